// What a raft leader knows of one follower, and the appends that it sends there.
#pragma once

#include <deque>

#include "ordering/raft/log.h"

namespace quorate::raft {

class FollowerLink {
 public:
  /// The leader has just taken office in `term`.
  FollowerLink(Context& context, const Log& log, MemberId follower, Round term);

  /// Up to where the follower's log is durable and agrees with the leader's.
  [[nodiscard]] Height match() const { return match_; }
  /// A doubt is no answer: a follower that cannot hear its leader doubts it over and over.
  [[nodiscard]] Time answered_at() const { return answered_at_; }
  /// Heartbeats show it dead, and it has not answered for a while either.
  [[nodiscard]] bool is_gone() const;

  [[nodiscard]] Result<> on_stored(const Stored& stored);
  void on_mismatch(const Mismatch& mismatch);
  /// The follower does not know who leads, or has waited too long.
  void on_doubt();
  /// Sends what the follower lacks, without waiting for the answers to earlier appends.
  void replicate(const CommitNotice& notice, Release release);

 private:
  [[nodiscard]] bool is_settled(const CommitNotice& notice) const;
  [[nodiscard]] std::vector<BlockPtr> next_blocks() const;
  void send(std::vector<BlockPtr> blocks, const CommitNotice& notice, Release release);

  Context& context_;
  const Log& log_;
  MemberId follower_;
  Round term_;

  Height match_ = 0;
  Height sent_;
  /// The last height of each append that has not been answered.
  std::deque<Height> in_flight_;
  Height committed_ = 0;
  Height announced_ = 0;
  bool knows_leader_ = false;
  Time heard_at_;
  Time answered_at_;
  Time probe_at_;
  Time rewind_at_;
};

}  // namespace quorate::raft
