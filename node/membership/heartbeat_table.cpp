#include "membership/heartbeat_table.h"

#include <algorithm>
#include <limits>

namespace quorate {
namespace {

constexpr std::size_t kMarksKept = 64;
constexpr std::size_t kLagBeats = 5;
constexpr std::uint64_t kReadyBeats = 20;

}  // namespace

void HeartbeatTable::set_epoch(const Epoch& epoch) {
  epoch_ = epoch;
  std::map<MemberId, Peer> peers;
  const bool votes = epoch.is_voter(self_);
  for (const Member& member : epoch.members) {
    if (member.id == self_ || (!votes && member.role != MemberRole::voter)) continue;
    peers[member.id] = std::move(peers_[member.id]);
  }
  peers_ = std::move(peers);
  regroup();
}

std::vector<MemberId> HeartbeatTable::peers() const {
  std::vector<MemberId> ids;
  ids.reserve(peers_.size());
  for (const auto& [id, peer] : peers_) ids.push_back(id);
  return ids;
}

Heartbeat HeartbeatTable::beat(Time now, Heartbeat own) {
  if (own_.size() > kLagBeats) own_.pop_front();
  own_.push_back(own);
  for (auto& [id, peer] : peers_) {
    if (keeps_up(id)) peer.kept_up = beat_;
    if (!std::exchange(peer.awaited, true)) continue;
    mark(peer, kBeatMissed);
    if (peer.missed < std::numeric_limits<std::uint32_t>::max()) ++peer.missed;
    if (peer.missed == 1 && peer.heard) {
      events_.push_back({.kind = EventKind::heartbeat_missed, .member = epoch_.name_of(id)});
    }
    if (peer.missed == epoch_.settings.dead_after + 1) {
      events_.push_back({.kind = EventKind::peer_dead,
                         .member = epoch_.name_of(id),
                         .detail = std::to_string(peer.missed) + " heartbeats went unanswered"});
    }
  }
  regroup();
  if (major_) ++major_beats_;
  own.beat = ++beat_;
  sent_at_.at(beat_ % sent_at_.size()) = now;
  return own;
}

void HeartbeatTable::on_heartbeat(MemberId from, const Heartbeat& heartbeat) {
  if (const auto peer = peers_.find(from); peer != peers_.end()) peer->second.claim = heartbeat;
}

bool HeartbeatTable::on_answer(MemberId from, const HeartbeatAnswer& answer, Time now) {
  const auto found = peers_.find(from);
  if (found == peers_.end() || answer.beat <= first_beat_ || answer.beat > beat_) return false;
  Peer& peer = found->second;
  if (answer.beat <= peer.last_answered) return false;
  const bool returned = !is_alive(from);
  if (std::exchange(peer.awaited, false)) {
    mark(peer, answer.beat == beat_ ? kBeatAnswered : kBeatLate);
  }
  if (beat_ - answer.beat < sent_at_.size()) {
    peer.round_trip = now - sent_at_.at(answer.beat % sent_at_.size());
  }
  peer.last_answered = answer.beat;
  peer.heard = true;
  peer.missed = 0;
  if (returned) {
    events_.push_back({.kind = EventKind::peer_alive, .member = epoch_.name_of(from)});
    regroup();
  }
  return returned;
}

bool HeartbeatTable::is_dead(MemberId member) const {
  return peer_of(member).missed > epoch_.settings.dead_after;
}

bool HeartbeatTable::is_alive(MemberId member) const {
  return member == self_ || (peer_of(member).heard && !is_dead(member));
}

bool HeartbeatTable::is_down(MemberId member) const {
  if (member == self_) return !own_.empty() && own_.back().recovering;
  return is_dead(member) || peer_of(member).claim.recovering;
}

std::optional<Duration> HeartbeatTable::dead_for(MemberId member) const {
  const std::uint64_t missed = std::min<std::uint64_t>(peer_of(member).missed, major_beats_);
  if (missed <= epoch_.settings.dead_after) return std::nullopt;
  return epoch_.settings.heartbeat *
         static_cast<std::int64_t>(missed - epoch_.settings.dead_after - 1);
}

bool HeartbeatTable::keeps_up(MemberId member) const {
  if (member == self_) return true;
  const Peer& peer = peer_of(member);
  return peer.heard && peer.missed == 0 && peer.claim.beat != 0 && !peer.claim.recovering &&
         !own_.empty() && peer.claim.height >= own_.front().height;
}

bool HeartbeatTable::is_ready(MemberId member) const {
  const Peer& peer = peer_of(member);
  return !is_down(member) && peer.kept_up && beat_ - *peer.kept_up <= kReadyBeats;
}

std::set<std::uint64_t> HeartbeatTable::needed_versions() const {
  std::set<std::uint64_t> versions;
  for (const auto& [member, peer] : peers_) {
    if (!is_dead(member)) versions.insert(peer.claim.needed_version);
  }
  return versions;
}

std::uint64_t HeartbeatTable::highest_version() const {
  std::uint64_t highest = 0;
  for (const auto& [member, peer] : peers_) {
    if (!is_dead(member)) highest = std::max(highest, peer.claim.state_version);
  }
  return highest;
}

std::vector<MemberStatus> HeartbeatTable::rows() const {
  std::vector<MemberStatus> rows;
  for (const Member& member : epoch_.members) {
    MemberStatus& row = rows.emplace_back(MemberStatus{.name = member.name,
                                                       .address = member.address,
                                                       .role = member.role,
                                                       .alive = is_alive(member.id)});
    const auto found = peers_.find(member.id);
    row.recovering = member.id == self_ ? is_down(self_) : peer_of(member.id).claim.recovering;
    row.watched = member.id == self_ || found != peers_.end();
    if (found == peers_.end()) continue;
    const Peer& peer = found->second;
    row.missed = peer.missed;
    row.round_trip = peer.round_trip;
    row.beats = peer.marks;
    row.height = peer.claim.height;
    row.head = peer.claim.head;
    row.applied = peer.claim.applied;
    row.state_version = peer.claim.state_version;
  }
  return rows;
}

const HeartbeatTable::Peer& HeartbeatTable::peer_of(MemberId member) const {
  static const Peer kStranger;
  const auto peer = peers_.find(member);
  return peer == peers_.end() ? kStranger : peer->second;
}

void HeartbeatTable::mark(Peer& peer, char mark) {
  if (peer.marks.size() == kMarksKept) peer.marks.erase(0, 1);
  peer.marks.push_back(mark);
}

void HeartbeatTable::regroup() {
  std::vector<MemberId> answering;
  for (const Member& member : epoch_.members) {
    if (member.role == MemberRole::voter && is_alive(member.id) && !is_down(member.id)) {
      answering.push_back(member.id);
    }
  }
  const bool major = answering.size() >= epoch_.quorum().size();
  if (std::exchange(major_, major) == major) return;
  major_beats_ = 0;
  events_.push_back({.kind = EventKind::group_changed,
                     .members = epoch_.names_of(answering),
                     .detail = major ? "major" : "minor"});
}

}  // namespace quorate
