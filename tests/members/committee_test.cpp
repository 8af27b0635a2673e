// The most reliable members vote, and the others stand by.
#include "membership/seating.h"
#include "society.h"

namespace quorate::test {
namespace {

class Committee : public Society {
 protected:
  /// Runs it without the fixture, which would record every message.
  static lab::Report run_alone(const lab::Scenario& scenario) {
    const lab::Report report = must(lab::Simulation::start(scenario))->finish();
    EXPECT_EQ(report.failure_kind(), "") << lab::describe(report);
    return report;
  }
};

TEST_P(Committee, StandbysFollowTheLedgerAndServeClientsWithoutVoting) {
  found(cluster(7, "committee=4"));
  EXPECT_THAT(voters(), ElementsAre("n1", "n2", "n3", "n4"));
  commit("n6", "colour", "blue");
  EXPECT_EQ(get("n7", "colour"), "blue");
  converge();
  for (const char* standby : {"n5", "n6", "n7"}) {
    EXPECT_THAT(sent(MessageKind::vote, standby), IsEmpty());
    EXPECT_THAT(sent(MessageKind::proposal, "", standby), IsEmpty());
  }
}

TEST_P(Committee, SevenMembersGoOnWhileThreeVotersDieOneAfterAnother) {
  lab::Scenario scenario = cluster(7, "committee=4", 50);
  scenario.duration = 12s;
  found(scenario);
  for (int dead = 0; dead < 3; ++dead) {
    const std::string victim = leader();
    act("crash " + victim);
    wait_for("a standby to take the seat", [&] { return !votes(victim); }, 2500ms);
    EXPECT_EQ(sim_->epoch().cause, EpochCause::dead_voter);
    EXPECT_EQ(voters().size(), 4);
    sim_->run_for(500ms);
  }
  const lab::Report report = finish_unharmed();
  EXPECT_EQ(report.members.size(), 7);
  EXPECT_LT(report.longest_stall, 2s);
}

TEST_P(Committee, ALiveStandbyTakesTheSeatWhenTheBestHasDiedInAnIdleCluster) {
  found(cluster(6, "committee=4"));
  // n5 has the lower id and every bit, and n6 misses some.
  act("crash n6 for 2s");
  for (int writes = 0; writes < 30; ++writes) {
    commit("n1");
    sim_->run_for(100ms);
  }
  ASSERT_GT(row("n1", "n5").score, row("n1", "n6").score);
  sim_->run_for(5s);
  act("crash n5");
  sim_->run_for(5s);
  act("crash n2");
  wait_for("the seat to be refilled", [&] { return !votes("n2"); });
  EXPECT_THAT(voters(), ElementsAre("n1", "n3", "n4", "n6"));
  EXPECT_EQ(epoch(), 2);
}

TEST_P(Committee, AVoterAndTheBestStandbyThatDieTogetherAreBothPassedOver) {
  found(cluster(6, "committee=4"));
  sim_->run_for(3s);
  act("crash n2");
  sim_->run_for(300ms);
  act("crash n5");
  wait_for("a live standby to take the seat", [&] { return votes("n6"); });
  EXPECT_THAT(voters(), ElementsAre("n1", "n3", "n4", "n6"));
  commit("n6");
}

TEST_P(Committee, AFlakyVoterLosesItsSeatAndEarnsItBack) {
  lab::Scenario scenario = cluster(5, "committee=4 dead_after=100", 30);
  scenario.duration = 40s;
  found(scenario);
  act("drop n2 30%");
  wait_for("n2 to lose its seat", [&] { return !votes("n2"); }, 10s);
  EXPECT_EQ(sim_->epoch().cause, EpochCause::reliability);
  act("heal");
  sim_->run_for(10s);
  EXPECT_EQ(epoch(), 2) << "being as good as a voter is not enough";
  EXPECT_EQ(row("n1", "n2").score, kScoreWindow) << "its faults are forgiven";
  act("age n3 wear-out 900");
  wait_for("n2 to vote again", [&] { return votes("n2"); }, 10s);
  EXPECT_FALSE(votes("n3"));
  act("heal");
  EXPECT_EQ(finish_unharmed().epoch, 3);
}

TEST_P(Committee, AVoterThatNeverVotesLosesItsSeatWhereAllAreDueItsVotes) {
  found(cluster(5, "committee=4", 30));
  act("mute n3");
  if (under("raft")) {
    // Only the leader is due any votes, and the median goes by the others.
    sim_->run_for(8s);
    EXPECT_EQ(row(leader(), "n3").score, 0);
    EXPECT_EQ(epoch(), 1);
    return;
  }
  wait_for("n3 to lose its seat", [&] { return !votes("n3"); }, 15s);
  EXPECT_THAT(voters(), ElementsAre("n1", "n2", "n4", "n5"));
}

TEST_P(Committee, ALiarGainsNothingFromAVoterThatHasJustRestarted) {
  found(cluster(6, "committee=4", 30));
  sim_->run_for(8s);
  // With n1 down the others report scores, and n3 has seen no round to score anyone by.
  act("lie n4");
  act("restart n3");
  act("crash n1");
  sim_->run_for(5s);
  EXPECT_TRUE(votes("n2"));
  EXPECT_TRUE(votes("n3"));
  // Raft allows for no liar, so there one voter's word is enough to hold a swap back.
  EXPECT_EQ(votes("n1"), under("raft"));
}

TEST_P(Committee, AHealthyClusterMakesNoSwapInAnHour) {
  lab::Scenario scenario = cluster(5, "committee=4", 1);
  scenario.duration = 1h;
  scenario.network = {.delay = 5ms, .jitter = 10ms, .loss_ppm = 1000};
  EXPECT_EQ(run_alone(scenario).epoch, 1);
}

TEST_P(Committee, AHealthyClusterMakesNoSwapUnderLoadOrOverLongLinks) {
  for (const Duration delay : {Duration(200us), Duration(30ms)}) {
    lab::Scenario scenario = cluster(7, "committee=4", 300);
    scenario.duration = 15s;
    scenario.network = {.delay = delay, .jitter = delay, .loss_ppm = 1000, .reorder_ppm = 5000};
    scenario.disk = {.sync = 1ms, .jitter = 10ms};
    scenario.clock.drift_ppm = 1000;
    EXPECT_EQ(run_alone(scenario).epoch, 1) << delay.count();
  }
}

TEST_P(Committee, EveryVoterGivesFullMarksToAHealthyMemberHoweverLateItsVotesAre) {
  found(cluster(5, "committee=4", 100));
  act("delay n3 20ms");
  sim_->run_for(10s);
  for (const std::string& voter : voters()) {
    for (const MemberStatus& member : status(voter).members) {
      EXPECT_GE(member.score, kScoreWindow - 2)
          << voter << " on " << member.name << ": " << member.bits;
    }
  }
}

UNDER_EVERY_ENGINE(Committee);

}  // namespace
}  // namespace quorate::test
