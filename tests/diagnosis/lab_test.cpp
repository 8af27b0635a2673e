// The verdict on simulated clusters, from what their members say and nothing else.
#include <gmock/gmock.h>

#include "core/text.h"
#include "lab/drill.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::unique_ptr<lab::Simulation> start(const std::string& cluster, int rate = 20) {
  auto simulation = must(lab::Simulation::start(
      must(lab::parse_scenario("duration = '10m'\n[workload]\nrate = " + std::to_string(rate) +
                               "\n[cluster]\n" + cluster))));
  simulation->run_for(4s);
  return simulation;
}

/// "dead n2" for each.
std::vector<std::string> alarms_of(const lab::Simulation& simulation) {
  std::vector<std::string> alarms;
  for (const Finding& finding : lab::blind_picture(simulation).findings) {
    if (!finding.is_alarm()) continue;
    alarms.emplace_back(to_string(finding.cause));
    for (const std::string& member : finding.members) alarms.back() += " " + member;
  }
  return alarms;
}

TEST(Drills, NameEveryKindOfFaultAccuseNobodyAndClear) {
  for (std::uint64_t seed = 1; seed <= lab::drill_kinds().size(); ++seed) {
    const lab::Drill drill = must(lab::run_drill(seed));
    SCOPED_TRACE("seed " + std::to_string(seed) + ", " + drill.setting);
    EXPECT_TRUE(drill.right) << drill.verdict;
    EXPECT_EQ(drill.false_accusation, "");
    EXPECT_EQ(drill.false_alarm, "");
    EXPECT_EQ(drill.stuck_alarm, "");
  }
}

TEST(Verdict, IsTheSameWhateverFaultsAreListed) {
  const auto simulation = start("");
  must(simulation->inject("mute n2"));
  simulation->run_for(4s);
  std::vector<Status> statuses;
  for (const std::string& name : simulation->members())
    statuses.push_back(simulation->status(name));
  statuses[0].faults.push_back({.words = "equivocate n1"});
  const ClusterPicture told = make_picture(statuses);
  const ClusterPicture blind = lab::blind_picture(*simulation);
  EXPECT_EQ(told.faults.size(), 2);
  EXPECT_EQ(told.findings, blind.findings);
  EXPECT_EQ(told.summary, blind.summary);
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("silent n2"));
  EXPECT_EQ(blind.may_stop, 0);
  EXPECT_FALSE(blind.find("n1")->safe_to_stop);
  EXPECT_THAT(blind.find("n1")->stop_reason, HasSubstr("First see to n2"));
  EXPECT_TRUE(blind.find("n2")->safe_to_stop);
}

TEST(Verdict, NamesTwoFaultsAtOnceAndEachClearsOnItsOwn) {
  const auto simulation = start("members = 7");
  must(simulation->inject("disk n3 full"));
  must(simulation->inject("cut n5 n6"));
  simulation->run_for(3s);
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("disk_full n3", "one_way_link n5 n6"));
  must(simulation->inject("heal n3"));
  simulation->run_for(3s);
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("one_way_link n5 n6"));
  must(simulation->inject("heal"));
  simulation->run_for(3s);
  EXPECT_EQ(lab::blind_picture(*simulation).health, Health::healthy);
}

TEST(Verdict, TwoSilentVotersOfFourAreNamedThoughNothingCommits) {
  for (const std::string engine : {"lft", "pbft"}) {
    const auto simulation = start("ordering = '" + engine + "'");
    must(simulation->inject("mute n1"));
    must(simulation->inject("mute n3"));
    simulation->run_for(8s);
    EXPECT_EQ(lab::blind_picture(*simulation).health, Health::stalled) << engine;
    EXPECT_THAT(alarms_of(*simulation), ElementsAre("silent n1 n3")) << engine;
  }
}

TEST(Verdict, InAStallAStandbyIsCutOffOnlyIfItLosesTheVotersThatRemain) {
  const auto simulation = start("members = 7\ncommittee = 4");
  const auto conditions = [&] {
    const ClusterPicture picture = lab::blind_picture(*simulation);
    EXPECT_EQ(picture.health, Health::stalled);
    std::vector<std::string_view> words;
    for (const char* name : {"n5", "n6", "n7"}) {
      words.push_back(to_string(picture.find(name)->condition));
    }
    return words;
  };
  must(simulation->inject("crash n3"));
  must(simulation->inject("crash n4"));
  simulation->run_for(3s);
  EXPECT_THAT(conditions(), ElementsAre("up", "up", "up"));
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("dead n3 n4"));
  must(simulation->inject("split n7"));
  simulation->run_for(3s);
  EXPECT_THAT(conditions(), ElementsAre("up", "up", "cut_off"));
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("dead n3 n4", "partition n7"));
}

TEST(Verdict, AnAlarmClearsOnAnIdleClusterToo) {
  const auto simulation = start("", 0);
  must(simulation->inject("mute n2"));
  for (int write = 0; write < 20; ++write) {
    must(simulation->inject("put k v via n1"));
    simulation->run_for(300ms);
  }
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("silent n2"));
  must(simulation->inject("heal"));
  simulation->run_for(16s);
  EXPECT_THAT(alarms_of(*simulation), IsEmpty());
}

TEST(Verdict, NamesAStateThatHasDivergedUntilItIsReloaded) {
  const auto simulation = start("");
  must(simulation->inject("diverge n3"));
  simulation->run_for(1s);
  must(simulation->inject("backup now"));
  const auto names_it = [&] {
    return std::ranges::count(alarms_of(*simulation), "diverged n3") > 0;
  };
  EXPECT_TRUE(simulation->run_until(names_it, 5s));
  simulation->run_for(10s);
  EXPECT_THAT(alarms_of(*simulation), IsEmpty());
}

TEST(Verdict, AVersionOnWhichNoQuorumAgreesIsADivergenceAndNoFailedBackup) {
  const auto simulation = start("");
  for (const char* step : {"diverge n2", "diverge n3", "backup now"}) {
    must(simulation->inject(step));
    simulation->run_for(2s);
  }
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("diverged"));
}

TEST(Verdict, ASlowStateTransferIsNoAlarmForANewcomerOrAMemberThatReturns) {
  for (const std::string engine : {"lft", "raft", "pbft"}) {
    for (const std::string member : {"n4", "n5"}) {
      SCOPED_TRACE(engine + ", " + member);
      lab::Scenario scenario = must(lab::parse_scenario(
          "duration = '10m'\n[workload]\nrate = 10\nvalue_bytes = 600\n[cluster]\nordering = '" +
          engine + "'"));
      scenario.disk.reads_backups = 0;
      const auto simulation = must(lab::Simulation::start(scenario));
      const bool joins = member == "n5";
      simulation->run_for(1s);
      if (!joins) must(simulation->inject("crash n4"));
      for (int version = 0; version < 4; ++version) {
        must(simulation->inject("backup now"));
        simulation->run_for(2s);
      }
      must(simulation->inject("hold catch-up each 400ms"));
      must(simulation->inject(joins ? "member add n5" : "restart n4"));
      if (joins) must(simulation->inject("approve"));
      constexpr int kSlowLooks = 80;
      int transferring = 0;
      for (int look = 0; look < 240; ++look) {
        simulation->run_for(50ms);
        const ClusterPicture picture = lab::blind_picture(*simulation);
        ASSERT_EQ(picture.alarms(), 0) << "look " << look << ": " << picture.summary << " "
                                       << testing::PrintToString(picture.findings[0].evidence);
        const MemberPicture* seen = picture.find(member);
        if (seen == nullptr || !seen->view.status || !seen->view.status->storage.transfer) continue;
        if (++transferring == kSlowLooks) must(simulation->inject("release"));
        EXPECT_TRUE(joins || !picture.next_may_stop) << "look " << look;
      }
      EXPECT_GE(transferring, kSlowLooks);
      EXPECT_THAT(lab::blind_picture(*simulation).findings, IsEmpty());
    }
  }
}

TEST(Verdict, ALoneRequestLeavesTheMarginAtOnce) {
  const auto simulation = start("audit = true");
  must(simulation->inject("ordering change n2"));
  simulation->run_for(50ms);
  const ClusterPicture picture = lab::blind_picture(*simulation);
  EXPECT_EQ(picture.may_stop, 0);
  EXPECT_FALSE(picture.find("n1")->safe_to_stop);
  EXPECT_EQ(picture.alarms(), 0) << "the others may be about to ask too";
  simulation->run_for(4s);
  EXPECT_THAT(alarms_of(*simulation), ElementsAre("lone_request n2"));
}

TEST(Verdict, PlannedChangesRaiseNoAlarmAtAnyMoment) {
  struct Plan {
    std::string cluster;
    std::string steps;
  };
  std::vector<Plan> plans{
      {"members = 7\ncommittee = 4", "settings set committee=6;settings set committee=4"},
      {"members = 6\ncommittee = 4", "member remove n2"},
      {"audit = true\nordering = ['raft', 'lft', 'pbft']",
       "ordering change;ordering change;ordering change"}};
  for (const std::string engine : {"lft", "raft", "pbft"}) {
    plans.push_back({"ordering = '" + engine + "'",
                     "member add n5,approve;member remove leader;settings set audit=true"});
  }
  for (const Plan& plan : plans) {
    const auto simulation = start(plan.cluster);
    for (const std::string& change : split(plan.steps, ';')) {
      const auto before = lab::blind_picture(*simulation).reference;
      for (const std::string& step : split(change, ',')) must(simulation->inject(step));
      for (int look = 0; look < 300; ++look) {
        simulation->run_for(10ms);
        const ClusterPicture picture = lab::blind_picture(*simulation);
        ASSERT_TRUE(picture.alarms() == 0 && picture.health != Health::stalled)
            << plan.cluster << ", " << change << ", look " << look << ": " << picture.summary;
      }
      const ClusterPicture after = lab::blind_picture(*simulation);
      EXPECT_EQ(after.health, Health::healthy) << after.summary;
      EXPECT_TRUE(after.reference->epoch > before->epoch ||
                  after.reference->ordering.number > before->ordering.number)
          << change << " changed nothing";
    }
  }
}

}  // namespace
}  // namespace quorate::test
