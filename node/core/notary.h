// Signs and checks statements for one member in one epoch.
#pragma once

#include <deque>
#include <map>
#include <utility>
#include <vector>

#include "core/epoch.h"
#include "core/result.h"
#include "core/statement.h"

namespace quorate {

/// Remembers a bounded number of recent signatures, so each is verified once, and so that a second
/// subject in the same slot is noticed wherever it turns up.
class Notary {
 public:
  /// `keys` and `epoch` must outlive it.
  Notary(Keys& keys, const Hash& cluster, const Epoch& epoch, MemberId self);
  /// For an engine that runs beneath another: `view` is the same epoch with that engine's settings,
  /// and so with its quorum. `outer` does the signing and checking, and keeps the evidence.
  Notary(Notary& outer, const Epoch& view);

  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  [[nodiscard]] const Quorum& quorum() const { return quorum_; }
  [[nodiscard]] MemberId self() const { return self_; }

  [[nodiscard]] Signature sign(const Statement& statement);
  /// Whether `signer`, any member of this epoch, signed `statement` for this epoch.
  [[nodiscard]] bool verify(MemberId signer, const Statement& statement,
                            const Signature& signature);
  /// Accepts a quorum of distinct voters, all of whose signatures are good. The caller checks that
  /// the statement is the one it expects.
  [[nodiscard]] Result<> check(const Certificate& certificate);

  /// The conflicts noticed since the last call.
  [[nodiscard]] std::vector<Evidence> take_evidence() { return std::exchange(evidence_, {}); }

 private:
  using Place = std::pair<Slot, MemberId>;
  struct Seen {
    Hash subject;
    Signature signature;
  };

  void remember(MemberId signer, const Statement& statement, const Signature& signature);

  Keys& keys_;
  Hash cluster_;
  const Epoch& epoch_;
  Quorum quorum_;
  MemberId self_;
  Notary* outer_ = nullptr;
  std::map<Place, Seen> seen_;
  std::deque<Place> seen_order_;
  std::vector<Evidence> evidence_;
};

}  // namespace quorate
