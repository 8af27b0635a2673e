#include "lab/explorer.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <set>

#include "config/files.h"
#include "lab/action.h"
#include "lab/simulation.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using test::must;

Report replay(Scenario scenario) {
  return must(Simulation::start(std::move(scenario)))->finish();
}

void expect_no_failures(const Search& search) {
  for (const Failure& found : must(explore(search))) {
    ADD_FAILURE() << "seed " << found.seed << ":\n" << to_toml(found.scenario);
  }
}

class ExplorerUnder : public testing::TestWithParam<std::string> {};

TEST_P(ExplorerUnder, FindsNothingAmongEveryKindOfFault) {
  expect_no_failures(
      {.space = {.settings = {.ordering = GetParam()}}, .seeds = 200, .shrink_first = 1});
}

TEST_P(ExplorerUnder, FindsNothingAmongCrashesPartitionsLossAndReordering) {
  for (std::uint32_t members = 1; members <= 7; ++members) {
    expect_no_failures({.space = {.settings = {.ordering = GetParam()},
                                  .fewest_members = members,
                                  .most_members = members,
                                  .liars = false},
                        .first_seed = std::uint64_t{1000} * members,
                        .seeds = 15,
                        .shrink_first = 0});
  }
}

TEST_P(ExplorerUnder, DrawsEverySizeAndNoMoreLiarsThanTheEngineTolerates) {
  const bool byzantine = GetParam() != "raft";
  std::set<std::uint32_t> sizes;
  std::set<std::string> verbs;
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    const Scenario scenario = draw_scenario({.settings = {.ordering = GetParam()}}, seed);
    sizes.insert(scenario.members);
    std::set<std::string> liars;
    std::vector<std::string> names = member_names(scenario.members);
    for (const Step& step : scenario.steps) note_newcomer(step.words, names);
    for (const Step& step : scenario.steps) {
      verbs.insert(step.words.substr(0, step.words.find(' ')));
      const Action action = must(parse_action(step.words, names));
      const auto* fault = std::get_if<Fault>(&action.what);
      if (fault != nullptr && is_byzantine(*fault)) liars.insert(fault->node);
      if (const auto* twin = std::get_if<Twin>(&action.what)) liars.insert(twin->node);
    }
    EXPECT_LE(liars.size(), byzantine ? (scenario.members - 1) / 3 : 0) << "seed " << seed;
    EXPECT_EQ(std::ranges::count(scenario.steps, "heal", &Step::words), 1) << "seed " << seed;
  }
  EXPECT_EQ(sizes.size(), 10);
  for (const char* verb : {"crash", "pause", "split", "cut", "lose", "hold", "trap", "disk",
                           "clock", "age", "wipe", "member", "approve", "settings"}) {
    EXPECT_TRUE(verbs.contains(verb)) << verb;
  }
  EXPECT_EQ(verbs.contains("twin"), byzantine);
  EXPECT_EQ(verbs.contains("equivocate"), byzantine);
}

INSTANTIATE_TEST_SUITE_P(Engines, ExplorerUnder, testing::ValuesIn(engine_names()),
                         [](const auto& engine) { return engine.param; });

TEST(Explorer, ForksLftAsPublishedAndShrinksTheFailureToAFileThatReplays) {
  const SearchSpace space{.rules = Rules::as_published};
  std::uint64_t done = 0;
  const auto failures = must(explore(
      {.space = space,
       .seeds = 100,
       .threads = 2,
       .shrink_first = 0,
       .on_progress = [&done](std::uint64_t seeds, std::uint64_t) { EXPECT_EQ(seeds, ++done); }}));
  EXPECT_EQ(done, 100);
  const auto fork = std::ranges::find(failures, "fork", &Failure::kind);
  ASSERT_NE(fork, failures.end());

  const auto again = must(explore({.space = space, .first_seed = fork->seed, .seeds = 1}));
  ASSERT_EQ(again.size(), 1);
  Scenario shrunk = must(parse_scenario(to_toml(again[0].scenario)));
  EXPECT_LT(shrunk.steps.size(), fork->scenario.steps.size());
  EXPECT_EQ(replay(shrunk).failure_kind(), "fork");
  shrunk.rules = Rules::repaired;
  EXPECT_TRUE(replay(shrunk).safe);
}

TEST(Explorer, RefusesASpaceWithNoScenarioInIt) {
  EXPECT_FALSE(explore({.space = {.fewest_members = 5, .most_members = 4}}));
  EXPECT_FALSE(
      explore({.space = {.settings = {.ordering = "raft"}, .rules = Rules::as_published}}));
  EXPECT_FALSE(explore({.first_seed = UINT64_MAX}));
}

/// Every build compares with the same file, so debug and release builds agree if both pass.
TEST(TraceDigests, AreTheSameInEveryBuild) {
  std::string digests;
  for (const std::string& engine : engine_names()) {
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
      const Report report = replay(draw_scenario({.settings = {.ordering = engine}}, seed));
      digests += engine + " " + std::to_string(seed) + " " + report.trace_digest.hex() + "\n";
    }
  }
  const std::filesystem::path pinned = "tests/lab/digests.txt";
  if (secure_getenv("QUORATE_PIN_DIGESTS") != nullptr)
    must(write_file(pinned, digests, {.replace = true}));
  EXPECT_EQ(digests, must(read_file(pinned)))
      << "A change to what members send or store, or to the lab, changes these. If that is "
         "intended, run this test once with QUORATE_PIN_DIGESTS=1.";
}

std::set<std::filesystem::path> scenarios_in(const std::filesystem::path& folder) {
  std::set<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) files.insert(entry.path());
  EXPECT_FALSE(files.empty());
  return files;
}

TEST(ShippedScenarios, PassUnlessTheirNameSaysThatTheyForkOrStall) {
  for (const std::filesystem::path& file : scenarios_in("resources/scenarios")) {
    const Scenario scenario = must(load_scenario(file));
    const Report report = replay(scenario);
    const std::string name = file.stem().string();
    const std::string last = name.substr(name.rfind('-') + 1);
    EXPECT_EQ(report.failure_kind(), last == "fork" || last == "stall" ? last : "")
        << file << "\n"
        << describe(report);
    EXPECT_FALSE(scenario.description.empty()) << file;
  }
}

TEST(Regressions, StayFixed) {
  for (const std::filesystem::path& file : scenarios_in("tests/lab/regressions")) {
    const Report report = replay(must(load_scenario(file)));
    EXPECT_EQ(report.failure_kind(), "") << file << "\n" << describe(report);
  }
}

}  // namespace
}  // namespace quorate::lab
