#include "faults/ageing.h"

#include <algorithm>
#include <array>
#include <span>

namespace quorate {
namespace {

struct Knot {
  std::int64_t step;
  std::int64_t ppm;
};

// Each curve is 57 times a hazard function. Straight lines join the knots, because libraries round
// pow, exp and erfc differently, and a seed must give the same run everywhere.

/// Weibull, with scale 400 and shape 0.7.
constexpr auto kInfant = std::to_array<Knot>(
    {{1, 601909},  {2, 488902},   {3, 432907},   {4, 397112},   {6, 351630},   {8, 322555},
     {11, 293166}, {15, 267118},  {20, 245031},  {28, 221505},  {40, 199027},  {55, 180893},
     {75, 164821}, {100, 151193}, {140, 136676}, {200, 122807}, {280, 111015}, {400, 99750},
     {550, 90661}, {750, 82606},  {1000, 75776}});
/// Exponential, with rate 0.001.
constexpr std::int64_t kRandomPpm = 57000;
/// Log-normal, with mu 6.8 and sigma 0.1.
constexpr auto kWearOut = std::to_array<Knot>({{1, 0},
                                               {550, 3},
                                               {600, 112},
                                               {625, 515},
                                               {650, 1898},
                                               {675, 5769},
                                               {700, 14757},
                                               {725, 32412},
                                               {750, 62324},
                                               {775, 106947},
                                               {800, 166804},
                                               {825, 240478},
                                               {850, 325230},
                                               {875, 417798},
                                               {900, 515022},
                                               {925, 614201},
                                               {950, 713210},
                                               {975, 810483},
                                               {1000, 904928}});
constexpr std::int64_t kCertainPpm = 1'000'000;

std::int64_t along(std::span<const Knot> knots, std::int64_t step) {
  const auto upper = std::ranges::lower_bound(knots.subspan(1), step, {}, &Knot::step);
  const Knot& lower = *std::prev(upper);
  return lower.ppm + ((upper->ppm - lower.ppm) * (step - lower.step) / (upper->step - lower.step));
}

}  // namespace

std::vector<std::string> age_curve_words() {
  return {"infant", "random", "wear-out", "bathtub"};
}

std::uint32_t silence_ppm(AgeCurve curve, std::uint64_t step) {
  const auto at = static_cast<std::int64_t>(std::clamp<std::uint64_t>(step, 1, kAgeSteps));
  const auto includes = [curve](AgeCurve part) {
    return curve == part || curve == AgeCurve::bathtub;
  };
  std::int64_t ppm = 0;
  if (includes(AgeCurve::infant)) ppm += along(kInfant, at);
  if (includes(AgeCurve::random)) ppm += kRandomPpm;
  if (includes(AgeCurve::wear_out)) ppm += along(kWearOut, at);
  return static_cast<std::uint32_t>(std::min(ppm, kCertainPpm));
}

}  // namespace quorate
