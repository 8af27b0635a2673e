// Counts of durations in buckets about 9% wide.
#pragma once

#include <cstdint>
#include <vector>

#include "core/types.h"

namespace quorate {

struct Histogram {
  /// Bucket i counts durations of up to 2^(i/8) microseconds.
  std::vector<std::uint64_t> buckets;

  void record(Duration duration, std::uint64_t count = 1);
  void add(const Histogram& other);
  /// What was recorded after `earlier`, a past copy of this one.
  [[nodiscard]] Histogram since(const Histogram& earlier) const;
  [[nodiscard]] std::uint64_t count() const;
  /// The upper edge of the bucket that holds the quantile; 0 if nothing was recorded.
  [[nodiscard]] Duration quantile(double fraction) const;
};

}  // namespace quorate
