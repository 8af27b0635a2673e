#include "lab/scenario.h"

#include <gtest/gtest.h>

#include "lab/action.h"
#include "lab/explorer.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;

void expect_refused(const std::string& text, int line, const std::string& cause) {
  const Error error = error_of(parse_scenario(text, "s.toml"));
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_TRUE(error.message.starts_with("s.toml:" + std::to_string(line) + ": ")) << error.message;
  EXPECT_NE(error.message.find(cause), std::string::npos) << error.message;
}

void expect_step_refused(const std::string& words, const std::string& cause) {
  expect_refused("duration = '5s'\n[[step]]\nat = '1s'\ndo = \"" + words + "\"\n", 4, cause);
}

TEST(ScenarioFile, NeedsOnlyADuration) {
  EXPECT_EQ(must(parse_scenario("duration = '3s'")), Scenario{.duration = 3s});
  expect_refused("seed = 3\n", 1, "duration");
}

TEST(ScenarioFile, ReadsEveryTable) {
  const Scenario scenario = must(parse_scenario(R"(
seed = 7
duration = "30s"
rules = "as-published"
[cluster]
members = 7
ordering = ["lft"]
heartbeat = "50ms"
[network]
delay = "8ms"
loss = 0.01
reorder = 1
[disk]
sync = "2ms"
[clock]
drift = 0.1
[workload]
rate = 20
[[step]]
at = "5s"
do = "crash n7"
)"));
  const Scenario expected{.seed = 7,
                          .duration = 30s,
                          .rules = Rules::as_published,
                          .members = 7,
                          .settings = {.heartbeat = 50ms},
                          .network = {.delay = 8ms, .loss_ppm = 10'000, .reorder_ppm = kMillion},
                          .disk = {.sync = 2ms},
                          .clock = {.drift_ppm = 100'000},
                          .workload = {.rate = 20},
                          .steps = {{.at = 5s, .words = "crash n7"}}};
  EXPECT_EQ(scenario, expected);
}

TEST(ScenarioFile, ReadsBackWhatTheExplorerDraws) {
  for (const std::string& engine : engine_names()) {
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
      Scenario scenario = draw_scenario({.settings = {.ordering = engine}}, seed);
      scenario.description = "with \"quotes\",\na \\ and two lines";
      EXPECT_EQ(must(parse_scenario(to_toml(scenario))), scenario) << engine << " " << seed;
    }
  }
}

TEST(ScenarioFile, NamesTheLineAndTheNearestKey) {
  expect_refused("seed = 1\nduraton = '5s'\n", 2, "'duration'");
  expect_refused("duration = '5s'\n[netwrok]\n", 2, "'network'");
  expect_refused("duration = '5s'\n[network]\n\njiter = '1ms'\n", 4, "'jitter'");
  expect_refused("duration = '5s'\n[cluster]\nmember = 4\n", 3, "'members'");
  expect_refused("duration = '5s'\n[cluster]\nordering = 'rafft'\n", 3, "'raft'");
  expect_refused("duration = '5s'\nrules = 'published'\n", 2, "'as-published'");
  expect_refused("duration = '5s'\n[[step]]\nat = '1s'\ndoo = 'heal'\n", 4, "'do'");
}

TEST(ScenarioFile, NamesTheLineAndTheNearestWordOfAStep) {
  expect_step_refused("crsh n1", "'crash'");
  expect_step_refused("crash n44", "'n4'");
  expect_step_refused("crash leeder", "'leader'");
  expect_step_refused("lose votes from n1", "'vote'");
  expect_step_refused("lose vote form n1", "'from'");
  expect_step_refused("disk n1 ful", "'full'");
  expect_step_refused("trap n1 before-snc crash", "'before-sync'");
  expect_step_refused("put k v via n22", "'n2'");
}

TEST(ScenarioFile, RefusesStepsThatMakeNoSense) {
  expect_step_refused("", "verb is missing");
  expect_step_refused("put k", "value is missing");
  expect_step_refused("twin n1 n2", "unexpected 'n2'");
  expect_step_refused("split n1,n2/n2", "n2 is listed twice");
  expect_step_refused("lose heartbeat round 3", "no round");
  expect_step_refused("lose vote round 5-3", "'3'");
  expect_step_refused("clock n1 drift -100%", "'100'");
  expect_step_refused("crash n1 for 0s", "longer than 0");
  expect_step_refused("heal for 1s", "leave out 'for'");
  expect_step_refused("put " + std::string(5000, 'k') + " v", "4 KiB");
}

TEST(ScenarioFile, RefusesTimesAndNumbersThatMakeNoSense) {
  expect_refused("duration = '0s'\n", 1, "from 1ms");
  expect_refused("duration = '-5s'\n", 1, "-5s");
  expect_refused("duration = 'soon'\n", 1, "soon");
  expect_refused("duration = '5s'\n[[step]]\nat = '6s'\ndo = 'heal'\n", 3, "after the scenario's");
  expect_refused("duration = '5s'\n[cluster]\nmembers = 0\n", 3, "256");
  expect_refused("duration = '5s'\n[network]\nloss = 1.5\n", 3, "loss");
  expect_refused("duration = '24h'\n", 1, "lower the rate");
  expect_refused("duration = '5s'\nrules = 'as-published'\n[cluster]\nordering = 'raft'\n", 2,
                 "lft");
  expect_refused("version = 2\nnew_key = 1\n", 1, "version");
}

TEST(ScenarioFile, HoldsOneMadeInMemoryToTheSameBounds) {
  EXPECT_TRUE(check_scenario({}));
  EXPECT_FALSE(check_scenario({.members = 257}));
  EXPECT_EQ(error_of(check_scenario({.steps = {{.words = "crsh n1"}}})).message,
            "unknown verb 'crsh'; the nearest is 'crash'");
}

TEST(StepWords, DescribeWhichMessagesToTake) {
  const Action action = must(
      parse_action("Hold vote from n1,n2' to leader round +1-3 count 2 for 1.5s", member_names(4)));
  const auto& rule = std::get<Intercept>(action.what);
  EXPECT_EQ(action.lifetime, 1500ms);
  EXPECT_EQ(rule.fate, Fate::hold);
  EXPECT_TRUE(rule.traffic.includes(MessageKind::vote));
  EXPECT_FALSE(rule.traffic.includes(MessageKind::commit));
  EXPECT_EQ(rule.from, (std::vector<std::string>{"n1", "n2'"}));
  EXPECT_EQ(rule.to, std::vector<std::string>{"leader"});
  const RoundRange rounds = rule.rounds.value_or(RoundRange{});
  EXPECT_EQ(std::tuple(rounds.first, rounds.last, rounds.relative), std::tuple(1, 3, true));
  EXPECT_EQ(rule.count, 2);
}

}  // namespace
}  // namespace quorate::lab
