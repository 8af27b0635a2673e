// A raft voter's attempts to be elected: when to ask for pre-votes and votes, and who gave them.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "ordering/raft/log.h"

namespace quorate::raft {

/// Votes for the current term still count while pre-votes for the next are being gathered, so an
/// election that is merely slow is not lost.
class Campaign {
 public:
  Campaign(Context& context, Safety& safety, const Log& log)
      : context_(context), safety_(safety), log_(log) {}

  /// Call in each step without a leader. Voters take turns, in rotation after `last_leader`.
  void step(MemberId last_leader);
  /// There is a leader, or a new term.
  void stop();
  /// Gives an election that is under way the time to finish.
  void wait_for_outcome();
  /// Enters the next term as a candidate, if this voter may vote for itself.
  [[nodiscard]] bool stand();
  void on_vote(MemberId voter, const Vote& vote);

  [[nodiscard]] bool may_stand() const { return pre_votes_.size() >= context_.majority; }
  [[nodiscard]] bool has_won() const { return votes_.size() >= context_.majority; }
  [[nodiscard]] std::vector<MemberId> pre_voters() const;
  [[nodiscard]] std::vector<MemberId> voters() const;

 private:
  [[nodiscard]] Duration turn_after(MemberId last_leader);
  void ask(bool pre_vote);

  Context& context_;
  Safety& safety_;
  const Log& log_;
  std::set<MemberId> pre_votes_;
  std::set<MemberId> votes_;
  std::optional<Time> canvass_at_;
  Time remind_at_{};
};

}  // namespace quorate::raft
