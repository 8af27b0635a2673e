#include "membership/heartbeat_table.h"

namespace quorate {
namespace {

constexpr std::size_t kMarksKept = 64;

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

std::uint64_t HeartbeatTable::beat(Time now) {
  bool lost_one = false;
  for (auto& [id, peer] : peers_) {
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
      lost_one = true;
    }
  }
  if (lost_one) regroup();
  ++beat_;
  sent_at_.at(beat_ % sent_at_.size()) = now;
  return beat_;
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
  return missed(member) > epoch_.settings.dead_after;
}

bool HeartbeatTable::is_alive(MemberId member) const {
  const auto peer = peers_.find(member);
  return member == self_ || (peer != peers_.end() && peer->second.heard && !is_dead(member));
}

std::uint32_t HeartbeatTable::missed(MemberId member) const {
  const auto peer = peers_.find(member);
  return peer == peers_.end() ? 0 : peer->second.missed;
}

Heartbeat HeartbeatTable::claim(MemberId member) const {
  const auto peer = peers_.find(member);
  return peer == peers_.end() ? Heartbeat() : peer->second.claim;
}

std::vector<MemberStatus> HeartbeatTable::rows() const {
  std::vector<MemberStatus> rows;
  for (const Member& member : epoch_.members) {
    MemberStatus& row = rows.emplace_back(MemberStatus{.name = member.name,
                                                       .address = member.address,
                                                       .role = member.role,
                                                       .alive = is_alive(member.id)});
    const auto found = peers_.find(member.id);
    if (found == peers_.end()) continue;
    const Peer& peer = found->second;
    row.missed = peer.missed;
    row.round_trip = peer.round_trip;
    row.beats = peer.marks;
    row.height = peer.claim.height;
    row.head = peer.claim.head;
  }
  return rows;
}

void HeartbeatTable::mark(Peer& peer, char mark) {
  if (peer.marks.size() == kMarksKept) peer.marks.erase(0, 1);
  peer.marks.push_back(mark);
}

void HeartbeatTable::regroup() {
  std::vector<MemberId> answering;
  for (const Member& member : epoch_.members) {
    if (member.role == MemberRole::voter && is_alive(member.id)) answering.push_back(member.id);
  }
  const bool major = answering.size() >= epoch_.quorum().size();
  if (std::exchange(major_, major) == major) return;
  events_.push_back({.kind = EventKind::group_changed,
                     .members = epoch_.names_of(answering),
                     .detail = major ? "major" : "minor"});
}

}  // namespace quorate
