// The ways into the console.
#pragma once

#include <filesystem>
#include <optional>

#include "ui/sources/source.h"

namespace quorate::ui {

/// A committee of four that audits lft, raft and pbft in turn, and two operators who must agree.
[[nodiscard]] Settings demoSettings();

struct Origin {
  enum class Kind : std::uint8_t { demo, profile, node, scenario, replay };

  Kind kind = Kind::demo;
  /// The profile, the member's folder, the scenario file or the recording.
  std::filesystem::path path;
  /// For a member: whose key the console uses. Without one it can only watch.
  std::filesystem::path profile;

  /// For the demo.
  std::size_t members = 7;
  Settings settings = demoSettings();

  /// For the lab: what to run instead of the file's contents, and how to start.
  std::optional<lab::Scenario> scenario;
  bool paused = false;
  double speed = 1;
  /// If above 0, the run is replayed to this moment and pauses there.
  Time start{};
  /// A lesson's name or file, whose scenario is run unless `scenario` is set.
  std::string lesson;
  /// The scenario is a copy of a running cluster.
  bool rehearsal = false;
};

inline constexpr std::size_t kMostDemoMembers = 16;

/// Reads files and starts members, so it takes a while.
[[nodiscard]] Opened openSource(const Origin& origin);

}  // namespace quorate::ui
