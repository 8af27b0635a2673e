// What lft voters send each other, and the statements that they sign.
#pragma once

#include <optional>
#include <tuple>
#include <variant>
#include <vector>

#include "core/block.h"
#include "core/statement.h"

namespace quorate::lft {

/// One voter's signature on "this round failed, and my highest certificate is from `certified`".
struct FailSignature {
  MemberId signer{};
  Round certified = 0;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.signer, self.certified, self.signature); }
};

/// The n - f fail votes that ended a round, in rising order of signer.
struct FailCertificate {
  Round round = 0;
  std::vector<FailSignature> votes;

  /// The highest certificate that any of them names.
  [[nodiscard]] Round highest_named() const;
  static auto fields(auto& self) { return std::tie(self.round, self.votes); }
};

/// The proof that a round has opened: a certificate from the round before it, or the fail votes of
/// that round with a certificate as high as any they name. It is also a block's `basis`, where the
/// certificate is its parent's. Round 0 stands for the block that the epoch starts from, and its
/// certificate has no signatures.
struct Standing {
  Certificate highest;
  std::optional<FailCertificate> failed;

  [[nodiscard]] Round certified() const { return highest.statement.slot.round; }
  [[nodiscard]] Round round() const { return (failed ? failed->round : certified()) + 1; }
  static auto fields(auto& self) { return std::tie(self.highest, self.failed); }
};

/// The leader's block, signed with the leader's own vote for it.
struct Proposal {
  BlockPtr block;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.block, self.signature); }
};

/// It repeats the leader's signature, so a leader that proposes two blocks is found out at once.
struct Vote {
  Round round = 0;
  Hash block;
  Signature signature;
  Signature leader_signature;

  static auto fields(auto& self) {
    return std::tie(self.round, self.block, self.signature, self.leader_signature);
  }
};

/// Fails `standing.round()` and names `standing.certified()`.
struct FailVote {
  Standing standing;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.standing, self.signature); }
};

struct FetchBlock {
  Hash block;

  static auto fields(auto& self) { return std::tie(self.block); }
};

struct FetchedBlock {
  BlockPtr block;

  static auto fields(auto& self) { return std::tie(self.block); }
};

using Message = std::variant<Proposal, Vote, FailVote, Standing, FetchBlock, FetchedBlock>;

/// Shows that a block is committed: its own votes, then the headers that lead from it to a child
/// from the very next round, and that child's votes.
struct CommitProof {
  Certificate own;
  std::vector<Header> descendants;
  Certificate last;

  static auto fields(auto& self) { return std::tie(self.own, self.descendants, self.last); }
};

/// The epoch and ordering service that statements are about.
struct Scope {
  EpochNumber epoch = 0;
  std::uint64_t service = 0;

  [[nodiscard]] Statement vote(Round round, const Hash& block) const;
  [[nodiscard]] Statement fail(Round round, Round certified) const;
};

}  // namespace quorate::lft
