// The faults that stop, lose or delay messages.
#include <algorithm>

#include "trial/trial.h"

namespace quorate::test {
namespace {

using Network = Trial;
UNDER_EVERY_ENGINE(Network);

TEST_P(Network, OnlyTheSideOfAPartitionThatHasAQuorumCommits) {
  start();
  act("partition " + leader_);
  const auto stranded = put(leader_, "stranded", "value");
  commit(second_);
  sim_->run_for(1s);
  EXPECT_EQ(sim_->reply(stranded), nullptr);
  EXPECT_FALSE(row(second_, leader_).alive);
  EXPECT_FALSE(status(leader_).has_quorum);

  act("heal");
  written(stranded);
  converge();
}

TEST_P(Network, ANewPartitionReplacesTheOld) {
  start();
  act("partition n1");
  act("partition n2");
  commit("n1");
  ASSERT_EQ(status("n3").faults.size(), 1U);
  EXPECT_EQ(status("n3").faults[0].words, "partition n2");
}

TEST_P(Network, ACutStopsOneDirectionOfOneLink) {
  start();
  std::map<std::string, int> links;
  rule_ = [&](const Sent& message) {
    ++links[message.from + ">" + message.to];
    return lab::Fate::pass;
  };
  act("cut n1 n2");
  commit("n3");
  sim_->run_for(1s);
  EXPECT_FALSE(links.contains("n1>n2"));
  EXPECT_EQ(links.size(), 11U);
}

TEST_P(Network, ADelayAppliesInBothDirections) {
  start();
  act("delay n2 30ms");
  sim_->run_for(2s);
  for (const auto& [observer, member] : {std::pair("n1", "n2"), std::pair("n2", "n3")}) {
    EXPECT_GE(row(observer, member).round_trip, 65ms);
    EXPECT_LE(row(observer, member).round_trip, 80ms);
  }
  EXPECT_LE(row("n1", "n3").round_trip, 20ms);
}

TEST_P(Network, HealingADelayLetsGoWhatItHeld) {
  start();
  act("delay " + third_ + " 1h");
  const auto call = put(third_, "key", "value");
  sim_->run_for(2s);
  ASSERT_TRUE(sent(MessageKind::batch, third_).empty());
  act("heal");
  sim_->run_for(1ms);
  EXPECT_FALSE(sent(MessageKind::batch, third_).empty());
  written(call);
}

TEST_P(Network, ADropLosesItsShareInBothDirections) {
  start();
  act("drop n2 30%");
  double answered = 0;
  double beats = 0;
  for (int i = 0; i < 8; ++i) {
    sim_->run_for(7s);
    const std::string marks = row("n1", "n2").beats;
    answered += static_cast<double>(std::ranges::count(marks, kBeatAnswered));
    beats += static_cast<double>(marks.size());
  }
  EXPECT_NEAR(answered / beats, 0.7 * 0.7, 0.08);
  EXPECT_EQ(std::ranges::count(row("n1", "n3").beats, kBeatMissed), 0);
}

TEST_P(Network, APausedLeaderIsReplacedAndThenFollows) {
  start();
  act("pause " + leader_ + " for 3s");
  commit(second_, "key", "newer");
  ASSERT_EQ(status(leader_).state, RunState::paused);
  EXPECT_TRUE(sent(MessageKind::proposal, leader_).empty());
  EXPECT_EQ(get(leader_, "key"), "newer");
  EXPECT_TRUE(events(EventKind::started).empty());
}

TEST_P(Network, ACrashedMemberCatchesUpWhenHealed) {
  start();
  act("crash " + third_);
  commit(leader_);
  act("heal " + third_);
  converge();
  EXPECT_EQ(events(EventKind::started, third_).size(), 1U);
  EXPECT_EQ(status(third_).writes, 2U);
}

}  // namespace
}  // namespace quorate::test
