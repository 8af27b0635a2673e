// Raft: one elected leader replicates a log in which each entry is a block.
#pragma once

#include <memory>

#include "ordering/engine.h"

namespace quorate::raft {

[[nodiscard]] std::unique_ptr<Engine> make_engine(EngineHost& host);

}  // namespace quorate::raft
