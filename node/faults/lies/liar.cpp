#include "faults/lies/liar.h"

#include <algorithm>

namespace quorate::faults {
namespace {

/// More than any engine has in flight.
constexpr std::size_t kRivalsRemembered = 1024;

}  // namespace

std::size_t Liar::place_of(MemberId voter, Round round) const {
  std::vector<MemberId> others = host_.notary().epoch().voters();
  std::erase(others, host_.notary().self());
  const auto index = static_cast<std::size_t>(std::ranges::find(others, voter) - others.begin());
  return (index + others.size() - ((round - 1) % others.size())) % others.size();
}

bool Liar::deceives(MemberId voter, Round round) const {
  return place_of(voter, round) >= (host_.notary().quorum().voters - 1) / 2;
}

bool Liar::is_witness(MemberId voter, Round round) const {
  return place_of(voter, round) + 2 == host_.notary().quorum().voters;
}

BlockPtr rival_of(const Block& block, const Hash& parent) {
  Header header = block.header;
  header.parent = parent;
  ++header.time_ms;
  std::vector<BatchPtr> batches = block.batches;
  if (!batches.empty()) batches.pop_back();
  return make_block(header, std::move(batches), block.basis);
}

BlockPtr RivalChain::extend(const Block& block) {
  BlockPtr forged = rival_of(block, rival(block.header.parent));
  if (rivals_.try_emplace(block.hash, forged->hash).second) {
    originals_.emplace(forged->hash, block.hash);
    order_.push_back(block.hash);
  }
  if (order_.size() > kRivalsRemembered) {
    originals_.erase(rival(order_.front()));
    rivals_.erase(order_.front());
    order_.pop_front();
  }
  return forged;
}

Hash RivalChain::rival(const Hash& block) const {
  const auto found = rivals_.find(block);
  return found != rivals_.end() ? found->second : block;
}

Hash RivalChain::original(const Hash& rival) const {
  const auto found = originals_.find(rival);
  return found != originals_.end() ? found->second : rival;
}

std::unique_ptr<Liar> make_liar(EngineHost& host) {
  const std::string& ordering = host.notary().epoch().settings.ordering;
  if (ordering == "raft") return make_raft_liar(host);
  if (ordering == "pbft") return make_pbft_liar(host);
  ensure(ordering == "lft", "an engine has no liar");
  return make_lft_liar(host);
}

}  // namespace quorate::faults
