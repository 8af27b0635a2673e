// A scenario that copies a running cluster, so that something can be tried on the copy first.
#pragma once

#include <string>
#include <vector>

#include "client/picture.h"
#include "core/roster.h"
#include "lab/scenario.h"

namespace quorate::lab {

struct Rehearsal {
  Scenario scenario;
  /// When the first of the steps to be tried is taken.
  Time trial_at{};
};

/// The steps that make and pass such a proposal. Refused for what the lab does not model.
[[nodiscard]] Result<std::vector<std::string>> steps_for(const Amendment& amendment);

/// The same members, roles, settings, measured delays and present failures, and then `steps`. The
/// description says what was copied, and what could not be.
[[nodiscard]] Result<Rehearsal> rehearse(const ClusterPicture& picture, const Epoch& epoch,
                                         double writes_per_second,
                                         const std::vector<std::string>& steps);

}  // namespace quorate::lab
