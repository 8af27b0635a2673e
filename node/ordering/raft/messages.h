// What raft voters send each other. Nothing is signed. Each message starts with a term and a
// height.
#pragma once

#include <tuple>
#include <variant>
#include <vector>

#include "core/block.h"

namespace quorate::raft {

/// The leader's word that its log is committed up to `height`, and who stored that much of it.
struct CommitNotice {
  Height height = 0;
  /// A majority in rising order, unless `height` is 0.
  std::vector<MemberId> stored_by;

  static auto fields(auto& self) { return std::tie(self.height, self.stored_by); }
};

/// AppendEntries. `blocks`, which may be none, follow the block `parent` at `height`.
struct Append {
  Round term = 0;
  Height height = 0;
  Hash parent;
  std::vector<BlockPtr> blocks;
  /// Where the leader's log ends.
  Height last = 0;
  CommitNotice committed;

  static auto fields(auto& self) {
    return std::tie(self.term, self.height, self.parent, self.blocks, self.last, self.committed);
  }
};

/// The follower's log is durable up to `block` at `height`.
struct Stored {
  Round term = 0;
  Height height = 0;
  Hash block;
  Height committed = 0;

  static auto fields(auto& self) {
    return std::tie(self.term, self.height, self.block, self.committed);
  }
};

/// The follower lacks the parent that an append named at `height`, or is in a later term. The rest
/// lets the leader find where their logs agree in one step.
struct Mismatch {
  Round term = 0;
  Height height = 0;
  Height last = 0;
  Hash last_block;
  Height committed = 0;

  static auto fields(auto& self) {
    return std::tie(self.term, self.height, self.last, self.last_block, self.committed);
  }
};

/// From a candidate whose log ends at `height` with a block of `last_term`. A pre-vote asks about a
/// term that the candidate has not entered, and binds nobody.
struct RequestVote {
  Round term = 0;
  Height height = 0;
  Round last_term = 0;
  bool pre_vote = false;

  static auto fields(auto& self) {
    return std::tie(self.term, self.height, self.last_term, self.pre_vote);
  }
};

/// Answers the request for `term`. The voter's log ends at `height`, and it is in `voter_term`.
struct Vote {
  Round term = 0;
  Height height = 0;
  Round voter_term = 0;
  bool pre_vote = false;
  bool granted = false;

  static auto fields(auto& self) {
    return std::tie(self.term, self.height, self.voter_term, self.pre_vote, self.granted);
  }
};

/// The leader, whose log ends at `height`, asks a follower to stand at once.
struct TimeoutNow {
  Round term = 0;
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.term, self.height); }
};

/// The sender, whose log ends at `height`, does not lead `term` any more. Its heartbeats go on, so
/// nothing else would tell an idle follower.
struct Resign {
  Round term = 0;
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.term, self.height); }
};

using Message = std::variant<Append, Stored, Mismatch, RequestVote, Vote, TimeoutNow, Resign>;

/// A member's word that a block is committed, with the majority that stored it, in rising order.
struct CommitProof {
  std::vector<MemberId> stored_by;

  static auto fields(auto& self) { return std::tie(self.stored_by); }
};

}  // namespace quorate::raft
