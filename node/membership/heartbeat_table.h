// Whose heartbeats answer: the no-response count of each peer, and which group this member is in.
#pragma once

#include <map>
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

  /// Counts the last beat against those who left it unanswered, and gives the next one's number.
  [[nodiscard]] std::uint64_t beat(Time now);
  void on_heartbeat(MemberId from, const Heartbeat& heartbeat);
  /// True if the peer was not alive before.
  bool on_answer(MemberId from, const HeartbeatAnswer& answer, Time now);

  /// It has left more than `dead_after` heartbeats in a row unanswered.
  [[nodiscard]] bool is_dead(MemberId member) const;
  /// It is this member, or it has answered and is not dead.
  [[nodiscard]] bool is_alive(MemberId member) const;
  [[nodiscard]] std::uint32_t missed(MemberId member) const;
  /// The last heartbeat from the peer; all zero if there was none.
  [[nodiscard]] Heartbeat claim(MemberId member) const;
  /// Whether this member and the voters who answer it make a quorum.
  [[nodiscard]] bool in_major_group() const { return major_; }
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
  };

  static void mark(Peer& peer, char mark);
  void regroup();

  MemberId self_;
  Epoch epoch_;
  std::uint64_t first_beat_;
  std::uint64_t beat_;
  std::array<Time, 64> sent_at_{};
  std::map<MemberId, Peer> peers_;
  bool major_ = false;
  std::vector<Event> events_;
};

}  // namespace quorate
