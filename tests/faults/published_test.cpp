// The protocols as published work until a voter lies, and then fork where the repaired rules hold.
#include <set>

#include "trial/trial.h"

namespace quorate::test {
namespace {

class Published : public Trial {
 protected:
  static lab::Scenario by_the_paper() {
    lab::Scenario scenario = quiet();
    scenario.rules = lab::Rules::as_published;
    return scenario;
  }

  static lab::Scenario fork_scenario() {
    return must(lab::load_scenario("resources/scenarios/lft-fork.toml"));
  }
};
INSTANTIATE_TEST_SUITE_P(, Published, testing::Values("lft"),
                         [](const auto& engine) { return engine.param; });

TEST_P(Published, ABlockCommitsOnItsFirstVotes) {
  start(by_the_paper());
  const Height height = commit(second_).height;
  converge();
  EXPECT_EQ(status(second_).height, height);
  EXPECT_EQ(sent(MessageKind::proposal).size(), 3U);
  EXPECT_EQ(sent(MessageKind::vote).size(), 9U);
  EXPECT_EQ(status(third_).ordering.leader, second_);
}

TEST_P(Published, TwoFailVotesOfFourRetryTheHeight) {
  start(by_the_paper());
  const Height before = status(second_).height;
  act("crash " + leader_);
  EXPECT_EQ(commit(third_).height, before + 1);
  EXPECT_EQ(events(EventKind::round_failed, second_).at(0).members.size(), 2U);
  EXPECT_EQ(must(sim_->block(third_, before + 1)).proposer, second_);
}

TEST_P(Published, AVoterFetchesABlockThatTwoOthersVotedFor) {
  start(by_the_paper());
  rule_ = [&](const Sent& message) {
    return drop_if(message.kind == MessageKind::catch_up ||
                   (message.kind == MessageKind::proposal && message.to == fourth_));
  };
  commit(fourth_);
  EXPECT_FALSE(sent(MessageKind::sync, "", fourth_).empty());
}

TEST_P(Published, CrashesAndLossAloneDoNotForkIt) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    SCOPED_TRACE(seed);
    lab::Scenario scenario = by_the_paper();
    scenario.seed = seed;
    scenario.duration = 5s;
    scenario.workload.rate = 40;
    scenario.network.loss_ppm = 100'000;
    scenario.steps = {{1s, "crash leader for 1s"},
                      {2500ms, "partition n1,n2 for 1s"},
                      {4s, "trap any vote blackout 50ms"}};
    launch(scenario);
    const lab::Report report = sim_->finish();
    EXPECT_TRUE(report.live) << report.why_not_live;
  }
}

TEST_P(Published, OneByzantineVoterOfFourForksIt) {
  expect_a_fork();
  lab::Scenario scenario = fork_scenario();
  ASSERT_EQ(scenario.rules, lab::Rules::as_published);
  for (scenario.seed = 1; scenario.seed <= 10; ++scenario.seed) {
    launch(scenario);
    EXPECT_EQ(sim_->finish().failure_kind(), "fork") << scenario.seed;
    const Hash first = sim_->applied("n1").at(0).block->hash;
    EXPECT_NE(first, sim_->applied("n2").at(0).block->hash);
  }
}

TEST_P(Published, TheSameStepsWithoutTheLieDoNotForkIt) {
  lab::Scenario scenario = fork_scenario();
  ASSERT_EQ(
      std::erase_if(scenario.steps,
                    [](const lab::Step& step) { return step.words.starts_with("equivocate"); }),
      1U);
  launch(scenario);
  EXPECT_TRUE(sim_->finish().passed());
}

TEST_P(Published, TheRepairedRulesHoldUnderTheSameSteps) {
  lab::Scenario scenario = fork_scenario();
  scenario.rules = lab::Rules::repaired;
  for (scenario.seed = 1; scenario.seed <= 10; ++scenario.seed) {
    launch(scenario);
    const lab::Report report = sim_->finish();
    EXPECT_TRUE(report.passed()) << lab::describe(report);
    EXPECT_EQ(report.acknowledged, 2U);
    // As before, n1 alone saw the votes for its block, and the others failed that round.
    EXPECT_EQ(events(EventKind::level_raised, "n1").at(0).round, 1U);
    EXPECT_EQ(events(EventKind::round_failed, "n2").at(0).round, 1U);
  }
}

class Thesis : public Trial {
 protected:
  static lab::Scenario by_the_thesis() {
    lab::Scenario scenario = quiet();
    scenario.rules = lab::Rules::as_published;
    scenario.members = 7;
    scenario.settings.committee = 4;
    return scenario;
  }

  [[nodiscard]] std::set<std::string> told_by(const std::string& node) const {
    std::set<std::string> names;
    for (const Sent& message : sent(MessageKind::vote, node)) names.insert(message.to);
    return names;
  }
};
INSTANTIATE_TEST_SUITE_P(, Thesis, testing::Values("pbft"),
                         [](const auto& engine) { return engine.param; });

TEST_P(Thesis, AllTakePartWithoutHistoryAndThenEachTellsOnlyItsOwnTopFour) {
  launch(by_the_thesis());
  commit("n1");
  converge();
  EXPECT_EQ(told_by("n7").size(), 6);
  forget_history();
  commit("n7");
  converge();
  EXPECT_EQ(told_by("n7"), (std::set<std::string>{"n1", "n2", "n3", "n4"}));
  EXPECT_EQ(must(sim_->block("n1", 2)).voters.size(), 3);
}

TEST_P(Thesis, ANodeAddsItsNeighboursBitsToItsOwn) {
  launch(by_the_thesis());
  act("lose vote from n2 to n6 for 1s");
  commit("n1");
  converge();
  sim_->run_for(1s);
  forget_history();
  commit("n1");
  converge();
  const std::set<std::string> without_n2{"n1", "n3", "n4", "n5"};
  EXPECT_EQ(told_by("n6"), without_n2);
  EXPECT_EQ(told_by("n7"), without_n2) << "its neighbour n6 missed the vote";
  EXPECT_TRUE(told_by("n4").contains("n2")) << "neither of its neighbours did";
}

TEST_P(Thesis, ItGoesOnWithTooFewNodesForPbftAndTriesAFailedBlockAgain) {
  start(by_the_thesis());
  for (const char* node : {"n4", "n5", "n6", "n7"}) act("crash " + std::string(node));
  act("lose proposal to n2 count 1");
  commit("n1");
  EXPECT_EQ(events(EventKind::round_failed, "n1").size(), 1);
}

TEST_P(Thesis, OneLyingPrimaryForksItAndNotTheRepairedRules) {
  const auto forked = must(lab::load_scenario("resources/scenarios/pbft-committee-fork.toml"));
  EXPECT_EQ(must(lab::Simulation::start(forked))->finish().failure_kind(), "fork");
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    lab::Scenario repaired = forked;
    repaired.rules = lab::Rules::repaired;
    repaired.seed = seed;
    const lab::Report report = must(lab::Simulation::start(repaired))->finish();
    EXPECT_EQ(report.failure_kind(), "") << lab::describe(report);
    EXPECT_EQ(report.acknowledged, 2);
  }
  lab::Scenario honest = forked;
  std::erase_if(honest.steps, [](const lab::Step& step) { return step.words == "equivocate n1"; });
  EXPECT_EQ(must(lab::Simulation::start(honest))->finish().failure_kind(), "");
}

}  // namespace
}  // namespace quorate::test
