// PBFT with the committee as its thesis has it (chapter III), which one lying primary can fork.
#pragma once

#include <memory>

#include "ordering/engine.h"

namespace quorate::lab::published {

/// Each node sends its prepare and commit only to the `committee` nodes that it ranks highest, and
/// goes on at `committee` / 2 + 1 messages from anyone; 0 stands for all nodes. With no history it
/// is plain PBFT. The first voter is always the primary, and tries a block again in a new view if
/// it fails. It speaks the repaired engine's messages, so the same faults and steps apply to both.
[[nodiscard]] std::unique_ptr<Engine> make_pbft(EngineHost& host, std::size_t committee);

}  // namespace quorate::lab::published
