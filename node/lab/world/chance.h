// Drawing from a seed with whole numbers only.
#pragma once

#include "core/random.h"
#include "lab/scenario.h"

namespace quorate::lab {

[[nodiscard]] inline bool happens(Random& random, std::uint32_t parts_per_million) {
  return parts_per_million > 0 && random.below(kMillion) < parts_per_million;
}

/// From `-most` to `most`.
[[nodiscard]] inline std::int64_t either_way(Random& random, std::int64_t most) {
  return static_cast<std::int64_t>(random.below((2 * static_cast<std::uint64_t>(most)) + 1)) - most;
}

/// `choices` must not be empty.
template <class Choices>
[[nodiscard]] auto one_of(Random& random, const Choices& choices) {
  return choices[random.below(choices.size())];
}

}  // namespace quorate::lab
