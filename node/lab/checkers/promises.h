// No correct member signs two conflicting things, or votes twice in a raft term.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "core/statement.h"
#include "lab/checkers/checker.h"

namespace quorate::lab {

/// Only what has left a member binds it: a signature that dies unsent in a crash is no promise.
class Promises final : public Checker {
 public:
  struct Signed {
    MemberId signer{};
    Statement statement;
    /// Readings of one counter: when it was first signed, and when it was first sent.
    std::uint64_t signed_at = 0;
    std::uint64_t sent_at = 0;
  };
  struct Term {
    EpochNumber epoch = 0;
    Round number = 0;

    friend auto operator<=>(const Term&, const Term&) = default;
  };

  /// In the order of sending.
  void on_signature(const Signed& signature);
  /// The member was wiped in an epoch whose every quorum needs it. It cannot get past a round
  /// without voting against its leader, and cannot know what it named in such a vote that nobody
  /// received. One that was received stays binding, since a member that sees both objects.
  void on_amnesia(MemberId member, EpochNumber epoch);
  /// A candidate votes for itself.
  void on_ballot(MemberId voter, Term term, MemberId candidate);
  void on_leading(MemberId leader, Term term);

  [[nodiscard]] std::string_view name() const override { return "Promises"; }
  [[nodiscard]] std::string summary() const override;

 private:
  /// From `sent_at` on, the member votes in no round below `round`.
  struct Farewell {
    std::uint64_t sent_at = 0;
    Round round = 0;
  };

  /// Those whose first signature in a slot was for this subject. Most slots have one subject, so
  /// a signature costs a few bytes, and a long run of a large cluster can keep them all.
  struct Backing {
    Hash subject;
    std::vector<MemberId> signers;
  };

  /// The subject that the signer first sent in that slot, which may be this one.
  [[nodiscard]] const Hash& first_subject(const Signed& signature);
  void check_not_left(const Signed& signature);

  std::multimap<Slot, Backing> backings_;
  std::size_t signatures_ = 0;
  /// By member, epoch and ordering service; both fields rise along each list.
  std::map<std::tuple<MemberId, EpochNumber, std::uint64_t>, std::vector<Farewell>> farewells_;
  std::map<std::pair<MemberId, Term>, MemberId> ballots_;
  std::map<Term, MemberId> leaders_;
};

}  // namespace quorate::lab
