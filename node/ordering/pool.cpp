#include "ordering/pool.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

/// An origin keeps less than this in flight; the rest is room for its earlier runs.
constexpr std::size_t kBytesPerOrigin = 8 * limits::kMiB;
/// More than one forwarding of a pool.
constexpr std::size_t kRelayedBytesPerSender = 3 * limits::kMiB;
constexpr std::size_t kBatchesPerSource = 64;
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

void Pool::add(const BatchPtr& batch, Height sender_height, Time now, MemberId sender) {
  const auto committed = committed_.find(batch->id);
  if (committed != committed_.end() && committed->second > sender_height) return;
  if (held_.contains(batch->id)) return;
  const bool relayed = sender != kNobody && sender != batch->origin;
  const Source source{relayed ? sender : batch->origin, relayed};
  Queue& queue = queues_[source];
  if (queue.batches.size() >= kBatchesPerSource ||
      queue.bytes + batch->size_bytes() > (relayed ? kRelayedBytesPerSender : kBytesPerOrigin)) {
    return;
  }
  queue.batches.push_back({batch, now});
  queue.bytes += batch->size_bytes();
  held_.emplace(batch->id, source);
  ++arrivals_;
}

void Pool::on_committed(const Block& block) {
  for (const BatchPtr& batch : block.batches) {
    if (committed_.insert_or_assign(batch->id, block.header.height).second) {
      committed_order_.push_back(batch->id);
    }
    const auto held = held_.extract(batch->id);
    if (held.empty()) continue;
    Queue& queue = queues_.at(held.mapped());
    queue.bytes -= batch->size_bytes();
    std::erase_if(queue.batches, [&](const Waiting& each) { return each.batch->id == batch->id; });
    if (queue.batches.empty()) queues_.erase(held.mapped());
  }
  for (; committed_order_.size() > kCommittedRemembered; committed_order_.pop_front()) {
    committed_.erase(committed_order_.front());
  }
}

bool Pool::has_beyond(std::span<const BlockPtr> blocks) const {
  if (held_.empty()) return false;
  const std::set<Hash> taken = ids_in(blocks);
  return std::ranges::any_of(held_, [&](const auto& held) { return !taken.contains(held.first); });
}

std::vector<BatchPtr> Pool::select(std::span<const BlockPtr> blocks) const {
  if (held_.empty()) return {};
  const std::set<Hash> taken = ids_in(blocks);
  struct Candidate {
    std::size_t turn;
    const Waiting* waiting;
  };
  std::vector<Candidate> candidates;
  for (const auto& [source, queue] : queues_) {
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
  for (const auto& [source, queue] : queues_) {
    oldest = std::min(oldest.value_or(kNever), queue.batches.front().since);
  }
  return oldest;
}

std::vector<BatchPtr> Pool::all() const {
  std::vector<BatchPtr> batches;
  batches.reserve(held_.size());
  // Those that were passed on come last, since they may be replays.
  for (const bool relayed : {false, true}) {
    for (const auto& [source, queue] : queues_) {
      if (source.second != relayed) continue;
      for (const Waiting& waiting : queue.batches) batches.push_back(waiting.batch);
    }
  }
  return batches;
}

std::size_t Pool::size_bytes() const {
  std::size_t total = 0;
  for (const auto& [source, queue] : queues_) total += queue.bytes;
  return total;
}

}  // namespace quorate
