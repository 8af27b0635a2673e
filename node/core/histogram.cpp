#include "core/histogram.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorate {
namespace {

constexpr double kBucketsPerDoubling = 8;
constexpr double kLastBucket = 40 * kBucketsPerDoubling;

}  // namespace

void Histogram::record(Duration duration, std::uint64_t count) {
  const double microseconds = std::max(1.0, static_cast<double>(duration.count()));
  const auto bucket = static_cast<std::size_t>(
      std::min(kLastBucket, std::ceil(std::log2(microseconds) * kBucketsPerDoubling)));
  if (bucket >= buckets.size()) buckets.resize(bucket + 1);
  buckets[bucket] += count;
}

void Histogram::add(const Histogram& other) {
  buckets.resize(std::max(buckets.size(), other.buckets.size()));
  for (std::size_t i = 0; i < other.buckets.size(); ++i) buckets[i] += other.buckets[i];
}

Histogram Histogram::since(const Histogram& earlier) const {
  Histogram later = *this;
  for (std::size_t i = 0; i < std::min(buckets.size(), earlier.buckets.size()); ++i) {
    later.buckets[i] -= std::min(buckets[i], earlier.buckets[i]);
  }
  return later;
}

std::uint64_t Histogram::count() const {
  return std::accumulate(buckets.begin(), buckets.end(), std::uint64_t{0});
}

Duration Histogram::quantile(double fraction) const {
  const double wanted = std::max(1.0, fraction * static_cast<double>(count()));
  double seen = 0;
  for (std::size_t i = 0; i < buckets.size(); ++i) {
    seen += static_cast<double>(buckets[i]);
    if (seen >= wanted) {
      const double bucket = std::min(kLastBucket, static_cast<double>(i));
      return Duration(std::llround(std::exp2(bucket / kBucketsPerDoubling)));
    }
  }
  return Duration::zero();
}

}  // namespace quorate
