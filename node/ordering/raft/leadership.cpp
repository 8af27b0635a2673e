#include "ordering/raft/leadership.h"

#include <algorithm>
#include <functional>

namespace quorate::raft {
namespace {

/// While this many blocks wait, batches gather into larger ones.
constexpr Height kBlocksInFlight = 4;

}  // namespace

Leadership::Leadership(Context& context, Safety& safety, Log& log)
    : context_(context),
      safety_(safety),
      log_(log),
      term_(safety.term()),
      own_reported_(log.last()),
      busy_since_(context.now()) {
  for (const MemberId voter : context.voters) {
    if (voter != context.self) links_.try_emplace(voter, context, log, voter, term_);
  }
}

void Leadership::step() {
  if (transfer_until_ && context_.alarm.due(*transfer_until_)) transfer_until_.reset();
  count_copies();
  if (!transfer_until_) propose();
  for (auto& [follower, link] : links_) link.replicate(notice_, safety_.leader_release());
  if (transfer_until_) transfer();
  // Last, so that the notice gets out even if a block ends the epoch.
  log_.commit(notice_.height, notice_.stored_by);
}

void Leadership::count_copies() {
  if (notice_.height == log_.last()) return;
  const Height own = log_.durable();
  for (own_reported_ = std::max(own_reported_, log_.committed()); own_reported_ < own;) {
    const BlockPtr block = log_.block_at(++own_reported_);
    context_.reporter.vote(context_.self, Phase::prepare, term_, own_reported_, block->hash);
  }

  std::vector<Height> heights{own};
  for (const auto& [follower, link] : links_) heights.push_back(link.match());
  std::ranges::sort(heights, std::greater{});
  const Height stored = heights[context_.majority - 1];
  if (stored <= notice_.height) return;

  std::vector<MemberId> holders;
  for (const auto& [follower, link] : links_) {
    if (link.match() >= stored) holders.push_back(follower);
  }
  if (own >= stored)
    holders.insert(std::ranges::lower_bound(holders, context_.self), context_.self);
  log_.raise_to_prepared(stored, holders);

  // Copies commit only a block of the leader's own term (Raft, section 5.4.2).
  const bool commits = stored <= log_.committed() || log_.block_at(stored)->header.round == term_;
  notice_ = {.height = commits ? stored : log_.committed(), .stored_by = std::move(holders)};
}

void Leadership::propose() {
  if (context_.host.disk_stalled()) return;
  const Height waiting = log_.last() - std::max(notice_.height, log_.committed());
  const bool inherited = waiting > 0 && log_.end().term < term_;
  std::vector<BatchPtr> batches;
  if (waiting < kBlocksInFlight && !context_.host.pool().empty()) {
    batches = context_.host.pool().select(log_.uncommitted());
  }
  // Inherited blocks commit beneath one of this term, which may have to be empty.
  if (batches.empty() && !inherited) return;

  if (waiting == 0) busy_since_ = context_.now();
  safety_.claim_term();
  const BlockPtr block = make_block({.epoch = context_.epoch.number,
                                     .height = log_.last() + 1,
                                     .parent = log_.last_block(),
                                     .round = term_,
                                     .proposer = context_.self,
                                     .time_ms = context_.host.now().wall_ms()},
                                    std::move(batches));
  log_.push(block);
  context_.reporter.block_proposed(*block);
}

std::optional<std::string> Leadership::reason_to_resign() {
  if (links_.empty()) return std::nullopt;
  if (context_.host.disk_stalled()) return "its disk has stalled";

  // Check-quorum (Ongaro's thesis, section 6.2). An idle leader sends nothing, so it goes by
  // heartbeats alone.
  const Duration patience = context_.backoff.timeout() * 2;
  std::size_t in_touch = 1;
  for (const auto& [follower, link] : links_) {
    const bool silent = log_.has_uncommitted() &&
                        context_.alarm.due(std::max(link.answered_at(), busy_since_) + patience);
    if (!silent && !link.is_gone() && ++in_touch >= context_.majority) return std::nullopt;
  }
  return "a majority no longer answers it";
}

void Leadership::hand_over() {
  transfer_until_ = context_.now() + context_.base_timeout;
  transfer_at_ = context_.now();
}

void Leadership::transfer() {
  const MemberId successor = best_successor();
  if (successor == kNobody || link_to(successor).match() < log_.last()) return;
  if (!context_.alarm.due(transfer_at_)) return;
  context_.alarm.set(transfer_at_, context_.heartbeat);
  context_.send(successor, TimeoutNow{.term = term_, .height = log_.last()},
                safety_.leader_release());
}

MemberId Leadership::best_successor() const {
  MemberId best = kNobody;
  for (const MemberId voter : context_.successors_of(context_.self)) {
    if (voter == context_.self) continue;
    if (best == kNobody || links_.at(voter).match() > links_.at(best).match()) best = voter;
  }
  return best;
}

}  // namespace quorate::raft
