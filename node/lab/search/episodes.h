// The kinds of trouble that the explorer draws from.
#pragma once

#include <span>

#include "lab/search/script.h"

namespace quorate::lab {

struct Episode {
  /// Adds steps from `at` on, and returns when its effects are about over.
  Time (*draw)(Script& script, Time at);
  std::uint32_t weight = 1;
  std::size_t fewest_members = 1;
  bool needs_liar = false;
};

[[nodiscard]] std::span<const Episode> episodes();

/// Leaves some members down or lying after the last heal, and a quorum whole.
void draw_aftermath(Script& script, Time at);

}  // namespace quorate::lab
