// Chooses between the engines that real nodes run and the protocols as their papers have them.
#pragma once

#include "lab/scenario.h"
#include "ordering/engine.h"

namespace quorate::lab {

/// Only lft has as-published rules, which `check_scenario` ensures.
[[nodiscard]] EngineFactory engine_for(Rules rules);

}  // namespace quorate::lab
