#include "ordering/pbft/blocks.h"

#include <algorithm>

namespace quorate::pbft {

Blocks::Blocks(Context& context) : context_(context), displaced_(context.host) {
  for (const BlockPtr& block : context.host.kept_blocks()) hold(block, true);
}

BlockPtr Blocks::find(const Link& link) const {
  const auto found = held_.find(link);
  return found == held_.end() ? nullptr : found->second.block;
}

Path Blocks::path_to(Link link) const {
  const Link tip = context_.tip();
  if (link.height > tip.height + kReach) return {};
  Path path;
  while (link.height > tip.height) {
    BlockPtr block = find(link);
    if (!block) return {.missing = link};
    link = {.height = link.height - 1, .block = block->header.parent};
    path.blocks.push_back(std::move(block));
  }
  if (link != tip) return {};
  std::ranges::reverse(path.blocks);
  return path;
}

Result<> Blocks::receive(const BlockPtr& block) {
  if (block->header.height <= context_.tip().height || held_.contains(link_of(*block))) return {};
  if (!block->basis.empty()) return invalid("a pbft block has a basis");
  if (auto checked = check_block(context_.notary, *block); !checked) return checked;
  hold(block, false);
  context_.reporter.block_received(*block);
  return {};
}

void Blocks::add_own(const BlockPtr& block) {
  hold(block, false);
  context_.reporter.block_proposed(*block);
}

void Blocks::hold(const BlockPtr& block, bool stored) {
  if (held_.try_emplace(link_of(*block), Held{.block = block, .stored = stored}).second) {
    bytes_ += block->size_bytes();
  }
}

Blocks::HeldMap::iterator Blocks::release(HeldMap::iterator held) {
  bytes_ -= held->second.block->size_bytes();
  return held_.erase(held);
}

void Blocks::store(const Link& link) {
  Held& held = held_.at(link);
  if (!std::exchange(held.stored, true)) context_.host.keep_block(held.block);
}

void Blocks::raise_to_prepared(const Link& link, const std::vector<MemberId>& voters) {
  const auto found = held_.find(link);
  if (found == held_.end() || std::exchange(found->second.prepared, true)) return;
  context_.reporter.block_prepared(*found->second.block, voters);
}

bool Blocks::is_prepared(const Link& link) const {
  const auto found = held_.find(link);
  return found != held_.end() && found->second.prepared;
}

void Blocks::retain(const std::vector<Link>& tops) {
  std::set<Link> needed;
  for (Link link : tops) {
    for (BlockPtr block = find(link); block && needed.insert(link).second; block = find(link)) {
      link = {.height = link.height - 1, .block = block->header.parent};
    }
  }
  for (auto held = held_.begin(); held != held_.end();) {
    if (needed.contains(held->first)) {
      ++held;
      continue;
    }
    if (held->second.stored) context_.host.discard_block(*held->second.block);
    displaced_.add(*held->second.block);
    held = release(held);
  }
}

void Blocks::on_committed(const Block& block) {
  while (!held_.empty() && held_.begin()->first.height <= block.header.height) {
    if (held_.begin()->first.block != block.hash) displaced_.add(*held_.begin()->second.block);
    release(held_.begin());
  }
  displaced_.on_committed(block);
}

void Blocks::want(const Link& link, const std::vector<MemberId>& holders, Urgency urgency) {
  const bool waits = urgency == Urgency::soon && link.block != next_ancestor_;
  const Want fresh{.asked_last = context_.self,
                   .ask_at = context_.now() + (waits ? context_.heartbeat / 2 : Duration{})};
  std::set<MemberId>& known = wants_.try_emplace(link, fresh).first->second.holders;
  known.insert(holders.begin(), holders.end());
  known.erase(context_.self);
}

void Blocks::fetch() {
  std::erase_if(wants_, [](const auto& entry) { return entry.second.holders.empty(); });
  for (auto& [link, want] : wants_) {
    if (context_.alarm.due(want.ask_at)) ask(link, want);
    want.holders.clear();
  }
}

void Blocks::ask(const Link& link, Want& want) {
  for (std::size_t tries = want.holders.size(); tries > 0; --tries) {
    const auto next = want.holders.upper_bound(want.asked_last);
    want.asked_last = next == want.holders.end() ? *want.holders.begin() : *next;
    if (!context_.host.is_dead(want.asked_last)) break;
  }
  context_.alarm.set(want.ask_at, context_.heartbeat);
  context_.send(want.asked_last, FetchBlock{.height = link.height, .block = link.block},
                Release::at_once);
}

void Blocks::on_fetch(MemberId from, const FetchBlock& request) {
  if (!allowance_.admits(from)) return;
  BlockPtr block = find({.height = request.height, .block = request.block});
  if (!block) block = context_.host.committed_block(request.height);
  if (!block || block->hash != request.block) return;
  allowance_.charge(from, *block);
  context_.send(from,
                FetchedBlock{.view = block->header.round, .height = request.height, .block = block},
                Release::at_once);
}

Result<> Blocks::on_fetched(const FetchedBlock& answer) {
  if (!wants_.contains(link_of(*answer.block))) return {};
  next_ancestor_ = answer.block->header.parent;
  return receive(answer.block);
}

}  // namespace quorate::pbft
