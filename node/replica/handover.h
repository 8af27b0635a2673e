// Gathers and spreads closing proofs, and sees a removed member out.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "replica/epoch_chain.h"

namespace quorate {

/// The new epoch never waits for the proof; only a member that leaves does.
class Handover {
 public:
  Handover(Context& context, EpochChain& chain);

  /// The ledger has executed the last block of `closed`.
  void on_executed(const Epoch& closed, const Closing& closing);
  /// `from` says that its ledger is in `epoch`.
  void on_claim(MemberId from, EpochNumber epoch);
  /// `from` says that it has the blocks and the closing proofs of all epochs before `epoch`.
  void on_past(MemberId from, EpochNumber epoch);
  [[nodiscard]] Result<> on(MemberId from, const ClosingVote& vote);
  [[nodiscard]] Result<> on(const Closings& answer);
  void serve(MemberId to, const FetchClosings& fetch);
  /// Asks for whatever is missing. `peers` are those whom it beats with.
  void on_beat(const std::vector<MemberId>& peers);

  /// It was removed, and a quorum of the new voters has its last block and the proof.
  [[nodiscard]] bool has_left() const { return left_; }

 private:
  void vote(const Closing& closing, std::span<const MemberId> to);
  void consider_leaving();

  Context& context_;
  EpochChain& chain_;
  /// Towards the proof of the first epoch without one.
  EpochNumber voted_on_ = 0;
  std::map<MemberId, Signature> votes_;
  /// The peers that claim a later epoch than any it knows, and the last that was asked.
  std::set<MemberId> ahead_;
  MemberId asked_{};
  /// For a member that is leaving: who has said that they are past its last epoch.
  std::set<MemberId> past_;
  /// And who has said that they are past the next one too.
  std::set<MemberId> far_past_;
  bool left_;
};

}  // namespace quorate
