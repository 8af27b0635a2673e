#include "ordering/audit/backlog.h"

#include <algorithm>

namespace quorate::audit {
namespace {

constexpr std::size_t kAuditsPerVoter = 4;
/// Of one member's uncommitted batches: more than a correct member has in flight.
constexpr std::size_t kDrawnBatches = 32;
constexpr std::size_t kDrawnBytes = 7 * limits::kMiB;
/// After this many timeouts an entry counts as neglected even if nothing is known to have passed
/// it. With a liar's help, a service can raise levels for minutes out of audits that it has
/// hoarded.
constexpr int kMostTimeouts = 10;

}  // namespace

bool Backlog::add(const BatchPtr& entry) {
  const bool is_audit = entry->purpose == Purpose::audit;
  if (holds(*entry) || (is_audit && entry->sequence <= delivered_audit(entry->origin)))
    return false;
  const auto queue = queues_.find({entry->origin, entry->purpose});
  if (queue != queues_.end() && queue->second.held.size() >= (is_audit ? kAuditsPerVoter : 1)) {
    return false;
  }
  // Only this voter's own signatures can be ahead of its disk.
  const bool own = !is_audit || entry->origin == context_.self;
  hold(entry, own ? context_.host.write_mark() : 0);
  return true;
}

void Backlog::hold(const BatchPtr& entry, std::uint64_t mark) {
  queues_[{entry->origin, entry->purpose}].held.push_back(
      {.entry = entry, .since = context_.now(), .mark = mark});
}

bool Backlog::holds(const Batch& entry) const {
  const auto queue = queues_.find({entry.origin, entry.purpose});
  return queue != queues_.end() && std::ranges::any_of(queue->second.held, [&](const Held& held) {
           return held.entry->id == entry.id;
         });
}

void Backlog::draw_from_pool(const Chain& chain) {
  const Pool& pool = context_.host.pool();
  const std::pair moment(pool.arrivals(), context_.host.tip().height);
  if (std::exchange(drawn_at_, moment) == moment) return;
  // The other half of the window is for the audits that will commit the first. Each member's oldest
  // batch is still drawn, or a service that kept the chain long would never be timed on any.
  const bool is_long = chain.blocks().size() >= context_.window_blocks() / 2;
  const std::size_t most = is_long ? 1 : kDrawnBatches;

  std::map<MemberId, std::pair<std::size_t, std::size_t>> shares;
  for (const BatchPtr& batch : pool.all()) {
    auto& [count, bytes] = shares[batch->origin];
    bytes += batch->size_bytes();
    if (++count > most || bytes > kDrawnBytes) continue;
    if (!chain.holds(batch->id) && !holds(*batch)) hold(batch, 0);
  }
}

void Backlog::submit(Service& service) {
  const Time now = context_.now();
  const Duration interval = context_.epoch.settings.base_timeout();
  for (auto& [source, queue] : queues_) {
    for (Held& held : queue.held) {
      const bool again = held.submitted_at.has_value();
      if (again ? now < *held.submitted_at + interval : held.mark > context_.host.synced_mark()) {
        continue;
      }
      held.submitted_at = now;
      if (again && !held.first_repeat_at) held.first_repeat_at = now;
      if (source.first == context_.self && source.second != Purpose::batch) {
        context_.host.broadcast(to_wire(Relay{held.entry}), Release::at_once);
      }
      service.broadcast(held.entry, again ? Submission::again : Submission::first);
    }
  }
}

void Backlog::on_block(const Block& block) {
  for (const BatchPtr& entry : block.batches) on_delivered(*entry);
  const AuditMark mark = mark_of(block.header);
  if (mark.service != service_) return;
  // The change block has come, in this block or before it.
  std::erase_if(queues_,
                [](const auto& each) { return each.first.second == Purpose::change_proposal; });
}

void Backlog::on_delivered(const Batch& entry) {
  const bool is_audit = entry.purpose == Purpose::audit;
  if (is_audit) {
    if (entry.run != service_) return;
    Height& highest = delivered_audits_[entry.origin];
    if (entry.sequence <= highest) return;
    highest = entry.sequence;
  }
  const auto found = queues_.find({entry.origin, entry.purpose});
  if (found == queues_.end()) return;
  Queue& queue = found->second;
  // A voter that gives out different audits is served if any new one is delivered.
  if (is_audit || queue.held.front().entry->id == entry.id) queue.waited = {};
  std::erase_if(queue.held, [&](const Held& held) {
    const bool same = held.entry->id == entry.id;
    if (same) youngest_delivered_ = std::max(youngest_delivered_, held.since);
    return same || (is_audit && held.entry->sequence <= entry.sequence);
  });
  if (queue.held.empty()) queues_.erase(found);
}

void Backlog::age(std::optional<Duration> elapsed) {
  for (auto& [source, queue] : queues_) {
    queue.waited = elapsed ? queue.waited + *elapsed : Duration();
  }
}

bool Backlog::has_batches() const {
  return std::ranges::any_of(queues_,
                             [](const auto& each) { return each.first.second == Purpose::batch; });
}

bool Backlog::has_own_audit() const {
  return queues_.contains({context_.self, Purpose::audit});
}

Height Backlog::delivered_audit(MemberId voter) const {
  const auto found = delivered_audits_.find(voter);
  return found == delivered_audits_.end() ? 0 : found->second;
}

std::optional<Backlog::Neglected> Backlog::most_neglected() const {
  std::optional<Neglected> worst;
  for (const auto& [source, queue] : queues_) {
    const std::optional<Time>& repeated = queue.held.front().first_repeat_at;
    if (source.second == Purpose::change_proposal || !repeated) continue;
    const bool overtaken = youngest_delivered_ > *repeated;
    if (!overtaken && queue.waited < context_.patience() * kMostTimeouts) continue;
    if (worst && worst->waited >= queue.waited) continue;
    worst = Neglected{source.first, source.second, queue.waited, overtaken};
  }
  return worst;
}

std::size_t Backlog::size_bytes() const {
  std::size_t bytes = 0;
  for (const auto& [source, queue] : queues_) {
    if (source.second == Purpose::batch) continue;
    for (const Held& held : queue.held) bytes += held.entry->size_bytes();
  }
  return bytes;
}

}  // namespace quorate::audit
