#include "ordering/lft/tree.h"

#include <algorithm>

namespace quorate::lft {

std::vector<BlockPtr> Branch::blocks() const {
  std::vector<BlockPtr> blocks;
  blocks.reserve(links.size());
  for (const Link* link : links) blocks.push_back(link->block);
  return blocks;
}

bool Branch::has_batches() const {
  return std::ranges::any_of(links, [](const Link* link) { return !link->block->batches.empty(); });
}

const Link* Tree::find(const Hash& hash) const {
  const auto found = held_.find(hash);
  return found == held_.end() ? nullptr : &found->second.link;
}

bool Tree::add(Link link) {
  const Hash hash = link.block->hash;
  return held_.try_emplace(hash, Held{.link = std::move(link)}).second;
}

void Tree::pin(const Hash& hash) {
  held_.at(hash).pinned = true;
}

Branch Tree::branch_to(Hash hash, const Tip& tip) const {
  Branch branch;
  // The height and round that the block above claims for `hash`.
  const auto fits = [&](Height height, Round round) {
    if (branch.links.empty()) return true;
    const Link& above = *branch.links.back();
    return above.block->header.height == height + 1 && above.basis.certified() == round;
  };
  while (true) {
    if (hash == tip.hash) {
      branch.complete = fits(tip.height, tip.round);
      break;
    }
    const Link* link = find(hash);
    if (link == nullptr) {
      if (branch.links.empty() || branch.links.back()->block->header.height > tip.height + 1) {
        branch.missing = hash;
      }
      break;
    }
    if (!fits(link->block->header.height, link->block->header.round)) break;
    branch.links.push_back(link);
    hash = link->block->header.parent;
  }
  std::ranges::reverse(branch.links);
  return branch;
}

std::vector<BlockPtr> Tree::prune_below(const Tip& tip) {
  std::vector<BlockPtr> dropped;
  std::erase_if(held_, [&](const auto& entry) {
    const BlockPtr& block = entry.second.link.block;
    if (block->header.height > tip.height && block->header.round > tip.round) return false;
    if (block->hash != tip.hash) dropped.push_back(block);
    return true;
  });
  return dropped;
}

void Tree::shed(Round round, const Branch& certified, const Tip& tip) {
  std::erase_if(held_, [&](const auto& entry) {
    const Held& held = entry.second;
    const Block& block = *held.link.block;
    if (held.pinned || block.header.round + kLoadedRounds >= round) return false;
    // A certified block with batches, this far past the tip, means that others have committed
    // more: catching up will bring it.
    const bool near =
        block.batches.empty() || block.header.round <= tip.round + (2 * kLoadedRounds);
    return !near || std::ranges::find(certified.links, &held.link) == certified.links.end();
  });
}

std::size_t Tree::size_bytes() const {
  std::size_t total = 0;
  for (const auto& [hash, held] : held_) total += held.link.block->size_bytes();
  return total;
}

}  // namespace quorate::lft
