#include "core/random.h"

namespace quorate {

// SplitMix64. The standard library's distributions differ between implementations, and its
// portable generators are slow to seed.
std::uint64_t Random::next() {
  std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
  mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
  return mixed ^ (mixed >> 31);
}

std::uint64_t Random::below(std::uint64_t bound) {
  return bound == 0 ? 0 : next() % bound;
}

Duration Random::between(Duration least, Duration most) {
  if (most <= least) return least;
  const auto span = static_cast<std::uint64_t>((most - least).count());
  return least + Duration(static_cast<Duration::rep>(below(span + 1)));
}

bool Random::chance(double probability) {
  constexpr auto kSteps = static_cast<double>(std::uint64_t{1} << 53);
  return static_cast<double>(next() >> 11) < probability * kSteps;
}

}  // namespace quorate
