// Batches, which members sign, and blocks, which engines order.
#pragma once

#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "core/hash.h"
#include "core/result.h"
#include "core/statement.h"
#include "core/types.h"

namespace quorate {

class Notary;

/// What one member asks to have ordered. Engines never look inside the payload.
struct Batch {
  EpochNumber epoch = 0;
  MemberId origin{};
  /// Drawn afresh at each start of the origin, so no batch is ever made twice.
  std::uint64_t run = 0;
  std::uint64_t sequence = 0;
  /// How many writes the payload holds. A batch that misstates it is not executed.
  std::uint32_t writes = 0;
  Bytes payload;
  Signature signature;
  /// Under audit, audits and change proposals travel as batches too, with the service's number in
  /// `run`. They are never executed.
  Purpose purpose = Purpose::batch;

  /// Derived from all but the signature.
  Hash id;

  void derive();
  [[nodiscard]] Statement statement() const;
  /// An upper bound on the encoded size.
  [[nodiscard]] std::size_t size_bytes() const;

  static auto fields(auto& self) {
    return std::tie(self.epoch, self.origin, self.run, self.sequence, self.writes, self.payload,
                    self.signature, self.purpose);
  }
};
using BatchPtr = std::shared_ptr<const Batch>;

/// What a block's header says in addition under audit, where each voter builds the block itself.
struct AuditMark {
  /// The number of the ordering service that delivered it.
  std::uint64_t service = 0;
  /// Where that service delivered its change block; 0 for the service that the epoch began with.
  std::uint64_t offset = 0;
  /// Where it delivered this block.
  std::uint64_t position = 0;
  /// The highest block of this service that the audits up to here have prepared; 0 for none.
  Height prepared = 0;

  static auto fields(auto& self) {
    return std::tie(self.service, self.offset, self.position, self.prepared);
  }
};

struct Header {
  EpochNumber epoch = 0;
  Height height = 0;
  /// The cluster's id, for the first block.
  Hash parent;
  /// The round, view or term in which it was first proposed.
  Round round = 0;
  MemberId proposer{};
  /// The proposer's wall clock, in milliseconds since 1970. Nothing depends on it.
  std::uint64_t time_ms = 0;
  /// The Merkle root of the batches' ids.
  Hash root;
  /// There under audit, and only then.
  std::optional<AuditMark> audit;

  [[nodiscard]] Hash hash() const;

  static auto fields(auto& self) {
    return std::tie(self.epoch, self.height, self.parent, self.round, self.proposer, self.time_ms,
                    self.root, self.audit);
  }
};

struct Block {
  Header header;
  std::vector<BatchPtr> batches;
  /// The engine's grounds for the block, such as the votes for its parent. Being signatures, they
  /// stay out of the hash, and the engine checks them.
  Bytes basis;

  /// Derived from the header.
  Hash hash;

  void derive() { hash = header.hash(); }
  [[nodiscard]] bool matches_root() const;
  [[nodiscard]] std::uint32_t writes() const;
  /// An upper bound on the encoded size.
  [[nodiscard]] std::size_t size_bytes() const;

  static auto fields(auto& self) { return std::tie(self.header, self.batches, self.basis); }
};
using BlockPtr = std::shared_ptr<const Block>;

/// Fills in the epoch, the origin, the id and the signature.
[[nodiscard]] BatchPtr sign_batch(Notary& notary, Batch batch);
/// Checks the epoch, the size and the origin's signature.
[[nodiscard]] Result<> check_batch(Notary& notary, const Batch& batch);

/// Fills in the root and the hash.
[[nodiscard]] BlockPtr make_block(Header header, std::vector<BatchPtr> batches, Bytes basis = {});
/// Checks all that is the same under every engine: the epoch, that a voter proposed it, the size,
/// the root and every batch. The height, parent, round and basis are the engine's to check.
[[nodiscard]] Result<> check_block(Notary& notary, const Block& block);

}  // namespace quorate
