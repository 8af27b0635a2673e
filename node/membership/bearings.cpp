#include "membership/bearings.h"

#include <algorithm>
#include <limits>

namespace quorate {
namespace {

/// For how many base timeouts a lapse is remembered if nothing follows it.
constexpr int kMemoryTimeouts = 30;
constexpr int kAwayTimeouts = 3;
constexpr std::size_t kHeightsKept = 6;
constexpr std::size_t kBlocksKept = 1024;
/// A run numbers its beats from a random start, so one further off than this is from another run.
constexpr std::uint64_t kSameRunBeats = 1U << 16U;
/// With fewer votes missed than this, a vote against the leader is an answer too.
constexpr std::uint32_t kFewVotes = 3;

void count_up(std::uint32_t& count) {
  if (count < std::numeric_limits<std::uint32_t>::max()) ++count;
}

}  // namespace

void Bearings::set_epoch(const Epoch& epoch, Time now) {
  settings_ = epoch.settings;
  settled_ = now;
  is_voter_ = epoch.is_voter(self_);
  name_ = epoch.name_of(self_);
  service_.reset();
  rotates_ = settings_.candidate(epoch.first_service) == "lft";
  std::map<std::string, Record, std::less<>> records;
  for (const Member& member : epoch.members) {
    const bool votes = member.role == MemberRole::voter;
    if (member.id == self_) continue;
    const Record* old = find(member.name);
    Record& record = records[member.name];
    if (old != nullptr && old->id == member.id) record = *old;
    record.id = member.id;
    record.votes = votes;
    if (votes && is_voter_) continue;
    clear_votes(record);
    clear_turns(record);
    // Two members that do not vote exchange no heartbeats.
    if (!votes && !is_voter_) records.erase(member.name);
  }
  records_ = std::move(records);
  forget_round();
}

void Bearings::set_service(std::uint64_t number, std::string_view engine, Time now) {
  if (std::exchange(service_, number).value_or(number) != number) settled_ = now;
  rotates_ = engine == "lft";
}

void Bearings::set_busy(bool has_work, Time now) {
  if (!has_work) {
    waiting_since_.reset();
  } else if (!waiting_since_) {
    waiting_since_ = now;
  }
}

void Bearings::observe(const Event& event, Time now) {
  switch (event.kind) {
    case EventKind::vote_cast:
      return on_own_vote(event, now);
    case EventKind::vote_seen:
      return on_vote(event);
    case EventKind::round_started:
    case EventKind::round_failed:
      return on_round(event, now);
    case EventKind::block_received:
      if (!rotates_ && received_.size() < kBlocksKept) received_[event.height] = now;
      return;
    case EventKind::level_raised:
      return on_commit(event);
    case EventKind::change_started:
      for (auto& [name, record] : records_) clear_turns(record);
      return forget_round();
    default:
      return;
  }
}

void Bearings::on_own_vote(const Event& event, Time now) {
  const bool objects = event.phase == Phase::fail;
  if (!objects && event.phase != Phase::prepare) return;
  // Under plain raft, votes go to the leader alone.
  if (!settings_.tolerates_liars() && leader_ != name_) return;
  voted_since_beat_ = true;
  for (auto& [name, record] : records_) {
    const bool matched = objects ? record.objected >= event.round || record.bearing.votes_missed > 0
                                 : record.voted >= event.height;
    if (!record.votes || matched) continue;
    count_up(record.bearing.votes_missed);
    record.vote_missed_at = now;
  }
}

void Bearings::on_vote(const Event& event) {
  Record* record = find(event.member);
  if (record == nullptr) return;
  if (event.phase == Phase::fail) {
    record->objected = event.round;
    if (record->bearing.votes_missed < kFewVotes) {
      record->bearing.votes_missed = 0;
      record->bearing.unvoted_for = {};
    }
    count_up(record->bearing.objections);
  } else if (event.phase != Phase::elect) {
    record->voted = std::max(record->voted, event.height);
    // One that votes only for its own blocks helps no other leader.
    if (!rotates_ || settings_.audit || record->led != event.round) clear_votes(*record);
  }
}

void Bearings::on_round(const Event& event, Time now) {
  const bool failed = event.kind == EventKind::round_failed;
  if ((failed && event.member == leader_) || (!failed && rotates_)) {
    Record* leader = find(leader_);
    // A voter that skips rounds has not seen how this one went.
    const bool next = failed || (leader != nullptr && leader->led == event.round - 1);
    if (next && !end_wait(failed, now) && !failed) clear_turns(*leader);
  }
  if (!settings_.tolerates_liars() && leader_ == name_) {
    for (auto& [name, record] : records_) clear_votes(record);
  }
  if (waiting_since_) waiting_since_ = now;
  led_since_ = now;
  leader_ = failed ? "" : event.member;
  if (Record* leader = find(leader_)) leader->led = event.round;
}

/// A leader that stays in office has several blocks under way, so the gaps between them say little.
/// It is judged by how long a batch waits for the block that holds it.
void Bearings::on_ordered(const Block& block, std::optional<Time> oldest_batch, Time now) {
  const Height height = block.header.height;
  const auto found = received_.find(height);
  const Time received = found == received_.end() ? Time::min() : found->second;
  received_.erase(received_.begin(), received_.upper_bound(height));
  Record* leader = find(leader_);
  if (leader == nullptr || !oldest_batch || received < led_since_ || block.writes() == 0) return;
  const Duration wait = received - std::max(*oldest_batch, led_since_);
  if (!is_late(wait)) return clear_turns(*leader);
  Bearing& bearing = leader->bearing;
  bearing.lateness = bearing.turns_late == 0 ? wait : ((bearing.lateness * 3) + wait) / 4;
  count_up(bearing.turns_late);
  leader->turn_wasted_at = now;
}

void Bearings::on_commit(const Event& event) {
  if (event.level != Level::committed) return;
  if (event.height != last_block_ + 1) blocks_.clear();
  if (blocks_.size() == kBlocksKept) blocks_.pop_front();
  blocks_.push_back(event.block);
  last_block_ = event.height;
}

bool Bearings::end_wait(bool failed, Time now) {
  const Duration wait = now - waiting_since_.value_or(now);
  if (waiting_since_) waiting_since_ = now;
  const bool late = rotates_ && is_late(wait);
  Record* leader = find(leader_);
  // Without a quorum no leader can do better, and one that is gone is not slow.
  if (leader == nullptr || (!late && !failed) || !heartbeats_.in_major_group() ||
      leader->bearing.unheard > 2 || leader->bearing.stopped) {
    return late;
  }
  leader->turn_wasted_at = now;
  if (failed) count_up(leader->bearing.turns_failed);
  if (late) {
    if (!failed) count_up(leader->bearing.turns_late);
    leader->bearing.lateness = wait;
  }
  return late;
}

void Bearings::on_heartbeat(const std::string& from, const Heartbeat& heartbeat) {
  Record* record = find(from);
  if (record == nullptr) return;
  const auto [low, high] = std::minmax(record->beat, heartbeat.beat);
  if (high - low > kSameRunBeats) record->bearing.stopped = false;
  record->beat = heartbeat.beat;
  record->claimed = heartbeat.height;
  record->bearing.unheard = 0;
  if (heartbeat.height < record->bearing.forked_at) record->bearing.forked_at = 0;
  if (heartbeat.height > last_block_ || last_block_ - heartbeat.height >= blocks_.size()) return;
  if (blocks_[blocks_.size() - 1 - (last_block_ - heartbeat.height)] == heartbeat.head) {
    record->bearing.forked_at = 0;
  } else if (record->bearing.forked_at == 0) {
    record->bearing.forked_at = heartbeat.height;
  }
}

void Bearings::on_farewell(const std::string& from) {
  if (Record* record = find(from)) record->bearing.stopped = true;
}

void Bearings::on_conflict(MemberId signer, Time now) {
  for (auto& [name, record] : records_) {
    if (record.id != signer) continue;
    count_up(record.bearing.conflicts);
    record.conflict_at = now;
  }
}

void Bearings::on_beat(Height height, Time now) {
  if (heights_.size() == kHeightsKept) heights_.pop_front();
  heights_.push_back(height);
  const bool busy = std::exchange(voted_since_beat_, false) || waiting_since_;
  const Duration memory = settings_.base_timeout() * kMemoryTimeouts;
  if (!heartbeats_.in_major_group()) {
    led_since_ = now;
    if (waiting_since_) waiting_since_ = now;
  }
  for (auto& [name, record] : records_) {
    Bearing& bearing = record.bearing;
    count_up(bearing.unheard);
    const bool behind = record.claimed < heights_.front();
    // One that has just caught up answers only for the votes and turns from here on.
    const bool was_away = !behind && bearing.behind_for >= settings_.base_timeout() * kAwayTimeouts;
    bearing.behind_for = behind ? bearing.behind_for + settings_.heartbeat : Duration();
    const bool absent =
        was_away || !heartbeats_.is_alive(record.id) || heartbeats_.is_down(record.id);
    if (absent || !heartbeats_.in_major_group() ||
        (!busy && now - record.vote_missed_at > memory)) {
      clear_votes(record);
    } else if (busy && bearing.votes_missed > 0) {
      bearing.unvoted_for += settings_.heartbeat;
    }
    if (absent || now - record.turn_wasted_at > memory) clear_turns(record);
    if (now - record.conflict_at > memory) bearing.conflicts = 0;
  }
}

void Bearings::describe(Status& status, Time now) const {
  // Zero is left to a release that keeps no bearings.
  status.running_for = std::max(now - started_, Duration(1));
  status.settled_for = now - settled_;
  for (MemberStatus& row : status.members) {
    const auto record = records_.find(row.name);
    if (record != records_.end()) row.bearing = record->second.bearing;
  }
}

Bearings::Record* Bearings::find(std::string_view name) {
  const auto record = records_.find(name);
  return record == records_.end() ? nullptr : &record->second;
}

/// Rounds are numbered anew in each epoch and service.
void Bearings::forget_round() {
  leader_.clear();
  received_.clear();
  waiting_since_.reset();
  for (auto& [name, record] : records_) {
    record.objected.reset();
    record.led.reset();
  }
}

void Bearings::clear_votes(Record& record) {
  record.bearing.votes_missed = 0;
  record.bearing.unvoted_for = {};
  record.bearing.objections = 0;
}

void Bearings::clear_turns(Record& record) {
  record.bearing.turns_failed = 0;
  record.bearing.turns_late = 0;
  record.bearing.lateness = {};
}

}  // namespace quorate
