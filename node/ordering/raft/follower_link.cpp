#include "ordering/raft/follower_link.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate::raft {
namespace {

constexpr std::size_t kAppendsInFlight = 8;
/// One block may be larger.
constexpr std::size_t kAppendBytes = limits::kMiB;
constexpr std::size_t kBlocksPerAppend = 64;

}  // namespace

FollowerLink::FollowerLink(Context& context, const Log& log, MemberId follower, Round term)
    : context_(context),
      log_(log),
      follower_(follower),
      term_(term),
      sent_(log.last()),
      heard_at_(context.now()),
      answered_at_(context.now()),
      probe_at_(context.now()),
      rewind_at_(context.now()) {
  // Every voter of an epoch starts on the same block, and knows who leads first.
  if (term == 1) {
    match_ = committed_ = announced_ = log.committed();
    knows_leader_ = true;
  }
}

bool FollowerLink::is_gone() const {
  return context_.host.is_dead(follower_) && context_.alarm.due(heard_at_ + context_.base_timeout);
}

Result<> FollowerLink::on_stored(const Stored& stored) {
  if (stored.height >= log_.committed() && log_.hash_at(stored.height) != stored.block) {
    return invalid("a follower claims to have stored a block that its leader does not have");
  }
  heard_at_ = answered_at_ = context_.now();
  knows_leader_ = true;
  committed_ = std::max(committed_, stored.committed);
  if (stored.height <= match_) return {};

  for (Height height = std::max(match_, log_.committed()) + 1; height < stored.height; ++height) {
    context_.reporter.vote(follower_, Phase::prepare, term_, height, log_.block_at(height)->hash);
  }
  if (stored.height > stored.committed) {
    context_.reporter.vote(follower_, Phase::prepare, term_, stored.height, stored.block);
  }
  match_ = stored.height;
  sent_ = std::max(sent_, match_);
  std::erase_if(in_flight_, [this](Height height) { return height <= match_; });
  rewind_at_ = context_.now();
  return {};
}

void FollowerLink::on_mismatch(const Mismatch& mismatch) {
  heard_at_ = answered_at_ = context_.now();
  // One lost append makes all those behind it bounce, and one rewind answers them all.
  if (mismatch.height <= match_ || context_.now() < rewind_at_) return;
  rewind_at_ = context_.now() + context_.heartbeat;
  // A hash stands for all below it, so the follower's log is either a prefix of the leader's or is
  // certain to agree only as far as it is committed.
  const bool is_prefix =
      mismatch.last <= log_.last() && log_.hash_at(mismatch.last) == mismatch.last_block;
  sent_ = std::clamp(is_prefix ? mismatch.last : mismatch.committed, match_, log_.last());
  in_flight_.clear();
  probe_at_ = context_.now();
}

void FollowerLink::on_doubt() {
  heard_at_ = context_.now();
  knows_leader_ = false;
  probe_at_ = context_.now();
}

void FollowerLink::replicate(const CommitNotice& notice, Release release) {
  if (is_settled(notice) || is_gone()) return;
  while (sent_ < log_.last() && in_flight_.size() < kAppendsInFlight) {
    std::vector<BlockPtr> blocks = next_blocks();
    if (blocks.empty()) break;
    send(std::move(blocks), notice, release);
    in_flight_.push_back(sent_);
  }
  // An empty append carries the notice. It also finds out whether an append or its answer was
  // lost, so that blocks are never sent again on a guess.
  const bool has_news = announced_ < std::min(notice.height, sent_);
  if (has_news || context_.alarm.due(probe_at_)) send({}, notice, release);
}

bool FollowerLink::is_settled(const CommitNotice& notice) const {
  return knows_leader_ && !log_.has_uncommitted() && match_ == log_.last() &&
         committed_ >= notice.height;
}

std::vector<BlockPtr> FollowerLink::next_blocks() const {
  std::vector<BlockPtr> blocks;
  std::size_t bytes = 0;
  while (blocks.size() < kBlocksPerAppend && bytes < kAppendBytes) {
    BlockPtr block = log_.block_at(sent_ + blocks.size() + 1);
    if (!block) break;
    bytes += block->size_bytes();
    if (blocks.empty() || bytes <= kAppendBytes) blocks.push_back(std::move(block));
  }
  return blocks;
}

void FollowerLink::send(std::vector<BlockPtr> blocks, const CommitNotice& notice, Release release) {
  std::optional<Hash> parent = blocks.empty() ? log_.hash_at(sent_) : blocks.front()->header.parent;
  if (!parent) {
    // The ledger no longer reaches back that far, so the follower must catch up by other means.
    sent_ = log_.last();
    parent = log_.last_block();
  }
  const Height parent_height = sent_;
  sent_ += blocks.size();
  announced_ = notice.height;
  context_.alarm.set(probe_at_, context_.heartbeat * 2);
  context_.send(follower_,
                Append{.term = term_,
                       .height = parent_height,
                       .parent = *parent,
                       .blocks = std::move(blocks),
                       .last = log_.last(),
                       .committed = notice},
                release);
}

}  // namespace quorate::raft
