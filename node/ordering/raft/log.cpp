#include "ordering/raft/log.h"

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"

namespace quorate::raft {
namespace {

/// Far above what a correct leader leaves uncommitted. Empty blocks have a limit of their own, so
/// that a new leader can always add the one that commits a full log.
constexpr std::size_t kMostLogBytes = 48 * limits::kMiB;
constexpr std::size_t kMostFilledEntries = 1024;
constexpr std::size_t kMostEntries = 16384;

Result<> check_links(const Append& append) {
  Height height = append.height;
  Hash parent = append.parent;
  for (const BlockPtr& block : append.blocks) {
    const Header& header = block->header;
    if (header.height != ++height || header.parent != parent) {
      return invalid("the blocks of an append do not form a chain");
    }
    if (header.round == 0 || header.round > append.term || !block->basis.empty()) {
      return invalid("an append holds a block that no leader up to its term made");
    }
    parent = block->hash;
  }
  if (height > append.last || append.committed.height > append.last) {
    return invalid("an append reaches past the end of its sender's log");
  }
  return {};
}

}  // namespace

Log::Log(Context& context)
    : context_(context), base_(context.host.tip()), displaced_(context.host) {
  for (const BlockPtr& block : context.host.kept_blocks()) {
    if (block->header.parent != last_block()) continue;
    entries_.push_back({.block = block, .write_mark = context.host.write_mark()});
    bytes_ += block->size_bytes();
  }
}

Hash Log::last_block() const {
  return entries_.empty() ? base_.hash : entries_.back().block->hash;
}

LogEnd Log::end() const {
  return {.term = entries_.empty() ? base_.round : entries_.back().block->header.round,
          .height = last()};
}

std::vector<BlockPtr> Log::uncommitted() const {
  std::vector<BlockPtr> blocks;
  for (const Entry& entry : entries_) blocks.push_back(entry.block);
  return blocks;
}

BlockPtr Log::block_at(Height height) const {
  if (height <= base_.height) return context_.host.committed_block(height);
  return height <= last() ? entries_[height - base_.height - 1].block : nullptr;
}

std::optional<Hash> Log::hash_at(Height height) const {
  if (height == base_.height) return base_.hash;
  if (const BlockPtr block = block_at(height)) return block->hash;
  if (const BlockPtr child = block_at(height + 1)) return child->header.parent;
  return std::nullopt;
}

Height Log::durable() const {
  const auto unsynced =
      std::ranges::upper_bound(entries_, context_.host.synced_mark(), {}, &Entry::write_mark);
  return base_.height + static_cast<Height>(unsynced - entries_.begin());
}

void Log::push(const BlockPtr& block) {
  context_.host.keep_block(block);
  entries_.push_back({.block = block, .write_mark = context_.host.write_mark()});
  bytes_ += block->size_bytes();
}

Result<std::optional<Height>> Log::accept(const Append& append) {
  if (auto linked = check_links(append); !linked) return failure(linked.error());
  if (append.height >= base_.height && hash_at(append.height) != append.parent) {
    if (append.height == base_.height) return invalid("an append contradicts a committed block");
    return std::nullopt;
  }
  Height matched = std::max(append.height, base_.height);
  for (const BlockPtr& block : append.blocks) {
    const Height height = block->header.height;
    if (height < base_.height) continue;
    if (height > last() || hash_at(height) != block->hash) {
      if (auto placed = place(block, append.term); !placed) return failure(placed.error());
      if (last() < height) break;
    }
    matched = height;
  }
  // What earlier leaders left beyond the end of this one's log was never committed. Left alone, it
  // would count as work in an idle cluster.
  if (matched >= append.last && matched < last() &&
      block_at(matched + 1)->header.round < append.term) {
    truncate_after(matched);
  }
  return matched;
}

Result<> Log::place(const BlockPtr& block, Round term) {
  const Height height = block->header.height;
  if (height == base_.height) return invalid("an append contradicts a committed block");
  if (height <= last() && block_at(height)->header.round == term) {
    return invalid("a leader sent two blocks for one height");
  }
  const Round parent_term =
      height - 1 == base_.height ? base_.round : block_at(height - 1)->header.round;
  if (block->header.round < parent_term) return invalid("a block is older than its parent");
  if (auto checked = check_block(context_.host.notary(), *block); !checked) return checked;

  truncate_after(height - 1);
  if (!has_room_for(*block)) return {};
  push(block);
  context_.reporter.block_received(*block);
  context_.reporter.vote(context_.self, Phase::prepare, term, height, block->hash);
  return {};
}

bool Log::has_room_for(const Block& block) const {
  if (entries_.size() >= kMostEntries) return false;
  return block.batches.empty() || (bytes_ < kMostLogBytes && entries_.size() < kMostFilledEntries);
}

void Log::truncate_after(Height height) {
  for (; last() > height; entries_.pop_back()) {
    const Block& block = *entries_.back().block;
    context_.host.discard_block(block);
    displaced_.add(block);
    bytes_ -= block.size_bytes();
  }
}

void Log::raise_to_prepared(Height height, const std::vector<MemberId>& voters) {
  for (Entry& entry : entries_) {
    if (entry.block->header.height > height) break;
    if (!entry.stored_by.empty()) continue;
    entry.stored_by = voters;
    context_.reporter.block_prepared(*entry.block, voters);
  }
}

void Log::commit(Height height, const std::vector<MemberId>& voters) {
  raise_to_prepared(height, voters);
  while (!entries_.empty() && base_.height < height) {
    const BlockPtr block = entries_.front().block;
    context_.host.commit({.block = block, .proof = encode(CommitProof{voters})}, voters);
    advance_base(*block);
  }
}

bool Log::on_caught_up(const Block& block) {
  if (block.header.height <= base_.height) return true;
  const bool expected = !entries_.empty() && entries_.front().block->hash == block.hash;
  if (!expected) truncate_after(base_.height);
  advance_base(block);
  return expected;
}

void Log::advance_base(const Block& block) {
  base_ = {.height = block.header.height, .hash = block.hash, .round = block.header.round};
  displaced_.on_committed(block);
  if (entries_.empty()) return;
  bytes_ -= entries_.front().block->size_bytes();
  entries_.pop_front();
}

std::vector<BlockReport> Log::report() const {
  constexpr std::size_t kMostReported = 64;
  std::vector<BlockReport> reports;
  for (const Entry& entry : entries_) {
    if (reports.size() == kMostReported) break;
    const bool prepared = !entry.stored_by.empty();
    reports.push_back(report_block(context_.epoch, *entry.block,
                                   prepared ? Level::prepared : Level::none,
                                   prepared ? entry.stored_by : std::vector{context_.self}));
  }
  return reports;
}

}  // namespace quorate::raft
