// What a raft voter does while it leads: makes blocks, replicates them and commits them.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "ordering/raft/follower_link.h"

namespace quorate::raft {

/// Lives for one term.
class Leadership {
 public:
  Leadership(Context& context, Safety& safety, Log& log);

  /// `follower` is another voter.
  [[nodiscard]] FollowerLink& link_to(MemberId follower) { return links_.at(follower); }
  void step();
  /// Why this voter should stop leading, if it should.
  [[nodiscard]] std::optional<std::string> reason_to_resign();
  /// Stops making blocks, and asks a follower to stand as soon as it has them all.
  void hand_over();
  /// The live follower with the longest log; nobody if there is none.
  [[nodiscard]] MemberId best_successor() const;

 private:
  void count_copies();
  void propose();
  void transfer();

  Context& context_;
  Safety& safety_;
  Log& log_;
  Round term_;
  std::map<MemberId, FollowerLink> links_;
  CommitNotice notice_;
  Height own_reported_;
  /// When the log last went from wholly committed to not.
  Time busy_since_;
  std::optional<Time> transfer_until_;
  Time transfer_at_{};
};

}  // namespace quorate::raft
