// LFT: a new leader for every block and one broadcast of votes, with a two-chain commit rule.
#pragma once

#include <memory>

#include "ordering/engine.h"

namespace quorate::lft {

[[nodiscard]] std::unique_ptr<Engine> make_engine(EngineHost& host);

}  // namespace quorate::lft
