// Whose heartbeats answer: the no-response count of each peer, and which group this member is in.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/epoch.h"
#include "core/event.h"
#include "core/status.h"
#include "membership/heartbeat.h"

namespace quorate {

/// Voters beat with every member, and the others only with voters. Counting beats rather than time
/// means that a member which was itself frozen blames nobody for it.
class HeartbeatTable {
 public:
  HeartbeatTable(MemberId self, std::uint64_t first_beat)
      : self_(self), first_beat_(first_beat), beat_(first_beat) {}

  /// Follows a new list of members, keeping what it knows of those who stay.
  void set_epoch(const Epoch& epoch);
  [[nodiscard]] std::vector<MemberId> peers() const;

  /// Counts the last beat against those who left it unanswered, and numbers `own`, the next.
  [[nodiscard]] Heartbeat beat(Time now, Heartbeat own);
  void on_heartbeat(MemberId from, const Heartbeat& heartbeat);
  /// True if the peer was not alive before.
  bool on_answer(MemberId from, const HeartbeatAnswer& answer, Time now);

  /// It has left more than `dead_after` heartbeats in a row unanswered.
  [[nodiscard]] bool is_dead(MemberId member) const;
  /// It is this member, or it has answered and is not dead.
  [[nodiscard]] bool is_alive(MemberId member) const;
  /// It is dead, or says that it is recovering.
  [[nodiscard]] bool is_down(MemberId member) const;
  /// For how long it has been dead while this member was in the major group, if at all.
  [[nodiscard]] std::optional<Duration> dead_for(MemberId member) const;
  /// It answered the last beats, and has what this member had a base timeout ago.
  [[nodiscard]] bool keeps_up(MemberId member) const;
  /// It is not down, and has kept up at some moment in the last few timeouts.
  [[nodiscard]] bool is_ready(MemberId member) const;
  /// Whether this member and the voters who answer it make a quorum.
  [[nodiscard]] bool in_major_group() const { return major_; }
  [[nodiscard]] std::uint64_t beats_in_major_group() const { return major_beats_; }
  /// The state versions that live peers are fetching or catching up from.
  [[nodiscard]] std::set<std::uint64_t> needed_versions() const;
  /// The highest that a live peer says it holds.
  [[nodiscard]] std::uint64_t highest_version() const;
  /// A row for each member, this one's with no height.
  [[nodiscard]] std::vector<MemberStatus> rows() const;

  /// What happened since the last call.
  [[nodiscard]] std::vector<Event> take_events() { return std::exchange(events_, {}); }

 private:
  struct Peer {
    bool heard = false;
    /// A beat went to it, and nothing has come back since.
    bool awaited = false;
    std::uint32_t missed = 0;
    std::uint64_t last_answered = 0;
    Duration round_trip{};
    std::string marks;
    Heartbeat claim;
    /// The last beat at which it kept up.
    std::optional<std::uint64_t> kept_up;
  };

  /// One that is not a peer has heard and missed nothing.
  [[nodiscard]] const Peer& peer_of(MemberId member) const;
  static void mark(Peer& peer, char mark);
  void regroup();

  MemberId self_;
  Epoch epoch_;
  std::uint64_t first_beat_;
  std::uint64_t beat_;
  std::array<Time, 64> sent_at_{};
  std::map<MemberId, Peer> peers_;
  /// This member's own last few heartbeats, oldest first.
  std::deque<Heartbeat> own_;
  bool major_ = false;
  std::uint64_t major_beats_ = 0;
  std::vector<Event> events_;
};

}  // namespace quorate
