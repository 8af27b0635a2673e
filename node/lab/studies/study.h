// The experiments of the papers that Quorate follows, run on the real engines in the lab.
#pragma once

#include <cstdint>
#include <functional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "studies/outcome.h"

namespace quorate::studies {

inline constexpr std::uint32_t kMostRuns = 1000;
inline constexpr std::uint64_t kLastSeed = 1'000'000'000;

struct Synopsis {
  std::string name;
  std::string title;
  std::string source;
  std::string question;
  /// How often each measurement is made, unless the plan says otherwise.
  std::uint32_t runs = 1;
};

struct Plan {
  /// Of the first run; the others count on from it. It decides the whole outcome.
  std::uint64_t seed = 1;
  /// 0 for the study's own number, which is 1 in a small one.
  std::uint32_t runs = 0;
  /// Fewer members and shorter runs, for a first look and for the tests.
  bool small = false;
  /// 0 for one a core. It changes no result.
  unsigned threads = 0;
  /// Gets the share that is done, rising to 1. Any thread may call it, but one at a time.
  std::function<void(double)> on_progress;
  std::stop_token stop;
};

[[nodiscard]] const std::vector<Synopsis>& synopses();
/// `refused` if it was stopped, or if a run went wrong: a checker objected where nothing was meant
/// to break, or the cluster never got to the point that was to be measured.
[[nodiscard]] Result<Outcome> run_study(std::string_view name, const Plan& plan);

}  // namespace quorate::studies
