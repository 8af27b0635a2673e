// How likely an ageing member is to fall silent, at each step of its life.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace quorate {

enum class AgeCurve : std::uint8_t { infant, random, wear_out, bathtub };

/// Steps count from 1. Past the last, the chance stays as it was there.
inline constexpr std::uint32_t kAgeSteps = 1000;

/// In the order of `AgeCurve`.
[[nodiscard]] std::vector<std::string> age_curve_words();
/// In parts per million.
[[nodiscard]] std::uint32_t silence_ppm(AgeCurve curve, std::uint64_t step);

}  // namespace quorate
