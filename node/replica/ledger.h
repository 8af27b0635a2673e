// The blocks in the log volume: the committed chain, and those that an engine keeps above it.
#pragma once

#include <algorithm>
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
  /// The lowest block that it has. Pruning leaves at least the head.
  [[nodiscard]] Height first() const { return extent_.first; }
  /// The lowest that it has with the outcomes of its writes.
  [[nodiscard]] Height first_executed() const { return std::max(extent_.first, extent_.executed); }
  [[nodiscard]] bool has(Height height) const { return height >= first() && height <= height_; }
  /// It must have the block.
  [[nodiscard]] CommittedBlock at(Height height);
  /// `committed` must extend the head. The other blocks kept at its height are erased.
  void append(CommittedBlock committed);

  /// Lets the blocks below `height` go. It is `sweep` that erases them.
  void prune_below(Height height);
  /// Jumps to the end of a state version, which lies above the head. `tail` has no outcomes.
  void skip_to(std::vector<CommittedBlock> tail);
  /// Erases a few of the blocks that were let go, if the last few have been written.
  void sweep();

  void keep(const BlockPtr& block);
  void discard(const Block& block);
  /// Lowest first.
  [[nodiscard]] std::vector<BlockPtr> kept() const;

 private:
  struct Extent {
    Height first = 1;
    Height executed = 1;

    static auto fields(auto& self) { return std::tie(self.first, self.executed); }
  };

  void set_extent(Extent extent);
  [[nodiscard]] std::optional<CommitRecord> record_at(Height height);

  Journal& log_;
  Height height_;
  Hash head_;
  Extent extent_;
  /// Nothing below this is left to erase, and the log's mark after the last erasure.
  Height swept_ = 1;
  std::uint64_t sweep_mark_ = 0;
  /// By their keys in the store.
  std::map<Bytes, BlockPtr> kept_;
  /// The last few, for watchers and for peers just behind.
  std::deque<CommittedBlock> recent_;
  std::size_t recent_bytes_ = 0;
};

}  // namespace quorate
