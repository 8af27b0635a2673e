// What a lesson says of its run, in a form that the run can refute: "n1 leader = n2".
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "core/event.h"
#include "lab/report.h"
#include "lab/scenario.h"

namespace quorate::lab {

class Simulation;

enum class Comparison : std::uint8_t { equal, unequal, less, at_most, more, at_least, has, lacks };

struct Claim {
  /// As it was written.
  std::string words;
  /// `kNever` for when the run is finished.
  Time at = kNever;
  /// 1 for the second set-up.
  std::size_t setup = 0;
  /// Empty for a measure of the whole run.
  std::string member;
  std::string measure;
  /// The key, height or kind of event that the measure takes.
  std::string argument;
  Comparison comparison = Comparison::equal;
  std::string value;
};

struct Finding {
  Claim claim;
  bool holds = false;
  /// What was measured, or why it could not be.
  std::string observed;
};

/// What the members of one set-up have reported so far, in bounded room.
class EventTally {
 public:
  struct Seen {
    std::uint64_t count = 0;
    /// Whom the events were about, and the words of their details.
    std::set<std::string> members;
    std::set<std::string> words;
  };

  void note(const Event& event);
  [[nodiscard]] Seen seen(const std::string& observer, EventKind kind) const;

 private:
  std::map<std::pair<std::string, EventKind>, Seen> seen_;
};

/// An unknown member, measure or comparison is refused with the nearest valid one.
[[nodiscard]] Result<Claim> parse_claim(std::string_view words, const Scenario& scenario);
/// `report` is the simulation's. It changes nothing in the run.
[[nodiscard]] Finding examine(const Claim& claim, Simulation& simulation, const Report& report,
                              const EventTally& tally);

}  // namespace quorate::lab
