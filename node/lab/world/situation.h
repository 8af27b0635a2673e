// Works out from the standing faults who can work and who can hear whom.
#pragma once

#include "lab/checkers/progress.h"
#include "lab/world/network.h"

namespace quorate::lab {

/// All but `Situation::waiting`. The network must outlive the result.
[[nodiscard]] Situation survey(const Fleet& fleet, const Network& network);

/// What a correct member within reach of a quorum still owes the last epoch, if anything.
[[nodiscard]] std::optional<std::string> why_unsettled(const Fleet& fleet, Situation situation);

}  // namespace quorate::lab
