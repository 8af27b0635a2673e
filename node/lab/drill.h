// Measures the diagnosis: each seed gives a cluster one lasting fault, and the verdict, which is
// shown only what a real cluster would show, has to name it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "client/picture.h"
#include "lab/simulation.h"

namespace quorate::lab {

/// The picture of an observer who asks every member. No fault is listed, and a member that is
/// crashed or paused gives no answer.
[[nodiscard]] ClusterPicture blind_picture(const Simulation& simulation);

struct Drill {
  std::uint64_t seed = 0;
  /// One of `drill_kinds`.
  std::string kind;
  /// "7 members, pbft under audit: mute n3".
  std::string setting;
  /// The first finding, as "cause n1,n2"; empty if there was none.
  std::string verdict;
  /// It has the fault's cause, and exactly its members.
  bool right = false;
  /// From the fault to the first right verdict, if `right`.
  Duration found_after{};
  /// Each of these holds the finding at fault, or is empty: one that called a correct member a
  /// liar at any time; an alarm before the fault; one that outlasted it.
  std::string false_accusation;
  std::string false_alarm;
  std::string stuck_alarm;
  /// A voter asked alone for another view or service, before the fault or because of it. Its alarm
  /// is true and lasts, so it counts as neither false nor stuck.
  bool left_a_request = false;
};

/// Seeds take these in turn.
[[nodiscard]] std::vector<std::string> drill_kinds();
/// The seed draws the engine, the size and the victim, and the explorer's network, disks, clocks
/// and workload.
[[nodiscard]] Result<Drill> run_drill(std::uint64_t seed);

}  // namespace quorate::lab
