// Chooses between the engines that real nodes run and the protocols as their papers have them.
#pragma once

#include "lab/scenario.h"
#include "ordering/engine.h"

namespace quorate::lab {

[[nodiscard]] EngineFactory engine_for(const Scenario& scenario);
/// The settings of the first epoch. Under pbft as published each member picks a committee of its
/// own, so the epoch seats everyone.
[[nodiscard]] Settings founding_settings(const Scenario& scenario);

}  // namespace quorate::lab
