#include "lab/explorer.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <mutex>
#include <thread>

#include "lab/simulation.h"

namespace quorate::lab {
namespace {

/// The largest number that a scenario file can hold.
constexpr std::uint64_t kLastSeed = std::numeric_limits<std::int64_t>::max();

std::optional<std::uint64_t>& current_seed() {
  thread_local std::optional<std::uint64_t> seed;
  return seed;
}

/// Calls `job` with each number below `count`.
void in_parallel(std::uint64_t count, unsigned threads,
                 const std::function<void(std::uint64_t)>& job) {
  std::atomic<std::uint64_t> next = 0;
  const auto work = [&] {
    for (std::uint64_t index = next++; index < count; index = next++) job(index);
    current_seed().reset();
  };
  std::vector<std::jthread> helpers;
  for (unsigned i = 1; i < threads && i < count; ++i) helpers.emplace_back(work);
  work();
}

std::optional<Failure> try_scenario(std::uint64_t seed, Scenario scenario) {
  const auto simulation = Simulation::start(scenario);
  Failure found{.seed = seed, .scenario = std::move(scenario)};
  if (simulation) {
    const Report report = (*simulation)->finish(true);
    found.kind = report.failure_kind();
    if (found.kind.empty()) return std::nullopt;
    found.detail = report.live ? report.unsettled : report.why_not_live;
    if (!report.safe) found.detail = report.violations.front().detail;
  } else {
    found.kind = "member-failed";
    found.detail = simulation.error().message;
  }
  found.scenario.description =
      "Found from seed " + std::to_string(seed) + ". " + found.kind + ": " + found.detail;
  return found;
}

Result<> check_search(const Search& search) {
  const SearchSpace& space = search.space;
  if (space.fewest_members == 0 || space.fewest_members > space.most_members) {
    return invalid("the range of members is empty");
  }
  if (search.first_seed > kLastSeed || search.seeds > kLastSeed - search.first_seed + 1) {
    return invalid("the last seed is " + std::to_string(kLastSeed));
  }
  return check_scenario(
      {.rules = space.rules, .members = space.most_members, .settings = space.settings});
}

}  // namespace

Result<std::vector<Failure>> explore(const Search& search) {
  if (const auto valid = check_search(search); !valid) return failure(valid.error());

  std::vector<Failure> failures;
  std::uint64_t done = 0;
  std::mutex mutex;
  in_parallel(search.seeds, search.threads, [&](std::uint64_t index) {
    const std::uint64_t seed = search.first_seed + index;
    current_seed() = seed;
    auto found = try_scenario(seed, draw_scenario(search.space, seed));
    const std::scoped_lock lock(mutex);
    if (found) failures.push_back(std::move(*found));
    ++done;
    if (search.on_progress) search.on_progress(done, failures.size());
  });
  std::ranges::sort(failures, {}, &Failure::seed);

  std::vector<Failure*> chosen(failures.size());
  std::ranges::transform(failures, chosen.begin(), [](Failure& found) { return &found; });
  std::ranges::stable_partition(chosen, [](const Failure* found) {
    return found->kind != "stall" && found->kind != "unsettled";
  });
  chosen.resize(std::min(search.shrink_first, chosen.size()));
  in_parallel(chosen.size(), search.threads, [&chosen](std::uint64_t index) {
    Failure& found = *chosen[index];
    current_seed() = found.seed;
    if (auto small = try_scenario(found.seed, shrink(found.scenario))) found = std::move(*small);
    found.shrunk = true;
  });
  return failures;
}

std::optional<std::uint64_t> seed_in_progress() {
  return current_seed();
}

}  // namespace quorate::lab
