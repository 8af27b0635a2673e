// LFT as its paper has it works until a voter lies, and then forks where the repaired rules hold.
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

}  // namespace
}  // namespace quorate::test
