// Counts the votes of the rounds near the current one, and the fail votes of the current one.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "core/quorum.h"
#include "ordering/lft/messages.h"

namespace quorate::lft {

/// Every signature given to it has been checked.
class Tally {
 public:
  Tally(const Quorum& quorum, const Scope& scope) : quorum_(quorum), scope_(scope) {}

  /// Forgets the fail votes, and the votes of distant rounds.
  void enter(Round round);

  /// Whether the round is near, and `sender` has not yet been heard in it.
  [[nodiscard]] bool expects(Round round, MemberId sender) const;
  void mark_heard(Round round, MemberId sender) { rounds_[round].heard.insert(sender); }
  /// False if it was counted before.
  bool add(Round round, const Hash& block, const Endorsement& vote);
  [[nodiscard]] std::optional<Certificate> certificate(Round round, const Hash& block) const;
  [[nodiscard]] std::vector<MemberId> voters(Round round, const Hash& block) const;
  [[nodiscard]] std::optional<Signature> signature(Round round, const Hash& block,
                                                   MemberId voter) const;
  /// The block of the current round with the most votes, if it has f + 1.
  [[nodiscard]] std::optional<Hash> backed() const;

  /// False if its signer was counted before.
  bool add(const FailSignature& vote) { return fails_.try_emplace(vote.signer, vote).second; }
  [[nodiscard]] std::vector<MemberId> failers() const;
  [[nodiscard]] bool correct_voter_failed() const { return fails_.size() >= quorum_.one_correct(); }
  [[nodiscard]] std::optional<FailCertificate> fail_certificate() const;

  [[nodiscard]] std::size_t size_bytes() const;

 private:
  using Votes = std::map<MemberId, Signature>;
  struct Counted {
    std::set<MemberId> heard;
    std::map<Hash, Votes> blocks;
  };

  [[nodiscard]] const Votes& votes_for(Round round, const Hash& block) const;

  Quorum quorum_;
  Scope scope_;
  Round round_ = 0;
  std::map<Round, Counted> rounds_;
  std::map<MemberId, FailSignature> fails_;
};

}  // namespace quorate::lft
