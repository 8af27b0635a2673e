// How a node of the committee thesis ranks the others: by its own bits and its neighbours'.
#pragma once

#include <compare>
#include <map>
#include <vector>

#include "core/epoch.h"
#include "core/statement.h"

namespace quorate::lab::published {

/// One try at one block. The thesis records a row of bits for each.
struct Attempt {
  Height height = 0;
  Round view = 0;

  static auto fields(auto& self) { return std::tie(self.height, self.view); }
  friend auto operator<=>(const Attempt&, const Attempt&) = default;
};

class Priorities {
 public:
  /// The thesis names neither number.
  static constexpr std::size_t kWindow = 20;
  static constexpr std::size_t kNeighbours = 2;

  struct Ballot {
    Hash block;
    Signature signature;
  };
  /// What has arrived in one attempt.
  struct Row {
    std::map<MemberId, Ballot> prepares;
    std::map<MemberId, Ballot> commits;
  };

  /// `nodes` are in rising order.
  Priorities(std::vector<MemberId> nodes, MemberId self);

  /// Makes the row if it is new, and forgets those that have long left the window.
  [[nodiscard]] Row& row(const Attempt& attempt);
  [[nodiscard]] bool has_history(const Attempt& next) const;
  /// For each node: in how many of the attempts before `next` both its prepare and its commit came.
  [[nodiscard]] std::vector<Score> own_scores(const Attempt& next) const;
  /// Replaces what that neighbour said before.
  void on_shared(MemberId neighbour, std::vector<Score> scores);
  /// The `count` nodes with the highest sums; ties go to the lower number.
  [[nodiscard]] std::vector<MemberId> top(const Attempt& next, std::size_t count) const;

  /// The nodes on either side of this one, in a ring.
  [[nodiscard]] const std::vector<MemberId>& neighbours() const { return neighbours_; }
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  std::vector<MemberId> nodes_;
  std::vector<MemberId> neighbours_;
  std::map<Attempt, Row> rows_;
  std::map<MemberId, std::vector<Score>> shared_;
};

}  // namespace quorate::lab::published
