// Makes an honest engine misbehave, by changing what it sees and what it sends.
#pragma once

#include "faults/active_faults.h"
#include "ordering/engine.h"

namespace quorate::faults {

/// The engines of `honest`, obeying the Byzantine faults in `active`, which must outlive them.
[[nodiscard]] EngineFactory corruptible(EngineFactory honest, const ActiveFaults& active);

}  // namespace quorate::faults
