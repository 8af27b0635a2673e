// Checks and counts the ballots of LFT as published.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/notary.h"
#include "ordering/lft/messages.h"

namespace quorate::lab::published {

class Ballots {
 public:
  Ballots(Notary& notary, const lft::Scope& scope) : notary_(notary), scope_(scope) {}

  /// Whether its votes are a quorum and its fail votes at least f + 1.
  [[nodiscard]] Result<> check(const lft::Standing& standing);
  [[nodiscard]] Result<> check(const Certificate& votes);

  /// Each is false for a ballot that is already counted, or too far from the round being followed.
  [[nodiscard]] Result<bool> add_vote(MemberId voter, Round round, const Hash& block,
                                      const Signature& signature);
  [[nodiscard]] Result<bool> add_fail(Round round, const lft::FailSignature& fail);
  /// Forgets the rounds long before `round`.
  void follow(Round round);

  /// The votes for each block that has any, earliest round first.
  [[nodiscard]] std::vector<Certificate> votes() const;
  [[nodiscard]] lft::FailCertificate fails(Round round) const;
  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Vote {
    Hash block;
    Signature signature;
  };
  struct Tally {
    std::map<MemberId, Vote> votes;
    std::map<MemberId, lft::FailSignature> fails;
  };

  [[nodiscard]] bool near(Round round) const;

  Notary& notary_;
  lft::Scope scope_;
  Round followed_ = 0;
  std::map<Round, Tally> rounds_;
};

}  // namespace quorate::lab::published
