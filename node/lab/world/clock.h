// One machine's clocks, which run at their own speed from their own origin.
#pragma once

#include <cstdint>

#include "core/types.h"

namespace quorate::lab {

/// "True" times are the simulation's own.
class Clock {
 public:
  /// `wall` is what the wall clock shows at true time 0.
  Clock(Duration wall, std::int64_t drift_ppm);

  [[nodiscard]] Now read(Time true_time) const;
  /// The first true time at which the steady clock shows at least `steady`.
  [[nodiscard]] Time true_time_of(Time steady) const;

  /// Changes its speed from `true_time` on; the steady clock never jumps.
  void set_drift(Time true_time, std::int64_t drift_ppm);
  /// Back to the speed that it was made with.
  void mend(Time true_time) { set_drift(true_time, own_drift_ppm_); }
  /// Moves the wall clock alone.
  void jump(Duration distance) { wall_origin_ += distance; }

 private:
  std::int64_t own_drift_ppm_;
  /// Its microseconds in a true second.
  std::int64_t speed_;
  Time true_base_{};
  Time steady_base_{};
  Duration wall_origin_;
};

}  // namespace quorate::lab
