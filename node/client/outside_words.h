// What both programs say of an ordering service that runs elsewhere.
#pragma once

#include <string>
#include <string_view>

#include "core/status.h"

namespace quorate {

/// Null unless the member is a voter, and the candidate an outside service.
[[nodiscard]] const OutsideReport* outside_report(const AuditStatus& audit,
                                                  std::string_view candidate);
/// The same for the one that serves now.
[[nodiscard]] const OutsideReport* outside_report(const OrderingStatus& ordering);

/// "down: nothing listens at 10.0.0.1:2379".
[[nodiscard]] std::string trouble_words(const OutsideReport& report);
/// What follows a service's name: ", round 7, led by n2", or ", reachable, with a delay of 3 ms".
[[nodiscard]] std::string standing_words(const OrderingStatus& ordering);

}  // namespace quorate
