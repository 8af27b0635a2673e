// One voter's own hash chain, from the ledger's tip to the last block that was delivered to it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "ordering/audit/context.h"
#include "ordering/audit/frontier.h"
#include "ordering/displaced.h"

namespace quorate::audit {

class Chain {
 public:
  /// Takes up what was stored.
  Chain(Context& context, std::uint64_t service);

  /// Null while the chain has not reached the service that the voter follows.
  [[nodiscard]] const Frontier* head() const { return head_ ? &*head_ : nullptr; }
  /// The blocks above the tip, lowest first. The lowest may be from earlier services.
  [[nodiscard]] const std::deque<BlockPtr>& blocks() const { return blocks_; }
  /// For those, and for the last few hundred committed ones.
  [[nodiscard]] std::optional<Hash> hash_at(Height height) const;
  /// `height` must be that of one of `blocks`.
  [[nodiscard]] const Block& at(Height height) const;
  /// Whether one of `blocks` holds this batch.
  [[nodiscard]] bool holds(const Hash& batch) const { return batches_.contains(batch); }
  /// The highest block that holds a batch or a change proposal, if that is above the tip; else 0.
  [[nodiscard]] Height last_work() const;
  /// The service that ordered the tip; nothing while the epoch has no block.
  [[nodiscard]] const std::optional<std::uint64_t>& settled_service() const { return settled_; }
  /// It takes no more of this service's blocks until some commit.
  [[nodiscard]] bool is_full() const;
  [[nodiscard]] std::size_t size_bytes() const { return bytes_; }

  /// The voter turns to a later service. The blocks stay, since its base may be among them.
  void leave_for(std::uint64_t service);
  /// Makes `branch`, from the tip to the base, the chain. The change block must be appended next.
  void rebase(const std::vector<BlockPtr>& branch, ServicePosition offset);
  /// Builds and stores the next block. Gives the proof of what it prepared, if that is news.
  [[nodiscard]] std::optional<PreparedProof> append(const Delivery& delivery,
                                                    std::vector<BatchPtr> entries);
  /// The blocks that such a proof commits, lowest first.
  [[nodiscard]] std::vector<ProvenBlock> committed_by(const PreparedProof& proof) const;
  /// `block` is the new tip. False if the chain had another in its place, and has been replaced.
  bool on_committed(const Block& block);

  /// See `ServiceHost::foresee`.
  [[nodiscard]] BlockPtr foresee(const Delivery& delivery);

 private:
  void push(const BlockPtr& block);
  void pop();
  void find_head();
  [[nodiscard]] BlockPtr block_at(Height height) const;
  [[nodiscard]] PreparedProof prove_prepared() const;

  Context& context_;
  std::uint64_t service_;
  std::optional<std::uint64_t> settled_;
  /// Where the hashes in `committed_` end and `blocks_` begin.
  Height tip_;
  std::deque<Hash> committed_;
  std::deque<BlockPtr> blocks_;
  std::multiset<Hash> batches_;
  std::size_t bytes_ = 0;
  Height last_work_ = 0;
  std::optional<Frontier> head_;
  /// Where the chain would stand after each delivery that is expected.
  std::map<ServicePosition, Frontier> foreseen_;
  Displaced displaced_;
};

/// The branch of stored blocks that leads from the ledger's tip to a given block.
struct Path {
  /// Lowest first.
  std::vector<BlockPtr> blocks;
  /// They reach down to the tip.
  bool complete = false;
  /// If not, and unless the block conflicts with the ledger: the highest that is not stored.
  std::optional<std::pair<Height, Hash>> missing;
};

[[nodiscard]] Path path_to(EngineHost& host, Height height, Hash block);
/// How many whole windows the blocks fill, by their number or their size.
[[nodiscard]] std::size_t windows_in(const Context& context, const std::vector<BlockPtr>& blocks);

}  // namespace quorate::audit
