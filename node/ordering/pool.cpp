#include "ordering/pool.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

/// An origin keeps less than this in flight; the rest is room for its earlier runs.
constexpr std::size_t kBytesPerOrigin = 8 * limits::kMiB;
constexpr std::size_t kBatchesPerOrigin = 64;
constexpr std::size_t kCommittedRemembered = 8192;
/// Leaves room for the engine's certificates, with the most members.
constexpr std::size_t kSelectedBytes = limits::kBlockBytes - (256 * limits::kKiB);

std::set<Hash> ids_in(std::span<const BlockPtr> blocks) {
  std::set<Hash> ids;
  for (const BlockPtr& block : blocks) {
    for (const BatchPtr& batch : block->batches) ids.insert(batch->id);
  }
  return ids;
}

}  // namespace

void Pool::add(const BatchPtr& batch, Height sender_height, Time now) {
  const auto committed = committed_.find(batch->id);
  if (committed != committed_.end() && committed->second > sender_height) return;
  if (held_.contains(batch->id)) return;
  Queue& queue = queues_[batch->origin];
  if (queue.batches.size() >= kBatchesPerOrigin ||
      queue.bytes + batch->size_bytes() > kBytesPerOrigin) {
    return;
  }
  queue.batches.push_back({batch, now});
  queue.bytes += batch->size_bytes();
  held_.insert(batch->id);
  ++arrivals_;
}

void Pool::on_committed(const Block& block) {
  for (const BatchPtr& batch : block.batches) {
    if (committed_.insert_or_assign(batch->id, block.header.height).second) {
      committed_order_.push_back(batch->id);
    }
    if (held_.erase(batch->id) == 0) continue;
    Queue& queue = queues_.at(batch->origin);
    queue.bytes -= batch->size_bytes();
    std::erase_if(queue.batches, [&](const Waiting& each) { return each.batch->id == batch->id; });
    if (queue.batches.empty()) queues_.erase(batch->origin);
  }
  for (; committed_order_.size() > kCommittedRemembered; committed_order_.pop_front()) {
    committed_.erase(committed_order_.front());
  }
}

bool Pool::has_beyond(std::span<const BlockPtr> blocks) const {
  if (held_.empty()) return false;
  return !std::ranges::includes(ids_in(blocks), held_);
}

std::vector<BatchPtr> Pool::select(std::span<const BlockPtr> blocks) const {
  if (held_.empty()) return {};
  const std::set<Hash> taken = ids_in(blocks);
  struct Candidate {
    std::size_t turn;
    const Waiting* waiting;
  };
  std::vector<Candidate> candidates;
  for (const auto& [origin, queue] : queues_) {
    std::size_t turn = 0;
    for (const Waiting& waiting : queue.batches) {
      if (!taken.contains(waiting.batch->id)) candidates.push_back({turn++, &waiting});
    }
  }
  std::ranges::stable_sort(candidates, {}, [](const Candidate& candidate) {
    return std::pair(candidate.turn, candidate.waiting->since);
  });

  std::vector<BatchPtr> selected;
  std::size_t bytes = 0;
  for (const Candidate& candidate : candidates) {
    const BatchPtr& batch = candidate.waiting->batch;
    bytes += batch->size_bytes();
    if (bytes > kSelectedBytes || selected.size() == limits::kBatchesPerBlock) break;
    selected.push_back(batch);
  }
  return selected;
}

std::optional<Time> Pool::oldest() const {
  std::optional<Time> oldest;
  for (const auto& [origin, queue] : queues_) {
    oldest = std::min(oldest.value_or(kNever), queue.batches.front().since);
  }
  return oldest;
}

std::vector<BatchPtr> Pool::all() const {
  std::vector<BatchPtr> batches;
  batches.reserve(held_.size());
  for (const auto& [origin, queue] : queues_) {
    for (const Waiting& waiting : queue.batches) batches.push_back(waiting.batch);
  }
  return batches;
}

std::size_t Pool::size_bytes() const {
  std::size_t total = 0;
  for (const auto& [origin, queue] : queues_) total += queue.bytes;
  return total;
}

}  // namespace quorate
