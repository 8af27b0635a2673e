// `quorate sim`: one scenario, or a search through many.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/record_arguments.h"
#include "core/settings.h"

namespace quorate::cli {

/// The flags as they were typed. Exactly one of `scenario`, `lesson` and `explore` is set.
struct SimArguments {
  std::string scenario;
  std::string lesson;
  std::optional<std::uint64_t> seed;
  bool json = false;
  RecordArguments record;

  bool explore = false;
  /// The settings that were given, for `apply_setting`.
  std::vector<SettingText> settings;
  /// Each is empty if it was not given.
  std::string members;
  std::string rules;
  std::optional<std::uint64_t> seeds;
  std::uint64_t first_seed = 1;
  /// 0 for one per core.
  unsigned threads = 0;
  /// The folder for the scenarios that replay failures.
  std::string out = ".";
  /// Draw no Byzantine faults.
  bool crashes_only = false;
};

/// Returns the exit code.
[[nodiscard]] int run_sim(const SimArguments& arguments);

}  // namespace quorate::cli
