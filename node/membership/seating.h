// Who votes in the next epoch: promotions, the committee's size, and its election.
#pragma once

#include <optional>
#include <set>

#include "core/epoch.h"
#include "membership/report.h"

namespace quorate {

/// How many rounds a score sums.
inline constexpr std::uint32_t kScoreWindow = 64;
/// A standby takes a voter's seat only with this much more, so that seats do not flap.
inline constexpr std::uint32_t kSwapMargin = 12;

/// Gives members the roles that the findings call for. Returns why, or nothing if no role changed.
/// A change of voters that would leave them without a live quorum is not made.
std::optional<EpochCause> reseat(Epoch& epoch, const Findings& findings);

/// Whether the voters outside `down` make a quorum.
[[nodiscard]] bool has_live_quorum(const Epoch& epoch, const std::set<MemberId>& down);

}  // namespace quorate
