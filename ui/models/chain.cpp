#include "ui/models/chain.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "core/limits.h"

namespace quorate::ui {
namespace {

bool inNameOrder(const std::string& a, const std::string& b) {
  return a.size() != b.size() ? a.size() < b.size() : a < b;
}

void sight(std::optional<Sighting>& first, const Event& event) {
  if (!first || event.time < first->time) first = Sighting{event.time, event.observer};
}

}  // namespace

bool NameSet::add(const std::string& name) {
  const auto place = std::ranges::lower_bound(names_, name, inNameOrder);
  if ((place != names_.end() && *place == name) || names_.size() >= limits::kMembers) return false;
  names_.insert(place, name);
  return true;
}

bool NameSet::has(const std::string& name) const {
  return std::ranges::binary_search(names_, name, inNameOrder);
}

void Chain::note(const Event& event, std::uint64_t service) {
  if (event.block.is_zero()) return;
  switch (event.kind) {
    case EventKind::block_proposed:
    case EventKind::block_received:
      sight(describe(event, service).proposed, event);
      break;
    case EventKind::vote_cast:
    case EventKind::vote_seen: {
      const std::string& voter = event.kind == EventKind::vote_cast ? event.observer : event.member;
      if (event.phase == Phase::prepare) entry(event.height, event.block).voters.add(voter);
      if (event.phase == Phase::commit) entry(event.height, event.block).commitVoters.add(voter);
      break;
    }
    case EventKind::level_raised: {
      ChainBlock& block = describe(event, service);
      block.level = std::max(block.level, event.level);
      if (event.level == Level::committed) {
        sight(block.committed, event);
        commit(block, event.observer);
      } else {
        sight(block.prepared, event);
        for (const auto& voter : event.members) block.voters.add(voter);
      }
      break;
    }
    case EventKind::block_dropped: {
      ChainBlock& block = describe(event, service);
      block.dropped = block.level != Level::committed;
      break;
    }
    default:
      break;
  }
  trim();
}

void Chain::note(const Status& status) {
  for (const BlockReport& pending : status.ordering.pending) note(pending);
  if (status.height > 0) noteCommit({status.height, status.head}, status.node);
  trim();
}

void Chain::note(const BlockReport& report) {
  ChainBlock& block = entry(report.height, report.hash);
  block.described = true;
  block.parent = report.parent;
  block.epoch = report.epoch;
  block.round = report.round;
  block.proposer = report.proposer;
  block.writes = report.writes;
  block.level = std::max(block.level, report.level);
  // A member that lags knows less about what raised it.
  if (report.audit && (!block.audit || (report.audit->prepared_by >= block.audit->prepared_by &&
                                        report.audit->committed_by >= block.audit->committed_by))) {
    block.audit = report.audit;
    block.service = report.audit->service;
  }
  block.fetched = block.fetched || report.level == Level::committed;
  for (const auto& voter : report.voters) block.voters.add(voter);
  if (report.level == Level::committed) {
    for (const ChainBlock* child : at(report.height + 1)) {
      if (child->parent != block.hash) continue;
      for (const auto& member : child->committers.list()) commit(block, member);
    }
  }
  settle(report.height);
  trim();
}

void Chain::noteAudit(const Hash& block, const std::string& voter) {
  for (auto child = blocks_.find(block); child != blocks_.end();) {
    const auto parent = blocks_.find(child->second.parent);
    if (parent == blocks_.end() || parent->second.epoch != child->second.epoch ||
        parent->second.service != child->second.service || !parent->second.voters.add(voter)) {
      return;
    }
    child = parent;
  }
}

void Chain::noteCommit(const BlockRef& block, const std::string& member) {
  commit(entry(block.height, block.hash), member);
}

ChainBlock& Chain::entry(Height height, const Hash& hash) {
  const auto [place, fresh] = blocks_.try_emplace(hash);
  ChainBlock& block = place->second;
  if (fresh) arrivals_.push_back(hash);
  block.hash = hash;
  if (block.height == 0 && height > 0) {
    block.height = height;
    heights_[height].push_back(hash);
    settle(height);
  }
  return block;
}

ChainBlock& Chain::describe(const Event& event, std::uint64_t service) {
  ChainBlock& block = entry(event.height, event.block);
  if (!block.described) {
    block.described = true;
    block.parent = event.parent;
    block.epoch = event.epoch;
    block.round = event.round;
    block.proposer = event.member;
    block.writes = event.writes;
    block.service = service;
  }
  return block;
}

// Whoever commits a block has committed its ancestors, though sampling may hide those events.
void Chain::commit(ChainBlock& tip, const std::string& member) {
  for (ChainBlock* block = &tip; block != nullptr;) {
    if (!block->committers.add(member) && block != &tip) return;
    block->level = Level::committed;
    settle(block->height);
    const auto parent = blocks_.find(block->parent);
    const bool linked = parent != blocks_.end() && parent->second.height + 1 == block->height;
    block = linked ? &parent->second : nullptr;
  }
}

void Chain::settle(Height height) {
  const auto rivals = heights_.find(height);
  if (rivals == heights_.end()) return;
  const auto winners = std::ranges::count_if(
      rivals->second, [&](const Hash& hash) { return blocks_.at(hash).level == Level::committed; });
  if (winners == 0) return;
  committedHeight_ = std::max(committedHeight_, height);
  if (winners > 1) fork_ = std::min(fork_.value_or(height), height);
  for (const Hash& hash : rivals->second) {
    ChainBlock& block = blocks_.at(hash);
    block.dropped = block.level != Level::committed;
  }
}

void Chain::trim() {
  constexpr Height kAroundFork = 8;
  constexpr std::size_t kMostKept = 200;
  for (; arrivals_.size() > kCapacity; arrivals_.pop_front()) {
    const Hash hash = arrivals_.front();
    const Height height = blocks_.at(hash).height;
    if (fork_ && height + kAroundFork >= *fork_ && height <= *fork_ + kAroundFork &&
        kept_ < kMostKept) {
      ++kept_;
      continue;
    }
    blocks_.erase(hash);
    if (const auto rivals = heights_.find(height); rivals != heights_.end()) {
      std::erase(rivals->second, hash);
      if (rivals->second.empty()) heights_.erase(rivals);
    }
  }
}

const ChainBlock* Chain::find(const BlockRef& ref) const {
  if (ref.hash.is_zero()) {
    const auto rivals = at(ref.height);
    return rivals.empty() ? nullptr : rivals.front();
  }
  const auto place = blocks_.find(ref.hash);
  return place == blocks_.end() ? nullptr : &place->second;
}

std::vector<const ChainBlock*> Chain::at(Height height) const {
  std::vector<const ChainBlock*> rivals;
  if (const auto hashes = heights_.find(height); hashes != heights_.end()) {
    for (const Hash& hash : hashes->second) rivals.push_back(&blocks_.at(hash));
  }
  std::ranges::stable_sort(rivals, std::greater{}, [](const ChainBlock* block) {
    return std::tuple(!block->dropped, block->level, block->committers.size(), block->round);
  });
  return rivals;
}

std::vector<PlacedBlock> Chain::place(Height first, Height last) const {
  std::vector<PlacedBlock> placed;
  std::map<Hash, int> branches;
  for (auto it = heights_.lower_bound(first); it != heights_.end() && it->first <= last; ++it) {
    std::set<int> taken;
    for (const ChainBlock* block : at(it->first)) {
      const auto parent = branches.find(block->parent);
      // Once a branch has no rival left, it becomes the main line.
      const bool alone = it->second.size() == 1 && !fork_;
      int branch = parent == branches.end() || alone ? 0 : parent->second;
      if (block->dropped) branch = std::max(branch, 1);
      while (!taken.insert(branch).second) ++branch;
      branches[block->hash] = branch;
      placed.push_back({block, branch});
    }
  }
  return placed;
}

bool Chain::isForked(Height height) const {
  const auto rivals = at(height);
  return rivals.size() > 1 && rivals[1]->level == Level::committed;
}

std::optional<Height> Chain::branchBelow(Height height) const {
  for (auto it = heights_.lower_bound(height); it != heights_.begin();) {
    --it;
    if (it->second.size() > 1 || blocks_.at(it->second.front()).dropped) return it->first;
  }
  return std::nullopt;
}

}  // namespace quorate::ui
