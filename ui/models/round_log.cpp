#include "ui/models/round_log.h"

#include <QCoreApplication>
#include <algorithm>
#include <array>

namespace quorate::ui {

void RoundLog::note(const Event& event, std::uint64_t service) {
  // A liar may vote in rounds that will never come.
  constexpr Round kMostAhead = 16;
  const RoundRef ref{event.epoch, event.round, service};
  switch (event.kind) {
    case EventKind::round_started:
      begin(ref, event);
      break;
    case EventKind::epoch_started:
      cutShort(
          {event.epoch}, event.time,
          QCoreApplication::translate("RoundLog", "epoch %1 began").arg(event.epoch).toStdString());
      break;
    case EventKind::change_started:
      cutShort({event.epoch, 0, event.round}, event.time,
               QCoreApplication::translate("RoundLog", "the voters turned to service %1")
                   .arg(event.round)
                   .toStdString());
      break;
    case EventKind::round_failed: {
      RoundRecord& round = entry(ref);
      if (!round.failed) {
        ++failures_;
        round.failed = true;
        round.whyEnded = event.detail;
        round.ended = event.time;
      }
      if (round.leader.empty()) round.leader = event.member;
      for (const auto& voter : event.members) round.against.add(voter);
      break;
    }
    case EventKind::block_proposed:
    case EventKind::block_received: {
      RoundRecord& round = entry(ref);
      if (round.leader.empty()) round.leader = event.member;
      if (round.firstHeight == 0) round.firstHeight = event.height;
      round.firstHeight = std::min(round.firstHeight, event.height);
      round.lastHeight = std::max(round.lastHeight, event.height);
      break;
    }
    case EventKind::vote_cast:
    case EventKind::vote_seen: {
      if (event.round > current_.round + kMostAhead) return;
      const std::string& voter = event.kind == EventKind::vote_cast ? event.observer : event.member;
      if (event.phase == Phase::fail) entry(ref).against.add(voter);
      if (event.phase == Phase::elect) entry(ref).electors.add(voter);
      break;
    }
    default:
      return;
  }
  trim();
}

void RoundLog::note(const Status& status) {
  // A member that does not vote runs no engine, and is in no round.
  const bool idle = status.ordering.round == 0 && status.ordering.leader.empty();
  if (status.state == RunState::crashed || idle) return;
  RoundRecord& round = entry({status.epoch, status.ordering.round, status.ordering.number});
  current_ = std::max(current_, round.ref);
  if (round.leader.empty()) round.leader = status.ordering.leader;
  trim();
}

const RoundRecord* RoundLog::find(RoundRef ref) const {
  const auto place = rounds_.find(ref);
  return place == rounds_.end() ? nullptr : &place->second;
}

RoundRecord& RoundLog::entry(RoundRef ref) {
  RoundRecord& round = rounds_[ref];
  round.ref = ref;
  return round;
}

void RoundLog::cutShort(RoundRef next, Duration time, const std::string& why) {
  const auto after = rounds_.lower_bound(next);
  if (after == rounds_.begin()) return;
  RoundRecord& last = std::prev(after)->second;
  if (last.ended) return;
  last.ended = time;
  last.whyEnded = why;
}

void RoundLog::begin(RoundRef ref, const Event& event) {
  RoundRecord& round = entry(ref);
  current_ = std::max(current_, round.ref);
  if (!event.member.empty()) round.leader = event.member;
  if (round.began) return;
  round.began = event.time;
  round.whyBegun = event.detail;
  const auto before = rounds_.find({ref.epoch, ref.round - 1, ref.service});
  if (before != rounds_.end() && !before->second.ended) {
    before->second.ended = event.time;
    before->second.whyEnded = event.detail;
  }
}

void RoundLog::trim() {
  // The slack spares a sweep for each new round.
  if (rounds_.size() <= (2 * kCapacity) + 64) return;
  std::array<std::size_t, 2> left{};
  for (const auto& [ref, round] : rounds_) ++left.at(round.failed ? 1 : 0);
  for (auto it = rounds_.begin(); it != rounds_.end();) {
    std::size_t& alike = left.at(it->second.failed ? 1 : 0);
    it = alike-- > kCapacity ? rounds_.erase(it) : std::next(it);
  }
}

}  // namespace quorate::ui
