#include "replica/handover.h"

#include <algorithm>

namespace quorate {
namespace {

constexpr std::string_view kLeftKey = "left";

}  // namespace

Handover::Handover(Context& context, EpochChain& chain)
    : context_(context), chain_(chain), left_(context.log.get(Table::meta, kLeftKey).has_value()) {}

void Handover::on_executed(const Epoch& closed, const Closing& closing) {
  chain_.on_executed(closing);
  if (closing.epoch < chain_.first_unproven().number || !closed.is_voter(context_.setup.self)) {
    return;
  }
  std::set<MemberId> everyone;
  for (const Epoch* epoch : {&closed, &chain_.latest()}) {
    for (const Member& member : epoch->members) everyone.insert(member.id);
  }
  vote(closing, std::vector(everyone.begin(), everyone.end()));
}

/// The subject is a committed fact, so this is safe even for a voter that has forgotten its votes.
void Handover::vote(const Closing& closing, std::span<const MemberId> to) {
  const ClosingVote own{closing.epoch, closing.height,
                        context_.setup.keys->sign(context_.cluster, closing.statement())};
  context_.send(to, own, Release::after_sync);
  std::ignore = on(context_.setup.self, own);
}

void Handover::on_claim(MemberId from, EpochNumber epoch) {
  if (epoch > chain_.latest().number) ahead_.insert(from);
}

void Handover::on_past(MemberId from, EpochNumber epoch) {
  const EpochChain::Former* self = chain_.former(context_.setup.self);
  if (self != nullptr && epoch > self->epoch) past_.insert(from);
  if (self != nullptr && epoch > self->epoch + 1) far_past_.insert(from);
}

Result<> Handover::on(MemberId from, const ClosingVote& vote) {
  const Epoch& closed = chain_.first_unproven();
  if (std::exchange(voted_on_, closed.number) != closed.number) votes_.clear();
  if (vote.epoch != closed.number || votes_.contains(from)) return {};
  std::optional<Closing> closing = chain_.closing_of(vote.epoch);
  if (!closing) return {};
  if (!closed.is_voter(from) ||
      !context_.setup.keys->verify(closed.find(from)->certificate, context_.cluster,
                                   closing->statement(), vote.signature)) {
    return invalid("its vote does not close epoch " + std::to_string(vote.epoch) +
                   " as this member's ledger does");
  }
  votes_.emplace(from, vote.signature);
  if (votes_.size() < closed.quorum().size()) return {};
  for (const auto& [voter, signature] : votes_) closing->proof.push_back({voter, signature});
  return chain_.add_proof(*closing);
}

Result<> Handover::on(const Closings& answer) {
  for (const Closing& closing : answer.closings) {
    if (auto added = chain_.add_proof(closing); !added) return added;
  }
  return {};
}

void Handover::serve(MemberId to, const FetchClosings& fetch) {
  const EpochChain::Former* former = chain_.former(to);
  const EpochNumber last = former != nullptr ? former->epoch : chain_.latest().number;
  if (fetch.first == 0 || fetch.first > last) return;
  if (std::vector<Closing> proofs = chain_.proofs(fetch.first, last); !proofs.empty()) {
    context_.send(to, Closings{std::move(proofs)}, Release::after_sync);
  } else if (const std::optional<Closing> closing = chain_.closing_of(fetch.first);
             closing && chain_.at(fetch.first).is_voter(context_.setup.self)) {
    vote(*closing, std::span(&to, 1));
  }
}

void Handover::on_beat(const std::vector<MemberId>& peers) {
  const EpochNumber first = chain_.first_unproven().number;
  if (const auto closing =
          first < chain_.latest().number ? chain_.closing_of(first) : std::nullopt) {
    if (voted_on_ != first) votes_.clear();
    std::vector<MemberId> silent = chain_.first_unproven().voters();
    std::erase_if(silent, [this](MemberId voter) { return votes_.contains(voter); });
    context_.send(silent, FetchClosings{first}, Release::at_once);
    if (std::ranges::count(silent, context_.setup.self) > 0) vote(*closing, {});
    // The old voters may have left, in which case the new ones have the proof.
    ahead_.insert(peers.begin(), peers.end());
  }
  if (!ahead_.empty()) {
    const auto next = ahead_.upper_bound(asked_);
    asked_ = next != ahead_.end() ? *next : *ahead_.begin();
    context_.send(asked_, FetchClosings{chain_.first_unproven().number}, Release::at_once);
    ahead_.clear();
  }
  consider_leaving();
}

void Handover::consider_leaving() {
  const EpochChain::Former* self = chain_.former(context_.setup.self);
  if (left_ || self == nullptr || chain_.first_unproven().number <= self->epoch) return;
  const Epoch& next = chain_.latest();
  const auto voters_in = [&next](const std::set<MemberId>& members) {
    return static_cast<std::size_t>(
        std::ranges::count_if(members, [&](MemberId member) { return next.is_voter(member); }));
  };
  // If the next epoch has ended too, a quorum of its voters got there, and some may have left
  // since.
  const bool handed_over = voters_in(past_) >= next.quorum().size() ||
                           voters_in(far_past_) >= next.quorum().one_correct();
  // One that never got the closing block has nothing to hand over.
  if (context_.epoch > self->epoch && !handed_over) return;
  left_ = true;
  context_.log.put(Table::meta, Bytes(kLeftKey), {});
}

}  // namespace quorate
