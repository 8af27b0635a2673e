// All that decides whether an lft voter may sign a vote or a fail vote.
#pragma once

#include <optional>

#include "ordering/engine.h"
#include "ordering/lft/messages.h"

namespace quorate::lft {

/// Every change is stored in the step that makes it, so the host syncs it before a signature
/// leaves. Every `Standing` given to it has been checked.
class Safety {
 public:
  Safety(EngineHost& host, const Scope& scope);

  [[nodiscard]] const Standing& standing() const { return promises_.standing; }
  [[nodiscard]] Round round() const { return standing().round(); }
  /// Takes whatever in `other` is higher. True if something was.
  bool advance(const Standing& other);

  /// Whether it has neither voted nor failed in this round.
  [[nodiscard]] bool undecided() const;
  /// Nothing if the rules forbid a vote for this block, whose basis is `basis`.
  [[nodiscard]] std::optional<Signature> vote(const BlockPtr& block, const Standing& basis);
  /// The block it voted for in this round, if any.
  [[nodiscard]] std::optional<Hash> voted_block() const;

  [[nodiscard]] bool has_failed() const;
  /// Fails this round. Asked again in the same round, it says the same.
  [[nodiscard]] FailVote fail();

  /// Takes back on a fail vote that it signed before it lost its database, if that was this
  /// round's.
  void recall_fail(const Standing& named);
  /// Gives up voting for blocks until after `round`.
  void abstain_through(Round round);

 private:
  struct Promises {
    Standing standing;
    Round voted_round = 0;
    /// Zero when it abstains.
    Hash voted_block;
    /// What its last fail vote carried.
    std::optional<Standing> failed;

    static auto fields(auto& self) {
      return std::tie(self.standing, self.voted_round, self.voted_block, self.failed);
    }
  };

  void store();

  EngineHost& host_;
  Scope scope_;
  Promises promises_;
};

}  // namespace quorate::lft
