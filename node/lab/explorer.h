// Hunts for failures by running the scenarios that many seeds draw.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "lab/scenario.h"

namespace quorate::lab {

/// What all seeds of a search have in common.
struct SearchSpace {
  Settings settings;
  Rules rules = Rules::repaired;
  /// Each seed draws a number of members between these.
  std::uint32_t fewest_members = 1;
  std::uint32_t most_members = 10;
  /// False for crashes, partitions and bad networks, disks and clocks only.
  bool liars = true;
  /// False to keep the members, the committee, the engine and every database as they start.
  bool changes = true;
};

/// A schedule that stays within what the engine tolerates, and heals before its end.
[[nodiscard]] Scenario draw_scenario(const SearchSpace& space, std::uint64_t seed);

/// The simplest scenario found that still fails with the same `Report::failure_kind`.
[[nodiscard]] Scenario shrink(Scenario failing);

struct Failure {
  std::uint64_t seed = 0;
  std::string kind;
  std::string detail;
  /// It replays the failure.
  Scenario scenario;
  bool shrunk = false;
};

struct Search {
  SearchSpace space;
  std::uint64_t first_seed = 1;
  std::uint64_t seeds = 100;
  /// It changes no result.
  unsigned threads = 1;
  /// Shrinking takes a few hundred runs, so only this many failures are shrunk: the lowest seeds,
  /// and stalls last.
  std::size_t shrink_first = 3;
  /// Told how many seeds are done and how many of them failed, by one thread at a time.
  std::function<void(std::uint64_t done, std::uint64_t failed)> on_progress;
};

/// The failures in order of seed. Refused if the space holds no valid scenario.
[[nodiscard]] Result<std::vector<Failure>> explore(const Search& search);

/// The seed that the calling thread is exploring, for whoever reports an abort.
[[nodiscard]] std::optional<std::uint64_t> seed_in_progress();

}  // namespace quorate::lab
