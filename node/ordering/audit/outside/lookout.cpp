#include "ordering/audit/outside/lookout.h"

#include "core/outside_address.h"
#include "ordering/audit/outside/outside_service.h"

namespace quorate::audit {

Lookout::Lookout(Context& context, std::uint64_t service) : context_(context) {
  const Settings& settings = context.epoch.settings;
  for (const std::string& candidate : settings.candidates()) {
    if (is_outside(candidate) && candidate != settings.candidate(service) &&
        !lines_.contains(candidate)) {
      lines_.emplace(candidate, line_to(context.host, candidate, service));
    }
  }
}

void Lookout::step(bool settled) {
  const bool releases = settled && !released_;
  released_ = released_ || settled;
  for (const auto& [candidate, line] : lines_) {
    if (releases) line->release(0);
    line->step();
  }
}

void Lookout::describe(AuditStatus& status) const {
  for (const auto& [candidate, line] : lines_) {
    status.outside.emplace_back(line->report()).candidate = candidate;
  }
  for (OutsideReport& report : status.outside) {
    const auto left = context_.left_because.find(report.candidate);
    if (left != context_.left_because.end()) report.left_because = left->second;
  }
}

}  // namespace quorate::audit
