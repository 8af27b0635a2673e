// Whole clusters under audit in the lab, with each engine as the first ordering service.

#include <gmock/gmock.h>

#include "lab/explorer.h"
#include "lab/simulation.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::Each;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;

class Audited : public testing::TestWithParam<std::string> {
 protected:
  /// The engine under test, then the other two.
  static lab::Scenario cluster(std::uint32_t members = 4, std::uint32_t rate = 10) {
    std::vector<std::string> names = engine_names();
    std::ranges::rotate(names, std::ranges::find(names, GetParam()));
    return {.duration = 10min,
            .members = members,
            .settings = {.ordering = names[0] + "," + names[1] + "," + names[2], .audit = true},
            .workload = {.rate = rate}};
  }

  void start(lab::Scenario scenario = cluster()) {
    events_.clear();
    sim_ = must(lab::Simulation::start(
        std::move(scenario),
        {.on_event = [this](const Event& event) { events_.push_back(event); }}));
    sim_->run_for(1s);
  }

  void TearDown() override {
    if (sim_) expect_safe();
  }
  void expect_safe() const {
    const lab::Report report = sim_->report();
    EXPECT_TRUE(report.safe && report.lost == 0) << describe(report);
  }

  void act(const std::string& words) { must(sim_->inject(words)); }
  lab::CallId put(const std::string& member, const std::string& key = "key", Bytes value = "v") {
    return sim_->submit(member, Request{.writes = {{.key = key, .value = std::move(value)}}});
  }
  bool commits(const std::string& member, Duration limit = 5s) {
    return sim_->await(put(member), limit).has_value();
  }
  bool within(Duration limit, const std::function<bool()>& done) {
    for (const Time end = sim_->now() + limit; !done(); sim_->run_for(50ms)) {
      if (sim_->now() >= end) return false;
    }
    return true;
  }
  /// Whether that service's change block commits at `member` in time.
  bool changes_to(std::uint64_t number, Duration limit, const std::string& member = "n2") {
    return within(limit, [&] {
      return std::ranges::any_of(events(EventKind::change_completed, member),
                                 [&](const Event& event) { return event.round == number; });
    });
  }

  [[nodiscard]] OrderingStatus ordering(const std::string& member = "n2") const {
    return sim_->status(member).ordering;
  }
  [[nodiscard]] AuditStatus audit(const std::string& member = "n2") const {
    return ordering(member).audit.value();
  }
  [[nodiscard]] std::vector<Event> events(EventKind kind, const std::string& observer = "") const {
    std::vector<Event> found;
    std::ranges::copy_if(events_, std::back_inserter(found), [&](const Event& event) {
      return event.kind == kind && (observer.empty() || event.observer == observer);
    });
    return found;
  }
  /// The reasons that members gave for their own requests.
  [[nodiscard]] std::vector<std::string> complaints(const std::string& member = "") const {
    std::vector<std::string> details;
    for (const Event& event : events(EventKind::change_requested, member)) {
      if (event.member == event.observer) details.push_back(event.detail);
    }
    return details;
  }

  std::unique_ptr<lab::Simulation> sim_;
  std::vector<Event> events_;
};

INSTANTIATE_TEST_SUITE_P(, Audited, testing::ValuesIn(engine_names()),
                         [](const auto& engine) { return engine.param; });

TEST_P(Audited, EachFaultOfTheOrdererIsVotedOutWithinFiveSeconds) {
  for (const auto& [fault, evidence] :
       std::map<std::string, std::string>{{"orderer fork", "safety: At height"},
                                          {"orderer stall", "liveness: Work is waiting"},
                                          {"orderer censor n3", " of n3, which"}}) {
    SCOPED_TRACE(fault);
    start();
    act(fault);
    const lab::CallId write = put("n3");
    EXPECT_TRUE(changes_to(1, 5s));
    EXPECT_THAT(complaints(), Contains(HasSubstr(evidence)));
    EXPECT_TRUE(sim_->await(write, 1s));
    sim_->run_for(4s);
    EXPECT_EQ(sim_->report().ordering_changes, 1);
    EXPECT_THAT(sim_->status("n2").faults, IsEmpty());
    expect_safe();
  }
}

TEST_P(Audited, TwoBadServicesInARowTakeTwoChanges) {
  for (const std::string second : {"orderer stall service 1", "orderer fork service 1"}) {
    SCOPED_TRACE(second);
    start();
    act("orderer stall");
    act(second);
    EXPECT_TRUE(within(5s, [&] { return ordering().number >= 1; }));
    EXPECT_TRUE(changes_to(2, 5s));
    EXPECT_TRUE(commits("n1"));
    expect_safe();
  }
}

TEST_P(Audited, ABadServiceIsVotedOutDespiteByzantineVoters) {
  const std::vector<std::pair<std::string, std::string>> pairs{{"orderer fork", "lie"},
                                                               {"orderer fork", "mute"},
                                                               {"orderer stall", "equivocate"},
                                                               {"orderer censor n3", "lie"}};
  for (const std::uint32_t members : {4U, 7U}) {
    for (const auto& [fault, vice] : pairs) {
      SCOPED_TRACE(fault + " with " + vice + " among " + std::to_string(members));
      start(cluster(members, 5));
      act(vice + " n4");
      if (members == 7) act(vice + " n6");
      act(fault);
      const lab::CallId write = put("n3");
      EXPECT_TRUE(within(5s, [&] { return ordering().number >= 1; }));
      EXPECT_TRUE(sim_->await(write, 5s));
      expect_safe();
    }
  }
}

TEST_P(Audited, LiarsCauseADisputeAndNoChange) {
  start(cluster(7, 5));
  act("lie n1");
  act("lie n5");
  sim_->run_for(8s);
  EXPECT_TRUE(commits("n2"));
  EXPECT_THAT(audit().disputes, SizeIs(2));
  EXPECT_EQ(audit().safety.state, CheckState::suspect);
  EXPECT_THAT(audit().requests, SizeIs(2));
  EXPECT_THAT(complaints(), IsEmpty());
}

TEST_P(Audited, AStoppedSlowOrSilentVoterCausesNoChange) {
  for (const std::string fault : {"crash leader", "pause leader for 5s", "mute leader", "mute n4",
                                  "slow leader", "delay n3 300ms", "disk n3 slow 200ms"}) {
    SCOPED_TRACE(fault);
    start(cluster(4, 4));
    act(fault);
    sim_->run_for(6s);
    EXPECT_THAT(events(EventKind::change_started), IsEmpty());
    act("heal");
    EXPECT_TRUE(commits("n2"));
    expect_safe();
  }
}

TEST_P(Audited, ALostQuorumIsNotTheServicesFault) {
  start();
  act("partition n1,n2/n3,n4 for 8s");
  sim_->run_for(7s);
  EXPECT_EQ(audit().liveness.state, CheckState::suspended);
  sim_->run_for(5s);
  EXPECT_TRUE(commits("n2"));
  EXPECT_THAT(complaints(), IsEmpty());
}

TEST_P(Audited, OverloadCausesNoChange) {
  lab::Scenario scenario = cluster(4, 0);
  scenario.disk.sync = 100ms;
  start(scenario);
  // Far more than fits in flight, for longer than any timer runs.
  const Time began = sim_->now();
  std::vector<lab::CallId> writes;
  for (int i = 0; i < 400; ++i) {
    writes.push_back(
        put("n" + std::to_string(1 + (i % 4)), "key" + std::to_string(i), Bytes(2000, 'x')));
    sim_->run_for(2ms);
  }
  for (int i = 0; i < 1500; ++i) {
    writes.push_back(put("n1", "small"));
    sim_->run_for(4ms);
  }
  EXPECT_GT(sim_->status("n1").waiting_calls, 100);
  for (const lab::CallId write : writes) ASSERT_TRUE(sim_->await(write));
  EXPECT_GT(sim_->now() - began, 6s);
  EXPECT_THAT(complaints(), IsEmpty());
}

TEST_P(Audited, AnIdleClusterMakesNoBlocksAndNoChange) {
  start(cluster(4, 0));
  ASSERT_TRUE(commits("n1"));
  sim_->run_for(1s);
  const Height delivered = audit().delivered;
  const std::uint64_t writes = sim_->disk_writes("n2");
  sim_->run_for(GetParam() == "raft" ? Duration(1h) : 1min);
  EXPECT_EQ(audit().delivered, delivered);
  EXPECT_EQ(sim_->disk_writes("n2"), writes);
  EXPECT_TRUE(commits("n3", 1s));
  EXPECT_THAT(complaints(), IsEmpty());
}

TEST_P(Audited, FewerAuditsAreMadeWhenTheSettingAsksForIt) {
  const auto audits_with = [&](std::uint32_t every) {
    lab::Scenario scenario = cluster(4, 400);
    scenario.settings.audit_every = every;
    start(scenario);
    EXPECT_TRUE(commits("n1", 1s));
    return audit().auditors.at(0).audits;
  };
  EXPECT_LT(audits_with(20), audits_with(1));
}

TEST_P(Audited, ACensoredStandbyIsReasonEnough) {
  lab::Scenario scenario = cluster(5);
  scenario.settings.committee = 4;
  start(scenario);
  act("orderer censor n5");
  EXPECT_TRUE(commits("n5", 5s));
  EXPECT_THAT(complaints(), Contains(HasSubstr("fairness: A batch of n5")));
  EXPECT_EQ(ordering("n5").number, 1);
  EXPECT_THAT(audit("n5").changes, SizeIs(1));
}

TEST_P(Audited, ALoneRequestLapsesWithANewEpochAfterAMinute) {
  start(cluster(4, 2));
  act("ordering change n4");
  sim_->run_for(55s);
  EXPECT_TRUE(audit("n4").stands_alone);
  EXPECT_THAT(complaints(), SizeIs(1));
  EXPECT_TRUE(commits("n4"));
  EXPECT_EQ(sim_->status("n4").epoch, 1);

  EXPECT_TRUE(within(10s, [&] { return sim_->status("n4").epoch == 2; }));
  act("crash n1");
  EXPECT_TRUE(commits("n4", 3s));
  EXPECT_EQ(audit("n4").step, ChangeStep::none);
  EXPECT_EQ(ordering().number, 0);
}

TEST_P(Audited, EachServiceHasAnotherFirstLeaderAndAnIdleClusterCompletesAChange) {
  lab::Scenario scenario = cluster(4, 0);
  scenario.settings.ordering = GetParam();
  start(scenario);
  for (std::uint64_t number = 1; number <= 3; ++number) {
    act("ordering change");
    ASSERT_TRUE(changes_to(number, 1s));
  }
  std::set<std::string> leaders;
  for (const Event& event : events(EventKind::round_started, "n2")) {
    if (event.round == 1) leaders.insert(event.member);
  }
  EXPECT_THAT(leaders, SizeIs(4));
  EXPECT_THAT(audit().changes.back().requests,
              Each(Field(&ChangeRequestReport::reason, ChangeReason::operator_request)));
}

TEST_P(Audited, AChangeSurvivesARestartOfAnyOrAllVotersAtEveryMoment) {
  for (Duration delay = 0ms; delay <= 200ms; delay += 10ms) {
    for (const std::vector<int>& victims :
         {std::vector{1, 2, 3, 4}, std::vector{1 + static_cast<int>(delay / 10ms % 4)}}) {
      SCOPED_TRACE(std::to_string(victims.size()) + " at " + std::to_string(delay / 1ms));
      start(cluster(4, 0));
      const lab::CallId write = put("n1");
      sim_->run_for(delay / 4);
      act("ordering change");
      sim_->run_for(3ms + delay);
      for (const int victim : victims) act("crash n" + std::to_string(victim) + " for 20ms");
      sim_->run_for(30ms);
      EXPECT_TRUE(commits("n2"));
      EXPECT_TRUE(within(1s, [&] { return audit().step == ChangeStep::none; }));
      EXPECT_EQ(ordering().number, 1);
      EXPECT_TRUE(victims.front() == 1 || sim_->await(write, 2s));
      expect_safe();
    }
  }
}

TEST_P(Audited, AnEpochMayEndAtEveryMomentOfAChange) {
  int ended_by_the_change = 0;
  for (Duration delay = 0ms; delay <= 200ms; delay += 8ms) {
    SCOPED_TRACE(delay / 1ms);
    start(cluster(4, 0));
    act("settings set dead_after=6");
    sim_->run_for(delay);
    act("ordering change");
    EXPECT_TRUE(within(5s, [&] { return sim_->status("n2").epoch == 2; }));
    EXPECT_TRUE(commits("n3"));
    // The closing block was the base, so the new epoch starts with the service that ordered it.
    const std::vector<Event> started = events(EventKind::change_started, "n2");
    if (!started.empty() && started[0].epoch == 1 && ordering().number == 0) ++ended_by_the_change;
    expect_safe();
  }
  EXPECT_GT(ended_by_the_change, 0);
}

TEST_P(Audited, ANewEpochDoesNotReturnToADeadService) {
  start();
  act("orderer stall");
  ASSERT_TRUE(changes_to(1, 5s));
  act("orderer stall service 0");
  act("member add n5");
  act("approve");
  ASSERT_TRUE(within(10s, [&] { return sim_->epoch().voters().size() == 5; }));
  EXPECT_TRUE(commits("n5", 2s));
  EXPECT_EQ(ordering("n5").number, 1);
  EXPECT_THAT(events(EventKind::change_started, "n2"), SizeIs(1));
}

TEST_P(Audited, AuditIsSwitchedOnAndOffByProposal) {
  lab::Scenario scenario = cluster();
  const std::string candidates = std::exchange(scenario.settings.ordering, GetParam());
  scenario.settings.audit = false;
  start(scenario);
  EXPECT_THAT(error_of(sim_->inject("orderer fork")).message, HasSubstr("audit = true"));
  EXPECT_THAT(error_of(sim_->inject("ordering change")).message, HasSubstr("only under audit"));

  act("settings set audit=true ordering=" + candidates);
  ASSERT_TRUE(within(2s, [&] { return ordering().audit.has_value(); }));
  sim_->run_for(1s);
  act("orderer fork");
  EXPECT_TRUE(changes_to(1, 5s));
  act("settings set audit=false ordering=" + GetParam());
  EXPECT_TRUE(within(2s, [&] { return !ordering().audit; }));
  EXPECT_TRUE(commits("n1"));
}

TEST_P(Audited, AVoterThatWasLongAwayAuditsAgain) {
  start(cluster(4, 200));
  act("crash n4 for 3s");
  sim_->run_for(5s);
  act("crash n3");
  EXPECT_TRUE(commits("n4", 3s));
  EXPECT_THAT(complaints(), IsEmpty());
}

TEST_P(Audited, AVoterThatEveryQuorumNeedsReturnsFromALostDatabase) {
  start(cluster(3));
  act("wipe n3");
  EXPECT_TRUE(commits("n1", 10s));
  EXPECT_THAT(complaints("n3"), Contains(HasSubstr("recovery")));
  EXPECT_THAT(sim_->status("n1").evidence, IsEmpty());
}

TEST_P(Audited, ALeaderThatEquivocatesBeneathTheAuditLeavesEvidenceOrIsVotedOut) {
  start();
  const std::string leader = ordering().leader;
  const std::string witness = leader == "n2" ? "n3" : "n2";
  act("equivocate " + leader);
  sim_->run_for(4s);
  EXPECT_TRUE(commits(witness));
  if (GetParam() == "raft") {
    EXPECT_EQ(ordering(witness).number, 1);
  } else {
    EXPECT_THAT(events(EventKind::evidence_found),
                Contains(Field(&Event::detail, Not(HasSubstr("audit")))));
    EXPECT_THAT(events(EventKind::change_started), IsEmpty());
  }
}

TEST(AuditScenarios, TheLeaderThatForksPlainRaftIsCaughtAndSurvivedUnderAudit) {
  const lab::Scenario plain =
      must(lab::load_scenario("resources/scenarios/raft-lying-leader-fork.toml"));
  const lab::Scenario audited =
      must(lab::load_scenario("resources/scenarios/audit-lying-leader.toml"));
  EXPECT_EQ(plain.steps, audited.steps);
  EXPECT_EQ(must(lab::Simulation::start(plain))->finish(true).failure_kind(), "fork");
  const lab::Report report = must(lab::Simulation::start(audited))->finish();
  EXPECT_TRUE(report.passed()) << describe(report);
  EXPECT_EQ(report.ordering_changes, 1);
}

class AuditExplorer : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, AuditExplorer,
                         testing::Values("raft,lft,pbft", "lft,pbft,raft", "pbft,raft"),
                         [](const auto& list) {
                           return list.param.substr(0, list.param.find(','));
                         });

TEST_P(AuditExplorer, FindsNothingInItsFirstSeeds) {
  const lab::Search search{
      .space = {.settings = {.ordering = GetParam(), .audit = true}, .most_members = 7},
      .seeds = 35,
      .shrink_first = 0};
  for (const lab::Failure& failure : must(lab::explore(search))) {
    ADD_FAILURE() << "seed " << failure.seed << ": " << failure.kind << ": " << failure.detail;
  }
}

}  // namespace
}  // namespace quorate::test
