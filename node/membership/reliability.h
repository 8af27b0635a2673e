// One voter's record of who did their part: a bit per member and round, summed over a window.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/epoch.h"
#include "core/event.h"
#include "core/status.h"

namespace quorate {

/// The last `kScoreWindow` rounds.
class ScoreWindow {
 public:
  /// `dutiful` are the members whose bit is 1.
  void add(Height height, const std::set<MemberId>& dutiful);
  [[nodiscard]] std::uint32_t score(MemberId member) const;
  [[nodiscard]] std::uint32_t rounds() const { return static_cast<std::uint32_t>(columns_.size()); }
  /// For every member, in order of id.
  [[nodiscard]] std::vector<Score> scores(const Epoch& epoch) const;
  /// Fills in the bits, the scores and their heights. `status.members` follows `epoch`.
  void describe(Status& status, const Epoch& epoch) const;

 private:
  struct Column {
    Height height = 0;
    /// In rising order. Every status reads all columns, so they lie in one piece.
    std::vector<MemberId> dutiful;
  };

  std::deque<Column> columns_;
};

/// Turns the events of any engine into bits. A member did its part in a round if all the votes that
/// this voter was due from it came within a heartbeat of the commit or, if none were due, if it
/// answers heartbeats and keeps up. A round that fails counts against its leader.
///
/// When rounds are faster than heartbeats, one per heartbeat is judged. The window thus spans
/// seconds at any speed, and a moment's hiccup cannot fill it.
class Reliability {
 public:
  using KeepsUp = std::function<bool(MemberId)>;

  explicit Reliability(MemberId self) : self_(self) {}

  /// An event of this voter's engine in `epoch`, or the commit of a block.
  void observe(const Event& event, const Epoch& epoch);
  /// Judges the round that was picked at the last beat, and picks another.
  void on_beat(const Epoch& epoch, const KeepsUp& keeps_up);

  [[nodiscard]] const ScoreWindow& window() const { return window_; }

 private:
  struct Votes {
    std::vector<MemberId> prepared;
    std::vector<MemberId> committed;
  };
  struct Trial {
    Height height = 0;
    Hash block;
    MemberId leader{};
    /// The round failed, and has no block.
    bool failed = false;
  };

  void forget_other_epochs(const Epoch& epoch);
  void count_vote(const Event& event, MemberId voter);
  [[nodiscard]] bool did_part(const Trial& trial, const Epoch& epoch, MemberId member,
                              const KeepsUp& keeps_up);

  MemberId self_;
  EpochNumber epoch_ = 0;
  Height height_ = 0;
  /// For recent blocks, and for those on trial however old.
  std::map<Hash, Votes> votes_;
  std::deque<Hash> recent_;
  /// Under raft or audit, where one answer covers all earlier blocks: the highest that each has
  /// stored.
  std::map<MemberId, Height> stored_;
  /// At most one commit and one failure each: those since the last beat, and those before it.
  std::vector<Trial> picked_;
  std::vector<Trial> due_;
  ScoreWindow window_;
};

}  // namespace quorate
