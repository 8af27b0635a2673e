// How deliveries become blocks, and how the audits in them raise the prepared height.
#pragma once

#include <deque>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "ordering/audit/messages.h"
#include "ordering/audit/service.h"

namespace quorate::audit {

/// What is left of a delivery for a block.
struct Sifted {
  std::vector<BatchPtr> entries;
  /// Why each of the others was dropped, but for change proposals that merely came too late.
  std::vector<std::string> garbage;
};

/// Null if the parcel is malformed.
[[nodiscard]] BatchPtr open_parcel(const Parcel& parcel);
/// Keeps, in order and as far as a block has room, each well-signed batch and each well-signed
/// audit of `service`, once. `first` goes ahead of them unless it is null.
[[nodiscard]] Sifted sift(Notary& notary, std::uint64_t service, std::span<const Parcel> parcels,
                          const BatchPtr& first = nullptr);

/// The end of a chain within one service, and all that the next block depends on. Voters that were
/// delivered the same get the same blocks from it.
class Frontier {
 public:
  /// On top of the block `hash`, with no audit counted.
  Frontier(Height height, const Hash& hash, const AuditMark& mark)
      : height_(height), hash_(hash), mark_(mark) {}

  [[nodiscard]] Height height() const { return height_; }
  [[nodiscard]] const Hash& hash() const { return hash_; }
  [[nodiscard]] const AuditMark& mark() const { return mark_; }

  /// Makes the next block of sifted entries, and moves on to it.
  [[nodiscard]] BlockPtr extend(const Notary& notary, const Delivery& delivery,
                                std::vector<BatchPtr> entries);
  /// Moves on to a block that was made before.
  void replay(const Block& block);
  /// The audits that reach the prepared block, in rising order of voter. They are a quorum when the
  /// last block has raised it.
  [[nodiscard]] std::vector<Attestation> quorum_audits() const;

 private:
  void count(const std::vector<BatchPtr>& entries);
  void move_to(const Block& block);

  Height height_;
  Hash hash_;
  AuditMark mark_;
  /// The blocks of this service above the prepared one, lowest first.
  std::deque<Hash> open_;
  /// Each voter's highest audit of one of them, at the time.
  std::map<MemberId, BatchPtr> audits_;
};

}  // namespace quorate::audit
