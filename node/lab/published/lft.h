// LFT as its paper has it (sections 3.2 and 3.3), which one Byzantine voter can fork.
#pragma once

#include <memory>

#include "ordering/engine.h"

namespace quorate::lab::published {

/// A voter casts one ballot in a round, for the block or against it. A block commits on its first
/// n - f votes, and f + 1 fail votes have the next leader try the height again. It speaks the
/// repaired engine's messages, so the same faults and steps apply to both.
[[nodiscard]] std::unique_ptr<Engine> make_lft(EngineHost& host);

}  // namespace quorate::lab::published
