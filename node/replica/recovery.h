// Keeps a member that has lost its database from breaking promises that it no longer remembers.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "replica/context.h"
#include "replica/ledger.h"

namespace quorate {

/// It commits a wish with a fresh random number. An epoch opened after that is one in which it has
/// never voted, whatever laggards or liars tell it. Where no wish could commit without it, the
/// other voters' testimony admits it to the epoch at hand, and to that one alone.
class Recovery {
 public:
  Recovery(Context& context, Ledger& ledger);

  [[nodiscard]] bool may_vote(EpochNumber epoch) const;
  /// What to submit, once per start.
  [[nodiscard]] std::optional<Wish> wish() const;
  /// A wish in this member's name has executed in `epoch`.
  void on_executed(const Wish& wish, EpochNumber epoch);

  /// Asks for testimony, if `epoch` calls for it.
  void on_beat(const Epoch& epoch);
  void on_testimony(MemberId from, Testimony testimony, const Epoch& epoch);
  /// Every other voter's, once all have come and the ledger is as high as theirs.
  [[nodiscard]] std::optional<std::vector<Bytes>> take_testimonies(const Epoch& epoch);
  /// The engine has taken them on.
  void on_adopted(EpochNumber epoch);

 private:
  struct Record {
    /// Whatever an old copy of the log held of votes and uncommitted blocks has been erased.
    bool cleared = false;
    /// The first epoch opened after its wish; 0 until that has committed.
    EpochNumber safe_from = 0;
    EpochNumber adopted = 0;

    static auto fields(auto& self) { return std::tie(self.cleared, self.safe_from, self.adopted); }
  };
  friend WriteSet forgotten_promises();

  [[nodiscard]] bool needs_testimony(const Epoch& epoch) const;
  void store();

  Context& context_;
  Ledger& ledger_;
  bool forgot_ = false;
  Record record_;
  std::uint64_t nonce_;
  std::map<MemberId, Testimony> testimonies_;
};

}  // namespace quorate
