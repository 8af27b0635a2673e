// Calls are answered wherever a quorum can be reached.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "lab/checkers/checker.h"

namespace quorate::lab {

/// The cluster with its faults as they stand. None of it is a member's own opinion of its peers.
struct Situation {
  std::vector<MemberId> voters;
  bool tolerates_liars = true;
  /// Those that run, can store, and take part.
  std::set<MemberId> working;
  std::set<MemberId> faulty;
  /// Whether messages get from the first to the second.
  std::function<bool(MemberId, MemberId)> reaches;
  /// For each unanswered call, the members that hold it; none if it is between two attempts.
  std::vector<std::vector<MemberId>> waiting;
  Namer name_of = founder_name;
};

/// Whether `member` works, and talks with enough working voters that also talk with each other.
[[nodiscard]] bool reaches_quorum(const Situation& situation, MemberId member);

/// Nothing if there is a quorum, and no call waits at a correct member that can reach one.
[[nodiscard]] std::optional<std::string> why_no_progress(const Situation& situation);

}  // namespace quorate::lab
