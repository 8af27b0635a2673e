// All that decides a run of the lab: the cluster, its surroundings, its clients and what befalls
// it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/settings.h"
#include "core/types.h"

namespace quorate {
class Toml;
}

namespace quorate::lab {

/// Chances and rates are whole parts per million, so that no run depends on floating point.
inline constexpr std::uint32_t kMillion = 1'000'000;

enum class Rules : std::uint8_t { repaired, as_published };

/// "repaired" or "as-published".
[[nodiscard]] std::string_view to_string(Rules rules);
[[nodiscard]] Result<Rules> parse_rules(std::string_view word);

/// Two founders between whom messages take their own time, either way.
struct Link {
  std::string one;
  std::string other;
  Duration delay{};

  friend bool operator==(const Link&, const Link&) = default;
};

/// Each link keeps its messages in order, but for those that `reorder_ppm` picks.
struct NetworkModel {
  Duration delay = std::chrono::milliseconds(5);
  /// Each message takes up to this much longer.
  Duration jitter = std::chrono::milliseconds(2);
  std::uint32_t loss_ppm = 0;
  std::uint32_t duplicate_ppm = 0;
  std::uint32_t reorder_ppm = 0;
  std::vector<Link> links;

  friend bool operator==(const NetworkModel&, const NetworkModel&) = default;
};

struct DiskModel {
  Duration sync = std::chrono::microseconds(500);
  /// Each sync takes up to this much longer.
  Duration jitter = std::chrono::microseconds(500);
  Height save_every_blocks = 4096;
  /// 1 if a member that needs a version tries the backup store before its peers.
  std::uint32_t reads_backups = 1;
  /// So many of the first members are archives, which prune nothing.
  std::uint32_t archives = 0;

  friend bool operator==(const DiskModel&, const DiskModel&) = default;
};

/// Each member draws its own drift and offset, of either sign, up to these.
struct ClockModel {
  std::uint32_t drift_ppm = 0;
  Duration offset{};

  friend bool operator==(const ClockModel&, const ClockModel&) = default;
};

struct Workload {
  /// Writes a second, spread over the running members.
  std::uint32_t rate = 100;
  /// Linearizable reads a second.
  std::uint32_t reads = 0;
  std::uint32_t keys = 16;
  std::uint32_t value_bytes = 16;
  /// How long a client waits before it asks another member as well; 0 to wait for ever.
  Duration patience{};
  /// When it stops; 0 for the end of the duration.
  Time until{};

  friend bool operator==(const Workload&, const Workload&) = default;
};

struct Step {
  Time at{};
  /// A fault or one of the lab's own verbs: "crash leader", "lose vote from n4 to n2 round 3".
  std::string words;

  friend bool operator==(const Step&, const Step&) = default;
};

/// The members at the start, where they are not n1, n2, ... with the first of them voting.
struct Founders {
  std::vector<std::string> names;
  /// The first leads first. Whoever is in neither of these lists is a standby.
  std::vector<std::string> voters;
  std::vector<std::string> joining;

  friend bool operator==(const Founders&, const Founders&) = default;
};

struct Scenario {
  /// What it shows, for people.
  std::string description;
  std::uint64_t seed = 1;
  Duration duration = std::chrono::seconds(10);
  Rules rules = Rules::repaired;
  /// How many there are at the start.
  std::uint32_t members = 4;
  /// Named admin, admin2, ... There are never fewer than `approvals`.
  std::uint32_t operators = 3;
  Settings settings;
  NetworkModel network;
  DiskModel disk;
  ClockModel clock;
  Workload workload;
  /// Taken in order of time; those of one moment in this order.
  std::vector<Step> steps;
  Founders founders;
  /// What differs in a second set-up that takes the same steps, such as "cluster.ordering". Empty
  /// if there is none.
  std::vector<SettingText> versus;

  friend bool operator==(const Scenario&, const Scenario&) = default;
};

/// An error names `source`, the line and, for an unknown word, the nearest valid one.
[[nodiscard]] Result<Scenario> parse_scenario(std::string_view text,
                                              const std::string& source = "scenario");
[[nodiscard]] Result<Scenario> load_scenario(const std::filesystem::path& file);
/// The same for a table within another file.
[[nodiscard]] Result<Scenario> read_scenario(const Toml& root);
/// The text that `parse_scenario` reads back.
[[nodiscard]] std::string to_toml(const Scenario& scenario);
/// Holds a scenario that was made in memory to the same bounds as a file.
[[nodiscard]] Result<> check_scenario(const Scenario& scenario);

[[nodiscard]] Time workload_end(const Scenario& scenario);
[[nodiscard]] std::vector<std::string> founder_names(const Scenario& scenario);
/// The scenario with its `versus` applied, and without the steps that name a message by number.
[[nodiscard]] Result<Scenario> second_setup(const Scenario& scenario);
/// The `versus` that gives `first` the settings of `second`.
[[nodiscard]] std::vector<SettingText> differences(const Scenario& first, const Scenario& second);
/// The same run up to and at `moment`, with no step after it.
[[nodiscard]] Scenario branch_at(Scenario scenario, Time moment);

/// The first word of everything that a step can do.
[[nodiscard]] std::vector<std::string> step_verbs();

}  // namespace quorate::lab
