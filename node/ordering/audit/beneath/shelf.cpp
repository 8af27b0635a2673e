#include "ordering/audit/beneath/shelf.h"

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"
#include "core/store.h"

namespace quorate::audit::beneath {
namespace {

/// More than the layer leaves uncommitted, so a voter that has the ledger can get all above it.
constexpr Height kHistoryBlocks = 1024;
constexpr Height kHistoryBlocksPerVoter = 8;
constexpr std::size_t kMostUnreadBlocks = 1024;
constexpr std::size_t kMostUnreadBytes = 64 * limits::kMiB;

std::string rows_of(std::string_view kind) {
  return std::string(kServiceKeys).append(kind);
}

std::string kept_key(const Block& block) {
  return rows_of("kept/").append(ordered_key(block.header.height)).append(block.hash.view());
}

std::string done_key(Height height) {
  return rows_of("done/").append(ordered_key(height));
}

}  // namespace

Delivery delivery_of(const Block& block) {
  const Header& header = block.header;
  return {.position = header.height,
          .parcels = {block.batches.begin(), block.batches.end()},
          .round = header.round,
          .proposer = header.proposer,
          .time_ms = header.time_ms};
}

Shelf::Shelf(ServiceHost& host)
    : service_(host),
      host_(host.member()),
      tip_{.height = host.origin(),
           .hash = hash_of("service", host_.notary().epoch().number, host.number())} {
  for (const std::string_view kind : {"done/", "kept/"}) {
    for (const std::string& key : host_.remembered(rows_of(kind))) {
      const Row row = read(key).value();
      const Header& header = row.block->header;
      const bool done = kind == "done/";
      if (done) {
        committed_.insert(header.height);
        tip_ = {.height = header.height, .hash = row.block->hash, .round = header.round};
      }
      const bool lent = row.place && row.place->height > host_.tip().height;
      const BlockPtr block = lent || !done ? restore(row) : nullptr;
      if (block && lent) loans_.emplace(key, Loan{{block, row.proof}, *row.place});
      if (block && !done) kept_.emplace(key, block);
    }
  }
}

std::optional<Shelf::Row> Shelf::read(const std::string& key) {
  const std::optional<Bytes> stored = host_.recall(key);
  if (!stored) return std::nullopt;
  return decode_stored<Row>(*stored, "a block of the ordering service");
}

/// Null if its batches are gone, which takes a fork.
BlockPtr Shelf::restore(const Row& row) {
  if (!row.place) return row.block;
  BlockPtr holder = host_.committed_block(row.place->height);
  if (!holder) {
    const std::vector<BlockPtr> kept = host_.kept_blocks();
    const auto found = std::ranges::find(kept, row.place->block, &Block::hash);
    if (found != kept.end()) holder = *found;
  }
  if (!holder || holder->hash != row.place->block) return nullptr;
  Block block = *row.block;
  block.batches = holder->batches;
  return std::make_shared<const Block>(std::move(block));
}

std::optional<ProvenBlock> Shelf::at(Height height) {
  if (const auto unread = unread_.find(height); unread != unread_.end()) return unread->second;
  const std::string key = done_key(height);
  if (const auto loan = loans_.find(key); loan != loans_.end()) return loan->second.proven;
  const std::optional<Row> row = committed_.contains(height) ? read(key) : std::nullopt;
  const BlockPtr block = row ? restore(*row) : nullptr;
  if (!row || !block) return std::nullopt;
  return ProvenBlock{block, row->proof};
}

Height Shelf::skip_pruned(Height first) {
  for (auto height = committed_.lower_bound(first); height != committed_.end(); ++height) {
    if (!read(done_key(*height)).value().place) continue;
    if (at(*height)) break;
    first = *height + 1;
  }
  return first;
}

std::optional<Height> Shelf::next_from(Height first) const {
  const auto found = committed_.lower_bound(first);
  return found == committed_.end() ? std::nullopt : std::optional(*found);
}

std::vector<BlockPtr> Shelf::kept() const {
  std::vector<BlockPtr> blocks;
  blocks.reserve(kept_.size());
  for (const auto& [key, block] : kept_) blocks.push_back(block);
  return blocks;
}

void Shelf::keep(const BlockPtr& block) {
  if (block->header.height <= tip_.height) return;
  const std::string key = kept_key(*block);
  if (kept_.try_emplace(key, block).second) store(key, {.block = block}, lend(*block));
}

void Shelf::discard(const Block& block) {
  const std::string key = kept_key(block);
  if (kept_.erase(key) > 0) erase(key);
}

void Shelf::commit(const ProvenBlock& proven) {
  const Block& block = *proven.block;
  const Height height = block.header.height;
  std::optional<Place> place;
  if (const std::string key = kept_key(block); !kept_.contains(key)) {
    place = lend(block);
  } else if (const auto loan = loans_.find(key); loan != loans_.end()) {
    place = loan->second.place;
  }
  while (!kept_.empty() && kept_.begin()->second->header.height <= height) {
    erase(kept_.extract(kept_.begin()).key());
  }
  store(done_key(height), proven, place);
  tip_ = {.height = height, .hash = block.hash, .round = block.header.round};
  committed_.insert(height);
  unread_.emplace(height, proven);
  unread_bytes_ += block.size_bytes();
}

std::optional<Place> Shelf::lend(const Block& block) {
  const BlockPtr audited = service_.foresee(delivery_of(block));
  if (!audited || audited->header.root != block.header.root) return std::nullopt;
  return Place{audited->header.height, audited->hash};
}

void Shelf::store(const std::string& key, const ProvenBlock& proven,
                  const std::optional<Place>& place) {
  Row row{.block = proven.block, .place = place, .proof = proven.proof};
  if (place) {
    row.block = std::make_shared<const Block>(
        Block{.header = proven.block->header, .basis = proven.block->basis});
    loans_.insert_or_assign(key, Loan{proven, *place});
  }
  host_.remember(key, encode(row));
}

void Shelf::erase(const std::string& key) {
  host_.forget(key);
  loans_.erase(key);
}

void Shelf::release(Height height) {
  for (; !unread_.empty() && unread_.begin()->first + 1 < height; unread_.erase(unread_.begin())) {
    unread_bytes_ -= unread_.begin()->second.block->size_bytes();
  }
  const Height history = kHistoryBlocks + (kHistoryBlocksPerVoter * host_.notary().quorum().voters);
  while (!committed_.empty() && *committed_.begin() + history < std::min(height, tip_.height)) {
    erase(done_key(committed_.extract(committed_.begin()).value()));
  }
}

void Shelf::on_audited(const Block& audited) {
  std::erase_if(loans_, [&](const auto& each) {
    const auto& [key, loan] = each;
    if (loan.place.height > audited.header.height) return false;
    if (loan.place.block != audited.hash) store(key, loan.proven, std::nullopt);
    return true;
  });
}

bool Shelf::is_overfull() const {
  return unread_.size() > kMostUnreadBlocks || unread_bytes_ > kMostUnreadBytes;
}

}  // namespace quorate::audit::beneath
