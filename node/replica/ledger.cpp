#include "replica/ledger.h"

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::string_view kExtentKey = "extent";
/// Erasing shares a transaction with votes, so it must not make one long.
constexpr std::size_t kBlocksPerSweep = 16;
constexpr std::size_t kRecentBlocks = 64;
constexpr std::size_t kRecentBytes = 8 * limits::kMiB;

Bytes block_key(Height height, const Hash& hash) {
  return ordered_key(height).append(hash.view());
}

std::string block_words(Height height) {
  return "block " + std::to_string(height);
}

}  // namespace

Ledger::Ledger(Journal& log, const Hash& cluster, Height known_height)
    : log_(log), height_(known_height), head_(cluster) {
  if (const std::optional<Bytes> stored = log.get(Table::meta, kExtentKey)) {
    extent_ = decode_stored<Extent>(*stored, "the ledger's first block");
    height_ = std::max({height_, extent_.first, extent_.executed - 1});
  }
  if (height_ > 0) {
    const std::optional<CommitRecord> record = record_at(height_);
    if (!record) {
      throw DamageError(Volume::log, "the saved state is at height " + std::to_string(height_) +
                                         ", which the log does not reach");
    }
    head_ = record->hash;
  }
  for (auto record = record_at(height_ + 1); record; record = record_at(height_ + 1)) {
    ++height_;
    head_ = record->hash;
  }
  log.scan(Table::blocks, ordered_key(height_ + 1),
           [&](std::string_view key, std::string_view row) {
             kept_.emplace(key, decode_stored<BlockPtr>(row, "an uncommitted block"));
             return true;
           });
}

CommittedBlock Ledger::at(Height height) {
  ensure(has(height), "only committed blocks are read");
  const std::size_t depth = height_ - height;
  if (depth < recent_.size()) return recent_[recent_.size() - 1 - depth];

  std::optional<CommitRecord> record = record_at(height);
  const std::optional<Bytes> row =
      record ? log_.get(Table::blocks, block_key(height, record->hash)) : std::nullopt;
  if (!record || !row) {
    throw DamageError(Volume::log, block_words(height) + " is missing from the log");
  }
  auto block = decode_stored<BlockPtr>(*row, block_words(height));
  if (block->hash != record->hash || !block->matches_root()) {
    throw DamageError(Volume::log, block_words(height) + " in the log does not match its hash");
  }
  return {std::move(block), std::move(*record)};
}

void Ledger::append(CommittedBlock committed) {
  const Block& block = *committed.block;
  ensure(block.header.height == height_ + 1 && block.header.parent == head_,
         "a committed block extends the head");
  height_ = block.header.height;
  head_ = block.hash;
  Bytes key = block_key(height_, head_);
  if (kept_.erase(key) == 0) log_.put(Table::blocks, std::move(key), encode(block));
  const Bytes above = ordered_key(height_ + 1);
  for (; !kept_.empty() && kept_.begin()->first < above; kept_.erase(kept_.begin())) {
    log_.erase(Table::blocks, kept_.begin()->first);
  }
  log_.put(Table::commits, ordered_key(height_), encode(committed.record));

  recent_bytes_ += block.size_bytes();
  recent_.push_back(std::move(committed));
  for (; recent_.size() > kRecentBlocks || recent_bytes_ > kRecentBytes; recent_.pop_front()) {
    recent_bytes_ -= recent_.front().block->size_bytes();
  }
}

void Ledger::prune_below(Height height) {
  ensure(has(height), "the head is never pruned");
  set_extent({.first = height, .executed = extent_.executed});
}

void Ledger::skip_to(std::vector<CommittedBlock> tail) {
  const Height top = tail.back().block->header.height;
  ensure(top > height_, "the ledger skips only forwards");
  // Where the tail overlaps the ledger, the blocks are the same.
  const Header& lowest = tail.front().block->header;
  set_extent({.first = lowest.height, .executed = top + 1});
  height_ = lowest.height - 1;
  head_ = lowest.parent;
  swept_ = std::min(swept_, lowest.height);
  recent_.clear();
  recent_bytes_ = 0;
  for (CommittedBlock& committed : tail) append(std::move(committed));
}

void Ledger::set_extent(Extent extent) {
  extent_ = extent;
  log_.put(Table::meta, Bytes(kExtentKey), encode(extent_));
}

void Ledger::sweep() {
  if (swept_ >= first() || log_.synced_mark() < sweep_mark_) return;
  const Bytes end = ordered_key(first());
  std::vector<std::pair<Bytes, Hash>> old;
  log_.scan(Table::commits, ordered_key(swept_), [&](std::string_view key, std::string_view row) {
    if (key >= end) return false;
    old.emplace_back(key, decode_stored<CommitRecord>(row, "an old commit").hash);
    return old.size() < kBlocksPerSweep;
  });
  for (const auto& [key, hash] : old) {
    log_.erase(Table::blocks, Bytes(key).append(hash.view()));
    log_.erase(Table::commits, key);
  }
  swept_ = old.size() < kBlocksPerSweep ? first() : swept_ + old.size();
  sweep_mark_ = log_.write_mark();
}

void Ledger::keep(const BlockPtr& block) {
  if (block->header.height <= height_) return;
  Bytes key = block_key(block->header.height, block->hash);
  if (kept_.try_emplace(key, block).second) log_.put(Table::blocks, std::move(key), encode(block));
}

void Ledger::discard(const Block& block) {
  Bytes key = block_key(block.header.height, block.hash);
  if (kept_.erase(key) > 0) log_.erase(Table::blocks, std::move(key));
}

std::vector<BlockPtr> Ledger::kept() const {
  std::vector<BlockPtr> blocks;
  blocks.reserve(kept_.size());
  for (const auto& [key, block] : kept_) blocks.push_back(block);
  return blocks;
}

std::optional<CommitRecord> Ledger::record_at(Height height) {
  const std::optional<Bytes> row = log_.get(Table::commits, ordered_key(height));
  if (!row) return std::nullopt;
  return decode_stored<CommitRecord>(*row, "the commit of " + block_words(height));
}

}  // namespace quorate
