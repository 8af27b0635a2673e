#include "monitoring/supervisor.h"

#include <systemd/sd-daemon.h>

#include <utility>

#include "core/text.h"

namespace quorate {
namespace {

constexpr Duration kReportInterval = std::chrono::seconds(1);

std::string standing_of(const std::optional<Vitals>& vitals) {
  if (!vitals) return "Waiting to be admitted, or repairing its data";
  const Status& status = vitals->status;
  if (is_serving(status)) return "Serving in epoch " + std::to_string(status.epoch);
  if (status.state != RunState::running) return "Halted by a fault";
  if (!status.disk_problem.empty()) return "Cannot write: " + printable(status.disk_problem);
  if (status.condition != Participation::active) {
    return "Not serving: " + std::string(to_string(status.condition));
  }
  return status.has_quorum ? "Catching up" : "No quorum";
}

}  // namespace

Supervisor::Supervisor(Node& node) : node_(node), listens_(sd_notify(0, "READY=1") > 0) {}

Supervisor::~Supervisor() {
  sd_notify(0, "STOPPING=1");
}

Duration Supervisor::report() {
  if (!listens_) return std::chrono::hours(1);
  const std::string line = "STATUS=" + standing_of(node_.vitals(kReportInterval));
  if (std::exchange(line_, line) != line) sd_notify(0, line.c_str());
  return kReportInterval;
}

}  // namespace quorate
