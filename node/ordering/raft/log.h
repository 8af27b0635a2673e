// A raft voter's log: the committed ledger, and the chain of stored blocks above it.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "ordering/displaced.h"
#include "ordering/raft/context.h"
#include "ordering/raft/safety.h"

namespace quorate::raft {

class Log {
 public:
  explicit Log(Context& context);

  [[nodiscard]] Height committed() const { return base_.height; }
  [[nodiscard]] Height last() const { return base_.height + entries_.size(); }
  [[nodiscard]] Hash last_block() const;
  [[nodiscard]] LogEnd end() const;
  [[nodiscard]] bool has_uncommitted() const { return !entries_.empty(); }
  [[nodiscard]] std::vector<BlockPtr> uncommitted() const;
  /// Null if there is none at that height, or the ledger no longer holds it.
  [[nodiscard]] BlockPtr block_at(Height height) const;
  [[nodiscard]] std::optional<Hash> hash_at(Height height) const;
  /// How much of the log is committed or has reached this voter's disk.
  [[nodiscard]] Height durable() const;

  /// `block` is a child of the last.
  void push(const BlockPtr& block);
  /// Takes what fits of a leader's blocks, and drops what conflicts with them. Gives the height up
  /// to which the two logs are known to agree, or nothing if this one lacks their parent.
  [[nodiscard]] Result<std::optional<Height>> accept(const Append& append);

  /// `voters`, a majority, have stored the log up to `height`.
  void raise_to_prepared(Height height, const std::vector<MemberId>& voters);
  void commit(Height height, const std::vector<MemberId>& voters);
  /// The host has committed `block`. False if the log did not lead to it, and so was dropped.
  bool on_caught_up(const Block& block);

  [[nodiscard]] std::vector<BlockReport> report() const;
  [[nodiscard]] std::size_t size_bytes() const { return bytes_; }

 private:
  struct Entry {
    BlockPtr block;
    std::uint64_t write_mark = 0;
    /// Empty until it is prepared.
    std::vector<MemberId> stored_by;
  };

  [[nodiscard]] Result<> place(const BlockPtr& block, Round term);
  [[nodiscard]] bool has_room_for(const Block& block) const;
  void truncate_after(Height height);
  void advance_base(const Block& block);

  Context& context_;
  /// Kept here, because the host's tip stops at the block that ends an epoch.
  Tip base_;
  std::deque<Entry> entries_;
  std::size_t bytes_ = 0;
  Displaced displaced_;
};

}  // namespace quorate::raft
