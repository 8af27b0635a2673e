#include "lab/world/clock.h"

#include <algorithm>

#include "lab/scenario.h"

namespace quorate::lab {
namespace {

constexpr std::int64_t kTrueSpeed = kMillion;
/// No run lasts this long, and the arithmetic below is exact up to it.
constexpr Duration kHorizon = std::chrono::hours(24 * 30);

}  // namespace

Clock::Clock(Duration wall, std::int64_t drift_ppm)
    : own_drift_ppm_(drift_ppm), speed_(kTrueSpeed + drift_ppm), wall_origin_(wall) {}

Now Clock::read(Time true_time) const {
  const Time steady = steady_base_ + ((true_time - true_base_) * speed_ / kTrueSpeed);
  return {.steady = steady, .wall = std::max(wall_origin_ + steady, Duration{})};
}

Time Clock::true_time_of(Time steady) const {
  if (steady <= steady_base_) return true_base_;
  if (steady - steady_base_ > kHorizon) return kNever;
  return true_base_ + (((steady - steady_base_) * kTrueSpeed + Duration(speed_ - 1)) / speed_);
}

void Clock::set_drift(Time true_time, std::int64_t drift_ppm) {
  steady_base_ = read(true_time).steady;
  true_base_ = true_time;
  speed_ = kTrueSpeed + drift_ppm;
}

}  // namespace quorate::lab
