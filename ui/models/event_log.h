// The latest events from all members. Incidents outlive the flood of votes and blocks around them.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "core/event.h"
#include "ui/models/selection.h"
#include "ui/theme/tone.h"

namespace quorate::ui {

struct LoggedEvent {
  /// Counts from 1 in order of arrival.
  std::uint64_t number = 0;
  Event event;
  /// It is the first report that a block with writes in it was committed.
  bool firstCommit = false;
  std::uint64_t service = 0;

  [[nodiscard]] RoundRef round() const { return {event.epoch, event.round, service}; }
};
using LoggedPtr = std::shared_ptr<const LoggedEvent>;

/// Whether it is something other than the protocol going its usual way.
[[nodiscard]] bool isIncident(const Event& event);
/// Whether it is the routine of state versions: no incident, but too rare to be lost among votes.
[[nodiscard]] bool isChore(const Event& event);
[[nodiscard]] Tone toneOf(const Event& event);

class EventLog {
 public:
  static constexpr std::size_t kRecent = 20'000;
  static constexpr std::size_t kIncidents = 5'000;
  static constexpr std::size_t kChores = 2'000;

  void add(Event event, std::uint64_t service = 0);

  /// Events of every kind, oldest first.
  [[nodiscard]] const std::deque<LoggedPtr>& recent() const { return recent_; }
  /// Oldest first.
  [[nodiscard]] const std::deque<LoggedPtr>& chores() const { return chores_; }
  /// All that is kept with a number above `number`, oldest first.
  [[nodiscard]] std::vector<LoggedPtr> after(std::uint64_t number) const;
  /// Newest first.
  [[nodiscard]] std::vector<LoggedPtr> latestIncidents(std::size_t most) const;
  [[nodiscard]] std::uint64_t total() const { return total_; }
  /// For checkpoints.
  static auto fields(auto& self) {
    return std::tie(self.recent_, self.incidents_, self.chores_, self.total_, self.committed_);
  }

 private:
  std::deque<LoggedPtr> recent_;
  /// The newest of these are in `recent_` too.
  std::deque<LoggedPtr> incidents_;
  std::deque<LoggedPtr> chores_;
  std::uint64_t total_ = 0;
  Height committed_ = 0;
};

}  // namespace quorate::ui
