// The scenarios that docs/studies.md gives for departures from the papers show what it says.
#include <gmock/gmock.h>

#include "lab/simulation.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

struct Shown {
  Report report;
  std::map<EventKind, std::vector<Event>> events;
};

Shown show(const std::string& name, std::optional<Rules> rules = {}) {
  Scenario scenario = test::must(load_scenario("resources/scenarios/" + name + ".toml"));
  scenario.rules = rules.value_or(scenario.rules);
  Shown shown;
  const auto note = [&](const Event& event) { shown.events[event.kind].push_back(event); };
  shown.report = test::must(Simulation::start(scenario, {.on_event = note}))->finish();
  return shown;
}

TEST(Departures, AStoppedVoterHaltsLftOnlyAsPublished) {
  const Report published = show("lft-stall").report;
  EXPECT_EQ(published.failure_kind(), "stall");
  EXPECT_EQ(published.height, 0U);
  const Report repaired = show("lft-stall", Rules::repaired).report;
  EXPECT_TRUE(repaired.passed());
  EXPECT_EQ(repaired.acknowledged, 1U);
}

TEST(Departures, ALyingLeaderEvictsNobody) {
  Shown shown = show("lying-leader-evicts-nobody");
  ASSERT_EQ(shown.events[EventKind::fault_started].size(), 1U);
  EXPECT_EQ(shown.report.voters.size(), 5U);
  EXPECT_EQ(shown.report.epoch, 1U);
}

TEST(Departures, ALyingVoterIsADisputeAndASilentOneIsNothing) {
  Shown lying = show("audit-lying-voter");
  EXPECT_FALSE(lying.events[EventKind::audit_disputed].empty());
  EXPECT_TRUE(lying.events[EventKind::change_started].empty());

  Shown silent = show("audit-silent-voter");
  EXPECT_FALSE(silent.events[EventKind::peer_dead].empty());
  EXPECT_TRUE(silent.events[EventKind::change_requested].empty());
  EXPECT_LT(silent.events[EventKind::level_raised].back().time - kWallOrigin, 6500ms);
}

TEST(Departures, ClientsWaitNeitherForAVersionNorForAPausedLeader) {
  Shown versions = show("versions-under-load");
  EXPECT_GE(versions.events[EventKind::version_certified].back().round, 3U);
  EXPECT_LT(versions.report.longest_stall, 50ms);

  const Report paused = show("leader-pause").report;
  EXPECT_EQ(paused.acknowledged, paused.writes);
  EXPECT_THAT(paused.longest_stall, testing::AllOf(testing::Gt(300ms), testing::Lt(2s)));
}

}  // namespace
}  // namespace quorate::lab
