// Who led each recent round, view or term, and how it ended.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "ui/models/chain.h"

namespace quorate::ui {

struct RoundRecord {
  RoundRef ref;
  /// Empty during an election.
  std::string leader;
  std::optional<Duration> began;
  /// When a later round began, or this one failed.
  std::optional<Duration> ended;
  std::string whyBegun;
  /// Why it failed, or else why the next one began.
  std::string whyEnded;
  bool failed = false;
  /// Who voted against its leader.
  NameSet against;
  /// Who voted in its election.
  NameSet electors;
  /// The lowest and the highest block proposed in it; 0 if none was seen.
  Height firstHeight = 0;
  Height lastHeight = 0;
};

class RoundLog {
 public:
  /// Of failed rounds and of others, each: a flood of good rounds must not hide a failure.
  static constexpr std::size_t kCapacity = 200;

  /// `service` is the ordering service that the event belongs to.
  void note(const Event& event, std::uint64_t service = 0);
  void note(const Status& status);

  [[nodiscard]] const std::map<RoundRef, RoundRecord>& all() const { return rounds_; }
  [[nodiscard]] const RoundRecord* find(RoundRef ref) const;
  [[nodiscard]] RoundRef current() const { return current_; }
  /// How many rounds were seen to fail, forgotten ones included.
  [[nodiscard]] std::uint64_t failures() const { return failures_; }
  /// For checkpoints.
  static auto fields(auto& self) { return std::tie(self.rounds_, self.current_, self.failures_); }

 private:
  RoundRecord& entry(RoundRef ref);
  void begin(RoundRef ref, const Event& event);
  /// Ends the last round before `next`.
  void cutShort(RoundRef next, Duration time, const std::string& why);
  void trim();

  std::map<RoundRef, RoundRecord> rounds_;
  RoundRef current_;
  std::uint64_t failures_ = 0;
};

}  // namespace quorate::ui
