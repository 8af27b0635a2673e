// Throughput and commit latency over the last minute, from the members' running totals.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/status.h"

namespace quorate::ui {

struct Sample {
  /// On the source's clock.
  Duration time{};
  /// Each is absent if there was nothing to measure.
  std::optional<double> writesPerSecond;
  std::optional<double> p99Ms;
};

class Metrics {
 public:
  static constexpr Duration kSpan = std::chrono::seconds(60);
  static constexpr Duration kInterval = std::chrono::seconds(1);

  /// Takes a sample if one is due. `statuses` are those of the members that run and answer.
  void note(Duration now, const std::vector<const Status*>& statuses);
  [[nodiscard]] const std::deque<Sample>& samples() const { return samples_; }
  /// For checkpoints.
  static auto fields(auto& self) { return std::tie(self.before_, self.sampled_, self.samples_); }

 private:
  struct Totals {
    Duration time{};
    std::uint64_t writes = 0;
    Histogram latency;

    static auto fields(auto& self) { return std::tie(self.time, self.writes, self.latency); }
  };

  std::map<std::string, Totals> before_;
  std::optional<Duration> sampled_;
  std::deque<Sample> samples_;
};

}  // namespace quorate::ui
