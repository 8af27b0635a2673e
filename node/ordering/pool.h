// The batches that a voter holds until they commit.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "core/block.h"

namespace quorate {

/// Bounded for each sender, with its own batches apart from those that it passes on. So no member
/// can crowd out another, even by replaying that member's old batches.
class Pool {
 public:
  /// Takes a checked batch from a member that has committed up to `sender_height`. A batch known to
  /// have committed above that is ignored, since the sender has yet to see it. One that the sender
  /// should have seen is taken again: ordering it twice is harmless, and ends the sender's wait.
  /// Without a `sender`, it comes from its origin.
  void add(const BatchPtr& batch, Height sender_height, Time now, MemberId sender = kNobody);
  void on_committed(const Block& block);

  [[nodiscard]] bool empty() const { return held_.empty(); }
  /// Whether any batch waits that is in none of `blocks`.
  [[nodiscard]] bool has_beyond(std::span<const BlockPtr> blocks) const;
  /// A block's worth of the batches that are in none of `blocks`, taking from each sender in turn
  /// and starting with the one that has waited longest.
  [[nodiscard]] std::vector<BatchPtr> select(std::span<const BlockPtr> blocks) const;
  /// When the batch that has waited longest arrived.
  [[nodiscard]] std::optional<Time> oldest() const;
  [[nodiscard]] std::size_t size_bytes() const;
  /// All that waits, each sender's in order of arrival.
  [[nodiscard]] std::vector<BatchPtr> all() const;
  /// How many batches it has ever taken.
  [[nodiscard]] std::uint64_t arrivals() const { return arrivals_; }

 private:
  struct Waiting {
    BatchPtr batch;
    Time since{};
  };
  struct Queue {
    std::deque<Waiting> batches;
    std::size_t bytes = 0;
  };

  /// The sender, and whether the batches are others'.
  using Source = std::pair<MemberId, bool>;

  std::map<Source, Queue> queues_;
  std::map<Hash, Source> held_;
  std::map<Hash, Height> committed_;
  std::deque<Hash> committed_order_;
  std::uint64_t arrivals_ = 0;
};

}  // namespace quorate
