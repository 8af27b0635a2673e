// Finds out what would be left of a member if its power failed now.
#pragma once

#include "lab/checkers/durability.h"
#include "lab/world/fleet.h"

namespace quorate::lab {

/// Starts a member, with no key and no network, on a copy of the machine's disk, and reads its
/// ledger and state. The run is not changed. A disk that cannot be read has nothing on it.
[[nodiscard]] Remains examine(Machine& machine, Fleet& fleet);

}  // namespace quorate::lab
