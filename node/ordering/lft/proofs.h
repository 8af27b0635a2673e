// Checks what lft voters offer as proof, and builds the proof that a block is committed.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ordering/engine.h"
#include "ordering/lft/messages.h"

namespace quorate::lft {

/// A block together with its basis, decoded and checked.
struct Link {
  BlockPtr block;
  Standing basis;
};

class Proofs {
 public:
  Proofs(Notary& notary, const Scope& scope);

  /// Rounds start at 1 and are led by each voter in turn.
  [[nodiscard]] MemberId leader_of(Round round) const;
  [[nodiscard]] const std::vector<MemberId>& voters() const { return voters_; }

  [[nodiscard]] Result<> check(const Standing& standing) const;
  /// Checks that the block is from its round's leader, and that its basis opens that round and
  /// certifies its parent.
  [[nodiscard]] Result<Standing> check_basis(const Block& block) const;
  [[nodiscard]] Result<Finality> check_commit(const Block& block, std::string_view proof) const;

 private:
  [[nodiscard]] Result<> check_votes(const Certificate& votes, Round round,
                                     const Hash& block) const;
  [[nodiscard]] Result<> check_failure(const FailCertificate& failed) const;

  Notary& notary_;
  Scope scope_;
  std::vector<MemberId> voters_;
};

/// The commits that a branch allows, lowest first: each block that has, at or above it, one whose
/// child is from the very next round. `top` certifies the branch's last block.
[[nodiscard]] std::vector<CommitProof> commit_proofs(std::span<const Link* const> branch,
                                                     const Certificate& top);

}  // namespace quorate::lft
