// The changes of members, committee and engine that the explorer draws, and its wipes.
#pragma once

#include <string>
#include <vector>

#include "lab/explorer.h"
#include "lab/search/script.h"

namespace quorate::lab {

/// It is drawn before the trouble is, so that liars and losses fit every epoch that can come of it.
struct ChangePlan {
  /// Steps, in any order.
  Names steps;
  Names newcomers;
  /// Under every engine that the cluster may come to run.
  bool tolerates_liars = true;
  /// How many members may lose their databases.
  std::uint32_t frail = 0;
};

/// Sets the scenario's committee and kind of approval, and what the script can spare.
[[nodiscard]] ChangePlan plan_changes(Script& script, Scenario& scenario);
/// Spreads the plan's steps over the time before `heal`.
void draw_changes(Script& script, const Scenario& scenario, const ChangePlan& plan, Time heal);

}  // namespace quorate::lab
