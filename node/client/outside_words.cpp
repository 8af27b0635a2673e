#include "client/outside_words.h"

#include <algorithm>

#include "client/summary.h"
#include "core/outside_address.h"

namespace quorate {

const OutsideReport* outside_report(const AuditStatus& audit, std::string_view candidate) {
  const auto found = std::ranges::find(audit.outside, candidate, &OutsideReport::candidate);
  return found == audit.outside.end() ? nullptr : &*found;
}

const OutsideReport* outside_report(const OrderingStatus& ordering) {
  return ordering.audit ? outside_report(*ordering.audit, ordering.service) : nullptr;
}

std::string trouble_words(const OutsideReport& report) {
  return std::string(to_string(report.state)) + ": " + report.problem;
}

std::string standing_words(const OrderingStatus& ordering) {
  if (!is_outside(ordering.service)) {
    return ", round " + std::to_string(ordering.round) +
           (ordering.leader.empty() ? ", with no leader" : ", led by " + ordering.leader);
  }
  const OutsideReport* report = outside_report(ordering);
  if (report == nullptr) return "";
  const bool timed = report->delay > Duration() && report->state <= OutsideState::slow;
  return ", " + std::string(to_string(report->state)) +
         (timed ? ", with a delay of " + span_words(report->delay) : "");
}

}  // namespace quorate
