// How reliable the voters find each member: their own scores, the median, and the last election's.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/picture.h"
#include "core/roster.h"

namespace quorate::ui {

/// A sum of reliability bits, and its place among the others' sums.
struct Grade {
  std::uint32_t score = 0;
  std::uint32_t outOf = 0;
  /// From 1. Equal scores share one.
  std::size_t rank = 0;

  [[nodiscard]] double share() const { return outOf == 0 ? 0 : static_cast<double>(score) / outOf; }
};

struct Ranked {
  std::string name;
  MemberRole role = MemberRole::voter;
  /// From each of `Ranking::judges`.
  std::vector<std::optional<Grade>> own;
  /// The middle one of those; of two, the lower.
  std::optional<Grade> median;
  /// As the ledger has it from the last election by reliability.
  std::optional<Grade> agreed;
};

struct Ranking {
  /// The voters that answer and have scored a round.
  std::vector<std::string> judges;
  /// The voters and then the others, each from the best median down.
  std::vector<Ranked> members;
  /// How many of `members` are above the cut.
  std::size_t seated = 0;
};

/// `roster` may be null.
[[nodiscard]] Ranking rankingOf(const ClusterPicture& picture, const Roster* roster);

/// An epoch whose voters are not those of the one before.
struct Swap {
  const EpochSummary* epoch = nullptr;
  std::vector<std::string> in;
  std::vector<std::string> out;
};

/// Oldest first. They point into `roster`.
[[nodiscard]] std::vector<Swap> swapsIn(const Roster& roster);

}  // namespace quorate::ui
