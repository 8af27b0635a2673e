// What one member has lately seen of each other's conduct. It only informs observers: no vote,
// report or timer depends on it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "core/block.h"
#include "core/epoch.h"
#include "core/event.h"
#include "core/status.h"
#include "membership/heartbeat.h"
#include "membership/heartbeat_table.h"

namespace quorate {

/// The members keep this record, rather than whoever watches them, so that one question to each
/// gives the same diagnosis as an hour of watching.
class Bearings {
 public:
  Bearings(MemberId self, const HeartbeatTable& heartbeats, Time now)
      : self_(self), heartbeats_(heartbeats), started_(now), settled_(now) {}

  /// Follows a new list of members, keeping what it knows of those who stay.
  void set_epoch(const Epoch& epoch, Time now);
  /// Under audit: the ordering service that this voter follows.
  void set_service(std::uint64_t number, std::string_view engine, Time now);
  void set_busy(bool has_work, Time now);

  /// An event of this member's engine, or the commit of a block.
  void observe(const Event& event, Time now);
  /// A block commits, while the oldest batch in the pool has waited since `oldest_batch`.
  void on_ordered(const Block& block, std::optional<Time> oldest_batch, Time now);
  void on_heartbeat(const std::string& from, const Heartbeat& heartbeat);
  void on_farewell(const std::string& from);
  void on_conflict(MemberId signer, Time now);
  /// `height` is this member's own.
  void on_beat(Height height, Time now);

  void describe(Status& status, Time now) const;

 private:
  struct Record {
    MemberId id{};
    bool votes = false;
    Bearing bearing;
    /// From its last heartbeat.
    std::uint64_t beat = 0;
    Height claimed = 0;
    Height voted = 0;
    std::optional<Round> objected;
    std::optional<Round> led;
    /// When each kind of count last rose.
    Time vote_missed_at{};
    Time turn_wasted_at{};
    Time conflict_at{};
  };

  [[nodiscard]] Record* find(std::string_view name);
  void on_own_vote(const Event& event, Time now);
  void on_vote(const Event& event);
  void on_round(const Event& event, Time now);
  [[nodiscard]] bool is_late(Duration wait) const {
    return wait > settings_.base_timeout() * 3 / 5;
  }
  void on_commit(const Event& event);
  /// Ends the wait for the leader, and holds it against the leader if it was long or `failed`.
  bool end_wait(bool failed, Time now);
  void forget_round();
  static void clear_votes(Record& record);
  static void clear_turns(Record& record);

  MemberId self_;
  const HeartbeatTable& heartbeats_;
  Time started_;
  Time settled_;
  Settings settings_;
  bool is_voter_ = false;
  std::string name_;
  std::optional<std::uint64_t> service_;
  /// Each round has another leader, as under lft.
  bool rotates_ = false;
  std::map<std::string, Record, std::less<>> records_;

  std::string leader_;
  Time led_since_{};
  /// When each uncommitted block came.
  std::map<Height, Time> received_;
  /// Since when this voter has had work, and nothing from the leader.
  std::optional<Time> waiting_since_;
  bool voted_since_beat_ = false;
  /// Its own height at each of the last few beats, and its last blocks, both oldest first.
  std::deque<Height> heights_;
  std::deque<Hash> blocks_;
  Height last_block_ = 0;
};

}  // namespace quorate
