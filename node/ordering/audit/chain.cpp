#include "ordering/audit/chain.h"

#include <algorithm>

#include "core/codec.h"
#include "core/store.h"
#include "ordering/audit/proofs.h"

namespace quorate::audit {
namespace {

constexpr std::string_view kHeadKey = "audit/head";
constexpr std::size_t kCommittedHashes = 256;

struct StoredHead {
  Height height = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.height, self.block); }
};

}  // namespace

Path path_to(EngineHost& host, Height height, Hash block) {
  const Tip tip = host.tip();
  std::map<Hash, BlockPtr> kept;
  for (const BlockPtr& each : host.kept_blocks()) kept.emplace(each->hash, each);
  Path path;
  for (; height > tip.height; --height) {
    const auto found = kept.find(block);
    if (found == kept.end()) {
      path.missing = {height, block};
      break;
    }
    path.blocks.push_back(found->second);
    block = found->second->header.parent;
  }
  path.complete = height == tip.height && block == tip.hash;
  std::ranges::reverse(path.blocks);
  return path;
}

std::size_t windows_in(const Context& context, const std::vector<BlockPtr>& blocks) {
  std::size_t bytes = 0;
  for (const BlockPtr& block : blocks) bytes += block->size_bytes();
  return std::max(blocks.size() / context.window_blocks(), bytes / context.window_bytes());
}

Chain::Chain(Context& context, std::uint64_t service)
    : context_(context),
      service_(service),
      tip_(context.host.tip().height),
      committed_{context.host.tip().hash},
      displaced_(context.host) {
  const BlockPtr last = context.host.committed_block(tip_);
  if (last && last->header.epoch == context.epoch.number) settled_ = mark_of(last->header).service;
  if (const std::optional<Bytes> stored = context.host.recall(kHeadKey)) {
    const auto head = decode_stored<StoredHead>(*stored, "this member's chain");
    if (const Path path = path_to(context.host, head.height, head.block); path.complete) {
      for (const BlockPtr& block : path.blocks) push(block);
    }
  }
  find_head();
}

/// The audits that can still count lie above the prepared block, so only those blocks are read.
void Chain::find_head() {
  head_.reset();
  foreseen_.clear();
  const Epoch& epoch = context_.epoch;
  if (blocks_.empty() && !settled_) {
    if (service_ != epoch.first_service) return;
    head_.emplace(tip_, committed_.back(),
                  AuditMark{.service = service_, .position = epoch.service_position});
    return;
  }
  const auto is_ours = [&](const BlockPtr& block) {
    return block && block->header.epoch == epoch.number &&
           mark_of(block->header).service == service_;
  };
  std::vector<BlockPtr> open{block_at(tip_ + blocks_.size())};
  if (!is_ours(open.front())) return;
  const AuditMark mark = mark_of(open.front()->header);
  for (Height height = open.front()->header.height - 1; height > mark.prepared; --height) {
    BlockPtr block = block_at(height);
    if (!is_ours(block)) break;
    open.push_back(std::move(block));
  }
  Frontier& head = head_.emplace(open.back()->header.height - 1, open.back()->header.parent, mark);
  for (; !open.empty(); open.pop_back()) head.replay(*open.back());
}

BlockPtr Chain::block_at(Height height) const {
  return height > tip_ ? blocks_.at(height - tip_ - 1) : context_.host.committed_block(height);
}

const Block& Chain::at(Height height) const {
  return *blocks_.at(height - tip_ - 1);
}

std::optional<Hash> Chain::hash_at(Height height) const {
  if (height > tip_ + blocks_.size()) return std::nullopt;
  if (height > tip_) return at(height).hash;
  if (tip_ - height >= committed_.size()) return std::nullopt;
  return committed_[committed_.size() - 1 - (tip_ - height)];
}

Height Chain::last_work() const {
  return last_work_ > tip_ ? last_work_ : 0;
}

bool Chain::is_full() const {
  if (blocks_.size() < context_.window_blocks() && bytes_ < context_.window_bytes()) return false;
  std::size_t count = 0;
  std::size_t bytes = 0;
  for (const BlockPtr& block : blocks_) {
    if (mark_of(block->header).service != service_) continue;
    ++count;
    bytes += block->size_bytes();
  }
  return count >= context_.window_blocks() || bytes >= context_.window_bytes();
}

void Chain::leave_for(std::uint64_t service) {
  service_ = service;
  find_head();
}

void Chain::rebase(const std::vector<BlockPtr>& branch, ServicePosition offset) {
  for (; !blocks_.empty(); pop()) displaced_.add(*blocks_.front());
  last_work_ = 0;
  for (const BlockPtr& block : branch) push(block);
  head_.emplace(tip_ + branch.size(), branch.empty() ? committed_.back() : branch.back()->hash,
                AuditMark{.service = service_, .offset = offset});
}

std::optional<PreparedProof> Chain::append(const Delivery& delivery,
                                           std::vector<BatchPtr> entries) {
  Frontier& head = head_.value();
  const Height before = std::max(head.mark().prepared, tip_);
  const BlockPtr block = head.extend(context_.notary, delivery, std::move(entries));
  context_.host.keep_block(block);
  context_.host.remember(kHeadKey, encode(StoredHead{head.height(), head.hash()}));
  push(block);
  context_.reporter.block_received(*block);

  // What was foreseen on top of another block is of no use.
  const auto expected = foreseen_.find(delivery.position);
  const bool as_foreseen = expected != foreseen_.end() && expected->second.hash() == block->hash;
  foreseen_.erase(foreseen_.begin(), as_foreseen ? std::next(expected) : foreseen_.end());

  if (head.mark().prepared <= before) return std::nullopt;
  PreparedProof proof = prove_prepared();
  const std::vector<MemberId> auditors = auditors_in(proof);
  for (Height height = before + 1; height <= head.mark().prepared; ++height) {
    if (mark_of(at(height).header).service != service_) continue;
    context_.reporter.block_prepared(at(height), auditors);
  }
  return proof;
}

PreparedProof Chain::prove_prepared() const {
  PreparedProof proof{.audits = head_.value().quorum_audits()};
  const Height highest = std::ranges::max(proof.audits, {}, &Attestation::height).height;
  for (Height height = head_.value().mark().prepared; height <= highest; ++height) {
    proof.headers.push_back(at(height).header);
  }
  return proof;
}

std::vector<ProvenBlock> Chain::committed_by(const PreparedProof& proof) const {
  const Header& prepared = proof.headers.front();
  const Height last = mark_of(prepared).prepared;
  if (last <= tip_) return {};
  CommitProof commit{.descendant = proof, .committed_by = tip_ + blocks_.size()};
  for (Height height = tip_ + 1; height < prepared.height; ++height) {
    commit.between.push_back(at(height).header);
  }
  std::vector<ProvenBlock> proven;
  for (Height height = tip_ + 1; height <= last; ++height) {
    commit.between.erase(commit.between.begin());
    proven.push_back({block_at(height), encode(commit)});
  }
  return proven;
}

bool Chain::on_committed(const Block& block) {
  // The chain may have been made from a ledger that already held the block.
  if (block.header.height <= tip_) return true;
  const bool expected = !blocks_.empty() && blocks_.front()->hash == block.hash;
  const bool contradicted = !blocks_.empty() && !expected;
  if (expected) pop();
  if (contradicted) {
    for (; !blocks_.empty(); pop()) displaced_.add(*blocks_.front());
    last_work_ = 0;
  }
  tip_ = block.header.height;
  committed_.push_back(block.hash);
  if (committed_.size() > kCommittedHashes) committed_.pop_front();
  settled_ = mark_of(block.header).service;
  displaced_.on_committed(block);
  if (expected) return true;

  if (!contradicted && head_ && settled_ == service_) {
    head_->replay(block);
    foreseen_.erase(foreseen_.begin(), foreseen_.upper_bound(head_->mark().position));
  } else {
    find_head();
  }
  return !contradicted;
}

BlockPtr Chain::foresee(const Delivery& delivery) {
  if (!head_ || delivery.position <= head_->mark().position) return nullptr;
  foreseen_.erase(foreseen_.lower_bound(delivery.position), foreseen_.end());
  // A block that was foreseen in vain stays until its height commits, so all that is kept counts.
  if (foreseen_.size() >= context_.window_blocks() ||
      windows_in(context_, context_.host.kept_blocks()) > 0) {
    return nullptr;
  }
  std::vector<BatchPtr> entries = sift(context_.notary, service_, delivery.parcels).entries;
  if (entries.empty()) return nullptr;
  Frontier next = foreseen_.empty() ? *head_ : foreseen_.rbegin()->second;
  BlockPtr block = next.extend(context_.notary, delivery, std::move(entries));
  foreseen_.emplace(delivery.position, std::move(next));
  context_.host.keep_block(block);
  return block;
}

void Chain::push(const BlockPtr& block) {
  blocks_.push_back(block);
  bytes_ += block->size_bytes();
  for (const BatchPtr& entry : block->batches) {
    if (entry->purpose != Purpose::audit) last_work_ = block->header.height;
    if (entry->purpose == Purpose::batch) batches_.insert(entry->id);
  }
}

void Chain::pop() {
  for (const BatchPtr& entry : blocks_.front()->batches) {
    if (entry->purpose == Purpose::batch) batches_.erase(batches_.find(entry->id));
  }
  bytes_ -= blocks_.front()->size_bytes();
  blocks_.pop_front();
}

}  // namespace quorate::audit
