#include "lab/simulation.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "faults/classify.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;

Report run_to_end(Scenario scenario) {
  return must(Simulation::start(std::move(scenario)))->finish();
}

class LabUnder : public testing::TestWithParam<std::string> {
 protected:
  [[nodiscard]] static Scenario scenario(std::vector<Step> steps = {}) {
    return {.duration = 3s,
            .settings = {.ordering = GetParam()},
            .workload = {.rate = 20, .reads = 10},
            .steps = std::move(steps)};
  }
};

TEST_P(LabUnder, AHealthyClusterOfAnySizeAcknowledgesEveryWrite) {
  for (std::uint32_t members = 1; members <= 7; ++members) {
    Scenario healthy = scenario();
    healthy.members = members;
    const Report report = run_to_end(healthy);
    EXPECT_TRUE(report.passed()) << describe(report);
    EXPECT_EQ(report.acknowledged, 60);
    EXPECT_EQ(report.reads, 30);
    EXPECT_EQ(report.voters.size(), members);
    EXPECT_LT(report.longest_stall, 200ms);
  }
}

TEST_P(LabUnder, TheSeedAloneDecidesTheRunHoweverItIsWatched) {
  Scenario rough = scenario({{1s, "crash leader for 700ms"}});
  rough.network = {.loss_ppm = 20'000, .duplicate_ppm = 20'000, .reorder_ppm = 100'000};
  const Hash digest = run_to_end(rough).trace_digest;

  const auto watched = must(Simulation::start(rough));
  while (watched->now() < 2900ms) {
    watched->run_for(100ms);
    EXPECT_TRUE(watched->report().safe);
    EXPECT_EQ(watched->status("n2").node, "n2");
    EXPECT_EQ(watched->verdicts().size(), 11);
    std::ignore = watched->block("n2", 1);
  }
  EXPECT_EQ(watched->finish().trace_digest, digest);
  ++rough.seed;
  EXPECT_NE(run_to_end(rough).trace_digest, digest);
}

TEST_P(LabUnder, WithoutAQuorumItIsSafeButNotLive) {
  const Report report = run_to_end(scenario({{1s, "crash n1"}, {1s, "disk n2 stall"}}));
  EXPECT_TRUE(report.safe) << describe(report);
  EXPECT_EQ(report.failure_kind(), "stall");
  EXPECT_EQ(report.ended_at, 33s);
  EXPECT_GT(report.longest_stall, 31s);
  EXPECT_LT(report.acknowledged, 30);
}

TEST_P(LabUnder, CallsAtAMemberThatIsCutOffDoNotCountAgainstLiveness) {
  for (const char* words : {"isolate n4", "partition n4/n1,n2,n3", "drop n4 100%"}) {
    const Report report = run_to_end(scenario({{1s, words}}));
    EXPECT_TRUE(report.passed()) << describe(report);
    EXPECT_LT(report.acknowledged, report.writes);
  }
}

TEST_P(LabUnder, ImpatientClientsFindAnotherMember) {
  Scenario impatient = scenario({{1s, "isolate n4 for 1s"}, {1s, "pause n1 for 1s"}});
  impatient.workload.patience = 200ms;
  const Report report = run_to_end(impatient);
  EXPECT_TRUE(report.passed()) << describe(report);
  EXPECT_EQ(report.acknowledged, report.writes);
}

TEST_P(LabUnder, WritesSurviveABlackoutAtTheMomentOfAReply) {
  const Report report = run_to_end(scenario({{1s, "trap any reply blackout for 1s"}}));
  EXPECT_TRUE(report.passed()) << describe(report);
  EXPECT_EQ(report.acknowledged, 60);
}

TEST_P(LabUnder, ARunThatEndsWithEveryMemberDownLosesNothing) {
  const Report report = run_to_end(scenario({{1s, "trap any reply blackout"},
                                             {2s, "crash n1"},
                                             {2s, "crash n2"},
                                             {2s, "crash n3"},
                                             {2s, "crash n4"}}));
  EXPECT_TRUE(report.safe) << describe(report);
  EXPECT_GT(report.acknowledged, 10);
  EXPECT_EQ(report.lost, 0);
}

INSTANTIATE_TEST_SUITE_P(Engines, LabUnder, testing::ValuesIn(engine_names()),
                         [](const auto& engine) { return engine.param; });

double messages_per_block(const std::string& engine) {
  const Report report =
      run_to_end({.duration = 2s, .members = 10, .settings = {.ordering = engine}});
  EXPECT_TRUE(report.passed()) << describe(report);
  return report.consensus_messages_per_block();
}

TEST(Lab, TenMembersSendOneRoundOfVotesPerLftBlockAndTwoPerPbftBlock) {
  const double lft = messages_per_block("lft");
  const double pbft = messages_per_block("pbft");
  EXPECT_LE(lft, 110);
  EXPECT_GT(lft, 60);
  EXPECT_LE(pbft, 210);
  EXPECT_GT(pbft, 120);
}

TEST(Lab, TwoTwinsOfFourForkTheClusterAndTheCheckersSaySo) {
  const Report report =
      run_to_end({.duration = 2s,
                  .settings = {.ordering = "pbft"},
                  .steps = {{0s, "twin n1"}, {0s, "twin n2"}, {0s, "split n1,n2,n3"}}});
  EXPECT_FALSE(report.safe);
  EXPECT_EQ(report.failure_kind(), "fork");
  EXPECT_GT(report.lost, 0);
}

TEST(Lab, AStepTakenByHandIsKeptInTheScenario) {
  const auto lab = must(Simulation::start({.duration = 2s, .steps = {{1500ms, "heal"}}}));
  lab->run_until(1s);
  must(lab->inject("crash n2"));
  EXPECT_EQ(error_of(lab->inject("crash n9")).code, ErrorCode::invalid);
  EXPECT_EQ(lab->status("n2").state, RunState::crashed);
  EXPECT_EQ(lab->scenario().steps, (std::vector<Step>{{1s, "crash n2"}, {1500ms, "heal"}}));
  EXPECT_EQ(lab->finish().trace_digest, run_to_end(lab->scenario()).trace_digest);
}

TEST(Lab, HeldVotesStopACommitUntilTheyAreReleased) {
  const auto lab = must(Simulation::start({.workload = {.rate = 0}}));
  must(lab->inject("hold vote"));
  const CallId call = lab->submit("n2", Request{.writes = {{.key = "k", .value = "v"}}});
  lab->run_for(300ms);
  EXPECT_EQ(lab->reply(call), nullptr);
  ASSERT_FALSE(lab->held().empty());
  for (const Packet& packet : lab->held()) {
    EXPECT_EQ(classify("lft", *packet.bytes).kind, MessageKind::vote);
  }
  must(lab->inject("release"));
  must(lab->await(call, 100ms));
  const auto read = std::get<ReadReply>(must(lab->await(lab->submit("n3", Query{.key = "k"}))));
  EXPECT_EQ(read.entries.at(0).value, "v");
}

TEST(Lab, ARuleTakesOnlyItsRoundsAndItsCount) {
  const auto lab = must(Simulation::start(
      {.duration = 1s, .steps = {{0s, "hold vote from n3 to n4 round 2-9 count 2"}}}));
  lab->run_until(1s);
  std::vector<Round> held;
  for (const Packet& packet : lab->held()) held.push_back(classify("lft", *packet.bytes).round);
  EXPECT_EQ(held, (std::vector<Round>{2, 4})) << "n3 leads round 3, and its proposal is its vote";
}

TEST(Lab, ATrapCrashesAMemberAfterItSignsAndBeforeItSyncs) {
  const auto lab = must(Simulation::start({.workload = {.rate = 0}}));
  bool voted = false;
  lab->set_filter([&voted](const Packet& packet) {
    voted = voted || (packet.from == MemberId{3} && classify("lft", *packet.bytes).is_consensus());
    return Fate::pass;
  });
  must(lab->inject("trap n3 signing crash"));
  lab->run_for(1s);
  EXPECT_EQ(lab->status("n3").state, RunState::running);
  must(lab->await(lab->submit("n1", Request{.writes = {{.key = "k"}}})));
  EXPECT_EQ(lab->status("n3").state, RunState::crashed);
  EXPECT_GT(lab->disk_writes("n3"), 0);
  EXPECT_FALSE(voted);
}

TEST(Lab, ChainedTrapsStrikeOneLeaderAfterAnother) {
  std::vector<std::string> crashed;
  const auto note = [&crashed](const Event& event) {
    if (event.kind == EventKind::fault_started) crashed.push_back(event.detail);
  };
  const auto lab =
      must(Simulation::start({.duration = 2s,
                              .members = 7,
                              .steps = {{0s, "trap n3 lead crash"}, {0s, "then any lead crash"}}},
                             {.on_event = note}));
  EXPECT_TRUE(lab->finish().passed());
  EXPECT_EQ(crashed, (std::vector<std::string>{"crash n3", "crash n4"}));
}

TEST(Lab, TheNetworkLosesAndDelaysAsItIsTold) {
  const auto heartbeats = [](NetworkModel network) {
    const auto lab = must(Simulation::start({.network = network, .workload = {.rate = 0}}));
    lab->run_until(5s);
    return lab->status("n1").members.at(1);
  };
  const MemberStatus slow = heartbeats({.delay = 20ms, .jitter = {}});
  EXPECT_GE(slow.round_trip, 40ms);
  EXPECT_LT(slow.round_trip, 41ms);
  EXPECT_EQ(std::ranges::count(slow.beats, kBeatMissed), 0);
  const MemberStatus lossy = heartbeats({.loss_ppm = 300'000});
  EXPECT_GT(std::ranges::count(lossy.beats, kBeatMissed), 10);
  EXPECT_GT(std::ranges::count(lossy.beats, kBeatAnswered), 10);
}

}  // namespace
}  // namespace quorate::lab
