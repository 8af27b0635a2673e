// Every epoch that a member knows of, by executing its way there or by closing proofs.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "core/closing.h"
#include "core/roster.h"
#include "replica/context.h"

namespace quorate {

/// Proofs can run ahead of the ledger, as for a newcomer, or behind it, just after an epoch ends.
class EpochChain {
 public:
  struct Former {
    Member member;
    /// The last epoch that it belonged to, and that epoch's last height.
    EpochNumber epoch = 0;
    Height height = 0;
  };

  /// Loads what the log holds, and takes in the setup's proofs as far as they are good.
  EpochChain(Context& context, Epoch genesis);

  [[nodiscard]] const Epoch& latest() const { return latest_; }
  /// The epochs before it have their proofs. It is the latest if all that have ended do.
  [[nodiscard]] const Epoch& first_unproven() const { return first_unproven_; }
  /// `number` must be from the first to the latest.
  [[nodiscard]] Epoch at(EpochNumber number) const;
  /// With or without its proof; nothing unless the epoch is known to have ended.
  [[nodiscard]] std::optional<Closing> closing_of(EpochNumber number) const;
  /// One message's worth of the proofs for the epochs from `first` to `last`.
  [[nodiscard]] std::vector<Closing> proofs(EpochNumber first, EpochNumber last) const;

  /// Null unless it is among the last 256 members to have been removed.
  [[nodiscard]] const Former* former(MemberId member) const;
  [[nodiscard]] std::vector<Member> former_members() const;
  [[nodiscard]] const std::deque<EpochSummary>& history() const { return history_; }

  /// The ledger has executed a closing block.
  void on_executed(const Closing& closing);
  /// Ignores a proof for any epoch but `first_unproven`.
  [[nodiscard]] Result<> add_proof(const Closing& closing);

 private:
  void load();
  void extend(const Closing& closing, Epoch next);
  void summarize(const Epoch& before, Height after_height);

  Context& context_;
  Epoch genesis_;
  Epoch latest_;
  Epoch first_unproven_;
  std::deque<Former> former_;
  std::deque<EpochSummary> history_;
};

}  // namespace quorate
