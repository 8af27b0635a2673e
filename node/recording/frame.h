// What an observer learns about a cluster from one moment to the next.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/picture.h"
#include "core/event.h"
#include "core/request.h"
#include "core/roster.h"
#include "core/version.h"
#include "lab/report.h"
#include "lab/scenario.h"
#include "recording/wire.h"

namespace quorate::recording {

/// A frame's place in a recording.
struct Moment {
  /// Counts from 0 without gaps. Several frames may share a time, as steps in the lab do.
  std::uint64_t frame = 0;
  /// It follows the source's clock, but never runs backwards.
  Duration at{};

  friend bool operator==(const Moment&, const Moment&) = default;
};

/// Gives each frame its moment.
class Stamper {
 public:
  Moment next(Duration now) {
    last_ = last_ ? Moment{last_->frame + 1, last_->at + std::max(now - now_, Duration{})}
                  : Moment{0, now};
    now_ = now;
    return *last_;
  }

 private:
  std::optional<Moment> last_;
  Duration now_{};
};

/// A block as a member reported it when asked.
struct BlockAnswer {
  std::string member;
  BlockReport report;
};

/// Some of a member's keys and values.
struct Listing {
  std::string member;
  ReadReply reply;
};

struct LabReading {
  bool finished = false;
  std::vector<lab::Verdict> verdicts;
  lab::Report report;
};

/// What is null or absent stays as it was.
struct Frame {
  /// On the clock that the events use.
  Duration now{};
  /// For `make_picture`.
  std::optional<std::vector<MemberView>> views;
  std::shared_ptr<const Roster> roster;
  std::vector<Event> events;
  std::uint64_t skipped = 0;
  /// Statuses at times between frames. Only their names, clocks, writes and latencies are kept.
  std::vector<std::pair<Duration, std::vector<Status>>> readings;
  std::vector<BlockAnswer> blocks;
  std::shared_ptr<const Listing> listing;
  std::shared_ptr<const lab::Scenario> scenario;
  std::shared_ptr<const LabReading> lab;
  /// A later segment does not repeat it, so it belongs in every frame that has views, or in none.
  std::shared_ptr<const Wire> wire;
  /// Those that still exist, oldest first.
  std::shared_ptr<const std::vector<BackupLog>> backups;
};

}  // namespace quorate::recording
