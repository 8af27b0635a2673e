// `quorate study`: an experiment of one of the papers, or the list of them.
#pragma once

#include <cstdint>
#include <string>

namespace quorate::cli {

struct StudyArguments {
  /// Empty for the list.
  std::string name;
  std::uint64_t seed = 1;
  /// Each is 0 if it was not given.
  std::uint32_t runs = 0;
  unsigned threads = 0;
  bool small = false;
  bool csv = false;
  bool no_charts = false;
};

/// Returns the exit code.
[[nodiscard]] int run_study(const StudyArguments& arguments, bool json);

}  // namespace quorate::cli
