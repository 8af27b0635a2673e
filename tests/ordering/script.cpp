#include "script.h"

#include <algorithm>
#include <stdexcept>

namespace quorate::test {
namespace {

std::string payloads_of(const std::vector<BlockPtr>& blocks) {
  std::string text;
  for (const BlockPtr& block : blocks) {
    std::string joined;
    for (const BatchPtr& batch : block->batches) {
      joined += (joined.empty() ? "" : "+") + batch->payload.substr(0, 8);
    }
    text += (text.empty() ? "" : " ") + (joined.empty() ? "-" : joined);
  }
  return text;
}

}  // namespace

Script::Script(const std::string& ordering, int voters)
    : epoch_{.number = kEpoch, .settings = {.ordering = ordering}, .first_leader = voter(1)} {
  for (int number = 1; number <= voters; ++number) {
    const std::string name = "n" + std::to_string(number);
    epoch_.members.push_back({.id = voter(number), .name = name, .certificate = name});
    hosts_[number] = std::make_unique<ScriptHost>(epoch_, number, start_, clock_);
  }
  for (const auto& [number, host] : hosts_) host->start();
  settle();
}

std::string Script::ledger(int number) {
  std::vector<BlockPtr> blocks;
  for (const ProvenBlock& proven : (*this)[number].disk().ledger) blocks.push_back(proven.block);
  return payloads_of(blocks);
}

std::string Script::kept(int number) {
  return payloads_of((*this)[number].kept_blocks());
}

BatchPtr Script::batch(const std::string& payload) {
  Batch made{.epoch = kEpoch, .origin = voter(1), .sequence = ++batches_, .payload = payload};
  made.derive();
  made.signature = signature_of(1, made.statement());
  return std::make_shared<const Batch>(std::move(made));
}

BlockPtr Script::block(const BlockPtr& parent, Round round, int proposer,
                       const std::vector<std::string>& payloads) {
  std::vector<BatchPtr> batches;
  for (const std::string& payload : payloads) batches.push_back(batch(payload));
  return make_block({.epoch = kEpoch,
                     .height = (parent ? parent->header.height : kStart) + 1,
                     .parent = parent ? parent->hash : start_.hash,
                     .round = round,
                     .proposer = voter(proposer)},
                    std::move(batches));
}

void Script::write(const std::string& payload, const std::set<int>& to) {
  const BatchPtr made = batch(payload);
  for (const auto& [number, host] : hosts_) {
    if (host->is_up() && (to.empty() || to.contains(number))) host->offer(made);
  }
  settle();
}

std::string Script::forge(int from, int to, const Bytes& message) {
  const Result<> taken = (*this)[to].engine().on_message(voter(from), message);
  step(to);
  return taken ? "" : taken.error().message;
}

void Script::settle() {
  constexpr int kMostPasses = 1000;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    bool busy = deliver();
    for (const auto& [number, host] : hosts_) busy = step(number) || busy;
    check_ledgers();
    if (!busy) return;
  }
  throw std::logic_error("the voters never come to rest");
}

bool Script::step(int number) {
  ScriptHost& host = (*this)[number];
  if (!host.is_up()) return false;
  host.engine().step();
  if (host.engine().deadline() <= clock_) throw std::logic_error("a deadline is not in the future");
  const std::uint64_t synced = host.synced_mark();
  if (!host.disk_hangs) host.sync();
  bool busy = host.synced_mark() != synced;

  for (const int to : std::exchange(host.forwards, {})) {
    if (!reaches(number, to)) continue;
    for (const BatchPtr& waiting : host.pool().select({})) (*this)[to].offer(waiting);
    busy = true;
  }
  for (Sent& sent : host.take_sent()) {
    wire.push_back(sent);
    if (std::ranges::any_of(rules_, [&](const auto& rule) { return rule(sent); })) continue;
    in_flight_.emplace_back(clock_ + delay, std::move(sent));
    busy = true;
  }
  if (host.closing_height == host.tip().height) host.crash();
  return busy;
}

bool Script::deliver() {
  bool any = false;
  for (; !in_flight_.empty() && in_flight_.front().first <= clock_; in_flight_.pop_front()) {
    const Sent& sent = in_flight_.front().second;
    if (!reaches(sent.from, sent.to)) continue;
    const Result<> taken = (*this)[sent.to].engine().on_message(voter(sent.from), sent.bytes);
    if (!taken) throw std::logic_error("a correct voter was refused: " + taken.error().message);
    any = true;
  }
  return any;
}

bool Script::reaches(int from, int to) {
  return (*this)[to].is_up() && apart_.contains(from) == apart_.contains(to);
}

void Script::beat() {
  beat_at_ = clock_ + epoch_.settings.heartbeat;
  for (const auto& [number, host] : hosts_) {
    host->dead.clear();
    for (const auto& [peer, other] : hosts_) {
      std::uint32_t& missed = missed_[{number, peer}];
      missed = !host->is_up() || reaches(number, peer) ? 0 : missed + 1;
      if (missed > epoch_.settings.dead_after) host->dead.insert(voter(peer));
    }
  }
}

void Script::check_ledgers() {
  for (const auto& [number, host] : hosts_) {
    const std::vector<ProvenBlock>& ledger = host->disk().ledger;
    std::size_t& checked = checked_[number];
    for (checked = std::min(checked, ledger.size()); checked < ledger.size(); ++checked) {
      const auto& [block, proof] = ledger[checked];
      if (agreed_.try_emplace(block->header.height, block->hash).first->second != block->hash) {
        throw std::logic_error("a fork at height " + std::to_string(block->header.height));
      }
      if (host->is_up() && !host->engine().check_proof(*block, proof)) {
        throw std::logic_error("a block was committed with a bad proof");
      }
    }
  }
}

void Script::run_for(Duration duration) {
  std::ignore = run_until([] { return false; }, duration);
}

bool Script::run_until(const std::function<bool()>& done, Duration limit) {
  const Time end = clock_ + limit;
  for (settle(); !done(); settle()) {
    if (clock_ >= end) return false;
    Time next = std::min(end, beat_at_);
    if (!in_flight_.empty()) next = std::min(next, in_flight_.front().first);
    for (const auto& [number, host] : hosts_) {
      if (host->is_up()) next = std::min(next, host->engine().deadline());
    }
    clock_ = std::max(clock_, next);
    if (clock_ >= beat_at_) beat();
  }
  return true;
}

void Script::restart(int number) {
  crash(number);
  (*this)[number].dead.clear();
  (*this)[number].start();
}

void Script::heal() {
  apart_.clear();
  rules_.clear();
}

void Script::catch_up(int number, int source) {
  for (const ProvenBlock& proven : (*this)[source].disk().ledger) {
    if (proven.block->header.height > (*this)[number].tip().height)
      (*this)[number].catch_up(proven);
  }
}

bool Script::recover_wiped(int number) {
  ScriptHost& wiped = (*this)[number];
  wiped.wipe();
  wiped.start();
  std::vector<Bytes> testimonies;
  for (const auto& [other, host] : hosts_) {
    if (other == number) continue;
    for (const ProvenBlock& proven : host->disk().ledger) {
      if (proven.block->header.height > wiped.tip().height) wiped.commit(proven, {});
    }
    testimonies.push_back(host->engine().testimony());
  }
  wiped.sync();
  restart(number);
  return wiped.engine().adopt(testimonies);
}

}  // namespace quorate::test
