// The blocks in the log volume: the committed chain, and those that an engine keeps above it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "core/journal.h"
#include "ordering/engine.h"

namespace quorate {

/// What is stored with a block when it commits.
struct CommitRecord {
  Hash hash;
  Bytes proof;
  std::vector<MemberId> voters;
  /// See `Execution::marks`.
  Bytes marks;

  static auto fields(auto& self) {
    return std::tie(self.hash, self.proof, self.voters, self.marks);
  }
};

struct CommittedBlock {
  BlockPtr block;
  CommitRecord record;
};

/// A block is written once: committing one that was kept adds only its record.
class Ledger {
 public:
  /// The chain is known to reach `known_height`; the rest is found by looking.
  Ledger(Journal& log, const Hash& cluster, Height known_height);

  [[nodiscard]] Height height() const { return height_; }
  [[nodiscard]] const Hash& head() const { return head_; }
  /// `height` must be from 1 to `height()`.
  [[nodiscard]] CommittedBlock at(Height height);
  /// `committed` must extend the head. The other blocks kept at its height are erased.
  void append(CommittedBlock committed);

  void keep(const BlockPtr& block);
  void discard(const Block& block);
  void discard_all();
  /// Lowest first.
  [[nodiscard]] std::vector<BlockPtr> kept() const;

 private:
  [[nodiscard]] std::optional<CommitRecord> record_at(Height height);

  Journal& log_;
  Height height_;
  Hash head_;
  /// By their keys in the store.
  std::map<Bytes, BlockPtr> kept_;
  /// The last few, for watchers and for peers just behind.
  std::deque<CommittedBlock> recent_;
  std::size_t recent_bytes_ = 0;
};

}  // namespace quorate
