#include "ordering/raft/campaign.h"

#include <algorithm>

namespace quorate::raft {

void Campaign::step(MemberId last_leader) {
  // A block of this term, brought by catch-up, shows that another candidate has won it.
  if (log_.end().term == safety_.term()) votes_.clear();
  if (!votes_.empty() && context_.alarm.due(remind_at_)) ask(false);
  if (!canvass_at_) canvass_at_ = context_.now() + turn_after(last_leader);
  if (!context_.alarm.due(*canvass_at_)) return;
  context_.alarm.set(*canvass_at_,
                     context_.host.random().between(context_.heartbeat, context_.heartbeat * 2));
  if (!safety_.would_vote(context_.self, safety_.term() + 1, log_.end(), log_.end())) return;
  pre_votes_.insert(context_.self);
  ask(true);
}

Duration Campaign::turn_after(MemberId last_leader) {
  constexpr std::ptrdiff_t kMostTurns = 4;
  const std::vector<MemberId> order = context_.successors_of(last_leader);
  const auto turn = std::min(std::ranges::find(order, context_.self) - order.begin(), kMostTurns);
  if (turn == 0) return {};
  return context_.host.random().between(context_.heartbeat * turn / 2, context_.heartbeat * turn);
}

void Campaign::stop() {
  pre_votes_.clear();
  votes_.clear();
  canvass_at_.reset();
}

void Campaign::wait_for_outcome() {
  pre_votes_.clear();
  // A longer spread than the network's delay is what ends a run of split votes.
  const Duration spread = std::min(context_.backoff.timeout(), context_.base_timeout * 2);
  const Duration least = context_.heartbeat * 2;
  context_.alarm.set(canvass_at_.emplace(), context_.host.random().between(least, least + spread));
}

bool Campaign::stand() {
  if (!safety_.vote(context_.self, safety_.term() + 1, log_.end(), log_.end())) {
    pre_votes_.clear();
    return false;
  }
  votes_ = {context_.self};
  wait_for_outcome();
  ask(false);
  return true;
}

void Campaign::ask(bool pre_vote) {
  if (!pre_vote) context_.alarm.set(remind_at_, context_.heartbeat * 2);
  const RequestVote request{.term = safety_.term() + (pre_vote ? 1 : 0),
                            .height = log_.last(),
                            .last_term = log_.end().term,
                            .pre_vote = pre_vote};
  for (const MemberId voter : context_.voters) {
    // Pre-votes are asked for again, since a voter takes one back when it finds a leader.
    if (voter == context_.self || (!pre_vote && votes_.contains(voter))) continue;
    context_.send(voter, request);
  }
}

void Campaign::on_vote(MemberId voter, const Vote& vote) {
  if (vote.pre_vote) {
    if (pre_votes_.empty() || vote.term != safety_.term() + 1) return;
    if (vote.granted) {
      pre_votes_.insert(voter);
    } else {
      pre_votes_.erase(voter);
    }
  } else if (!votes_.empty() && vote.term == safety_.term() && vote.granted &&
             votes_.insert(voter).second) {
    context_.reporter.leader_vote(voter, Phase::elect, vote.term, context_.name_of(context_.self));
  }
}

std::vector<MemberId> Campaign::pre_voters() const {
  return {pre_votes_.begin(), pre_votes_.end()};
}

std::vector<MemberId> Campaign::voters() const {
  return {votes_.begin(), votes_.end()};
}

}  // namespace quorate::raft
