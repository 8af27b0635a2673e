#include "client/finding.h"

#include <array>

namespace quorate {

std::string_view to_string(Cause cause) {
  constexpr auto kWords = std::to_array<std::string_view>({"diverged",
                                                           "equivocator",
                                                           "dead",
                                                           "partition",
                                                           "disk_full",
                                                           "disk_stalled",
                                                           "damaged",
                                                           "lossy_link",
                                                           "one_way_link",
                                                           "broken_link",
                                                           "slow_link",
                                                           "lagging",
                                                           "silent",
                                                           "bad_ordering_service",
                                                           "slow_leader",
                                                           "lone_request",
                                                           "starved",
                                                           "dispute",
                                                           "recovering",
                                                           "unreachable",
                                                           "no_progress",
                                                           "application_differs",
                                                           "application_down",
                                                           "backup_failed",
                                                           "expiring_certificate",
                                                           "stopped",
                                                           "starting",
                                                           "pending_change"});
  static_assert(kWords.size() == static_cast<std::size_t>(Cause::pending_change) + 1);
  return kWords.at(static_cast<std::size_t>(cause));
}

std::string_view to_string(Severity severity) {
  constexpr auto kWords = std::to_array<std::string_view>({"notice", "warning", "critical"});
  return kWords.at(static_cast<std::size_t>(severity));
}

}  // namespace quorate
