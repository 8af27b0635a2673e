// PBFT: one primary for each view, and two broadcasts of votes for each block.
#pragma once

#include <memory>

#include "ordering/engine.h"

namespace quorate::pbft {

[[nodiscard]] std::unique_ptr<Engine> make_engine(EngineHost& host);

}  // namespace quorate::pbft
