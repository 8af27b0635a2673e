// Stand-ins for the outside ordering services of one run.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "core/random.h"
#include "lab/action.h"
#include "lab/scenario.h"
#include "lab/world/agenda.h"
#include "ordering/audit/outside/line.h"

namespace quorate::lab {

/// Each candidate is one log, a network's delay away from every member, which loses and repeats
/// records as the network does. Like the real ones it has other clients, and a Fabric channel puts
/// several records in a block. Records hold only 1 KiB, so that runs of ordinary size send entries
/// in parts. Partitions part members from each other, and not from a service.
class OutsideLogs {
 public:
  OutsideLogs(Agenda& agenda, const Scenario& scenario);

  /// `wake` is called from the agenda when the line has news, and `on_put` with each record.
  [[nodiscard]] std::unique_ptr<audit::Line> open(MemberId member, const audit::Track& track,
                                                  std::function<void()> wake,
                                                  std::function<void(std::string_view)> on_put);

  /// It befalls every service, and ends what was in force. `apart` are the members of a split.
  void suffer(const OutsideFault& fault, std::set<MemberId> apart, Duration lifetime);
  void heal() { until_ = {}; }
  /// Whether a service has had more than one history.
  [[nodiscard]] bool has_forked() const { return has_forked_; }

 private:
  struct Log;
  struct Reader;
  struct Service;
  class LabLine;

  [[nodiscard]] bool is(Mishap mishap) const;
  [[nodiscard]] Log& log_for(Service& service, MemberId member) const;
  [[nodiscard]] Duration draw_delay();
  void append(Service& service, MemberId writer, const audit::Track& track, const Bytes& record);
  void publish(Service& service, Log& log);
  void announce(Service& service, const std::shared_ptr<Reader>& reader);

  Agenda& agenda_;
  const NetworkModel& network_;
  Random random_;
  std::map<std::string, std::shared_ptr<Service>> services_;
  OutsideFault fault_;
  std::set<MemberId> apart_;
  Time until_{};
  bool has_forked_ = false;
};

}  // namespace quorate::lab
