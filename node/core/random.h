// A seeded source of numbers that gives the same sequence with every compiler. Not for secrets.
#pragma once

#include <cstdint>

#include "core/types.h"

namespace quorate {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next();
  /// From 0 to `bound` - 1; 0 if `bound` is 0.
  std::uint64_t below(std::uint64_t bound);
  /// From `least` to `most`, both included.
  Duration between(Duration least, Duration most);
  bool chance(double probability);

 private:
  std::uint64_t state_;
};

}  // namespace quorate
