// Whole clusters in front of the lab's simulated outside services.

#include <gmock/gmock.h>

#include "core/outside_address.h"
#include "lab/drill.h"
#include "lab/explorer.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::Field;
using testing::HasSubstr;

class Outside : public testing::TestWithParam<std::string> {
 protected:
  void start(std::uint32_t rate = 20, const std::string& fallback = ",lft") {
    sim_ =
        must(lab::Simulation::start({.duration = 10min,
                                     .settings = {.ordering = GetParam() + fallback, .audit = true},
                                     .workload = {.rate = rate}}));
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
  bool commits(const std::string& member, std::size_t bytes = 1) {
    const Request request{.writes = {{.key = "key", .value = Bytes(bytes, 'v')}}};
    return sim_->await(sim_->submit(member, request), 5s).has_value();
  }
  bool within(Duration limit, const std::function<bool()>& done) {
    for (const Time end = sim_->now() + limit; !done(); sim_->run_for(100ms)) {
      if (sim_->now() >= end) return false;
    }
    return true;
  }
  [[nodiscard]] std::uint64_t changes() const { return sim_->report().ordering_changes; }
  [[nodiscard]] bool verdict_says(const std::string& words) const {
    return testing::Value(lab::blind_picture(*sim_).findings,
                          Contains(Field(&Finding::summary, HasSubstr(words))));
  }

  std::unique_ptr<lab::Simulation> sim_;
};

INSTANTIATE_TEST_SUITE_P(, Outside, testing::Values("etcd://a:2379", "fabric://a:7050/ledger"),
                         [](const auto& info) { return std::string(short_name(info.param)); });

TEST_P(Outside, CarriesEntriesInPartsAcrossRestartsAndEpochs) {
  start();
  EXPECT_TRUE(commits("n1", 20'000));
  act("crash n4 for 3s");
  sim_->run_for(4s);
  act("crash n1");
  EXPECT_TRUE(commits("n4", 20'000));
  act("settings set audit_every=2");
  EXPECT_TRUE(within(2s, [&] { return sim_->epoch().number == 2; }));
  for (const std::string name : {"n2", "n3", "n4"}) act("crash " + name + " for 100ms");
  sim_->run_for(1s);
  EXPECT_TRUE(commits("n2"));
  EXPECT_EQ(changes(), 0);
}

TEST_P(Outside, EachMishapIsNamedAndVotedOut) {
  for (const auto& [mishap, state] :
       std::map<std::string, std::string>{{"down", "down"},
                                          {"full", "full"},
                                          {"slow 2s", "slow"},
                                          {"wipe", "wiped"},
                                          {"restore 30", "restored"}}) {
    SCOPED_TRACE(mishap);
    start();
    act("outside " + mishap);
    EXPECT_TRUE(within(2s, [&] { return verdict_says(GetParam() + " is " + state + ": "); }));
    EXPECT_TRUE(within(15s, [&] {
      EXPECT_THAT(lab::blind_picture(*sim_).findings,
                  testing::Each(Field(&Finding::cause, Cause::bad_ordering_service)));
      return changes() == 1;
    }));
    EXPECT_TRUE(commits("n3"));
    EXPECT_TRUE(verdict_says(" was " + state + ", and was replaced by lft"));
    expect_safe();
  }
}

TEST_P(Outside, EachFaultOfAnOrdererIsVotedOut) {
  for (const std::string fault : {"orderer fork", "orderer stall", "orderer censor n3"}) {
    SCOPED_TRACE(fault);
    start();
    act(fault);
    EXPECT_TRUE(commits("n3"));
    EXPECT_EQ(changes(), 1);
    expect_safe();
  }
}

TEST_P(Outside, HalvesAtTwoCopiesAreAFork) {
  start();
  act("outside split n3,n4");
  ASSERT_TRUE(within(2s, [&] { return changes() == 1; }));
  EXPECT_TRUE(commits("n1") && commits("n4"));
  EXPECT_THAT(sim_->status("n1").ordering.audit.value().changes.at(0).requests,
              Contains(Field(&ChangeRequestReport::reason, ChangeReason::safety)));
}

TEST_P(Outside, AVoterThatDoesNotAuditIsStillNamed) {
  start();
  act("mute n2");
  EXPECT_TRUE(within(4s, [&] { return verdict_says("n2 answers heartbeats, but does not vote"); }));
}

TEST_P(Outside, AShortOutageIsBorne) {
  start();
  act("outside down for 1500ms");
  EXPECT_TRUE(commits("n2"));
  sim_->run_for(15s);
  EXPECT_EQ(changes(), 0);
  EXPECT_EQ(lab::blind_picture(*sim_).health, Health::healthy);
}

TEST_P(Outside, AnIdleClusterLeavesItAfterFourLimits) {
  start(0);
  act("outside down");
  sim_->run_for(11s);
  EXPECT_EQ(changes(), 0);
  EXPECT_TRUE(within(2s, [&] { return changes() == 1; }));
  EXPECT_TRUE(verdict_says("The candidate " + GetParam() + " is down"));
}

TEST_P(Outside, OneThatIsSlowIsLeftThoughWritesStillCommit) {
  start(5);
  act("outside slow 1100ms");
  sim_->run_for(10s);
  EXPECT_EQ(changes(), 0);
  EXPECT_TRUE(within(5s, [&] { return changes() == 1; }));
}

TEST_P(Outside, AWipedOneThatIsTheOnlyCandidateStartsAfresh) {
  start(20, "");
  act("outside wipe");
  EXPECT_TRUE(commits("n1"));
  EXPECT_EQ(changes(), 1);
}

TEST_P(Outside, TheExplorerFindsNothingInItsFirstSeeds) {
  const lab::Search search{
      .space = {.settings = {.ordering = GetParam() + ",lft", .audit = true}, .most_members = 5},
      .seeds = 15,
      .shrink_first = 0};
  for (const lab::Failure& failure : must(lab::explore(search))) {
    ADD_FAILURE() << "seed " << failure.seed << ": " << failure.kind << ": " << failure.detail;
  }
}

TEST(OutsideAddresses, HaveOneSpellingAndEachMistakeIsNamed) {
  Settings settings;
  must(apply_setting(settings, "ordering", "ETCD://A:2379+[::1]:2379/, fabric://b:7050/c-1,lft"));
  EXPECT_EQ(settings.ordering, "etcd://a:2379+[::1]:2379,fabric://b:7050/c-1,lft");
  EXPECT_THAT(error_of(check_settings(settings)).message, HasSubstr("needs audit"));
  for (const auto& [text, cause] :
       std::map<std::string, std::string>{{"http://a:1", "must be etcd://"},
                                          {"etcd://a", "HOST:PORT"},
                                          {"etcd://a:70000", "65535"},
                                          {"etcd://a:1,b:1", "follows a '+'"},
                                          {"etcd://a:1/x", "end with its port"},
                                          {"etcd://me:secret@a:1", "node.toml"},
                                          {"fabric://a:1", "/CHANNEL"}}) {
    EXPECT_THAT(error_of(apply_setting(settings, "ordering", text)).message,
                testing::AllOf(HasSubstr(cause), testing::Not(HasSubstr("secret"))));
  }
}

}  // namespace
}  // namespace quorate::test
