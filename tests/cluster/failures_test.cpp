// Real processes that are killed, frozen and left idle, under each engine.
#include <csignal>
#include <set>

#include "expectations.h"
#include "load.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;

class Engine : public testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Under, Engine, testing::Values("lft", "raft", "pbft"),
                         [](const auto& info) { return info.param; });

TEST_P(Engine, WritesGoOnWhenTheLeaderIsKilledAndItCatchesUp) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  Load load(cluster.profile());
  load.await_more(200);
  const std::string leader =
      cluster.await("a leader", [](auto& seen) { return !seen.reference->ordering.leader.empty(); })
          .reference->ordering.leader;
  cluster.kill(leader);
  load.await_more(200);
  output_of(cluster.run({"put", "while", "down"}));
  load.finish();
  EXPECT_THAT(load.problems(), testing::IsEmpty());
  EXPECT_THAT(cluster.await(Health::degraded).summary, HasSubstr(leader));

  cluster.start_all();
  EXPECT_EQ(cluster.await_agreement().reference->writes, load.acknowledged().size() + 1);
  expect_stored(cluster, leader, load.acknowledged());
  EXPECT_EQ(output_of(cluster.run({"--node", leader, "get", "while", "--stale"})), "down\n");
}

TEST(Diagnosis, TellsACleanStopFromADeathAndEachFindingClears) {
  Cluster cluster;
  cluster.start_all();
  const auto first_is = [&](Cause cause) {
    return cluster.await(std::string(to_string(cause)), [&](const ClusterPicture& picture) {
      return !picture.findings.empty() && picture.findings[0].cause == cause;
    });
  };
  EXPECT_THAT(output_of(cluster.run({"status", "--may-stop", "n2"})), HasSubstr("is safe to stop"));
  EXPECT_TRUE(failed(cluster.run({"status", "--may-stop", "m2"}), 2, "'n2'"));
  cluster.stop("n2");
  EXPECT_EQ(first_is(Cause::stopped).alarms(), 0);
  const Ran refused = cluster.run({"status", "--may-stop", "n3"});
  EXPECT_EQ(refused.code, 1);
  EXPECT_THAT(refused.out, HasSubstr("First see to n2"));
  cluster.start_all();

  cluster.kill("n2");
  first_is(Cause::dead);
  // Each command is a new observer, with no memory of the last.
  const Json::Value finding = json_of(cluster.run({"status", "--json"}))["findings"][0];
  EXPECT_EQ(finding["cause"], "dead");
  EXPECT_EQ(finding["members"][0], "n2");
  EXPECT_THAT(finding["evidence"][0].asString(), HasSubstr("no heartbeat"));
  cluster.start_all();
  EXPECT_TRUE(
      wait_until([&] { return json_of(cluster.run({"status", "--json"}))["findings"].empty(); }));
}

TEST_P(Engine, KillingEveryMemberUnderLoadLosesNoAcknowledgedWrite) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  Load load(cluster.profile());
  load.await_more(1000);
  for (const std::string& name : cluster.names()) cluster.process(name).signal(SIGKILL);
  // No retry may put back what the members have lost.
  load.close();
  for (const std::string& name : cluster.names()) EXPECT_EQ(cluster.stop(name).code, 128 + SIGKILL);

  cluster.start_all();
  output_of(cluster.run({"put", "after", "all"}));
  cluster.await_agreement();
  for (const std::string& name : cluster.names()) expect_stored(cluster, name, load.acknowledged());
}

TEST_P(Engine, RetriesAcrossARestartOfEveryMemberExecuteOnce) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  Load load(cluster.profile());
  load.await_more(200);
  for (const std::string& name : cluster.names()) cluster.kill(name);
  cluster.start_all();
  load.await_more(200);
  load.finish();
  EXPECT_THAT(load.problems(), testing::IsEmpty());
  EXPECT_EQ(cluster.await_agreement().reference->writes, load.acknowledged().size());
}

TEST_P(Engine, WithTwoOfFourDownStatusNamesThemAndCommitsResumeWhenOneReturns) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "before"}));
  cluster.await_agreement();
  cluster.kill("n1");
  cluster.kill("n3");
  cluster.await("both to be missed", [](const ClusterPicture& picture) {
    return picture.find("n1")->condition == Condition::dead &&
           picture.find("n3")->condition == Condition::dead;
  });

  const Json::Value status = json_of(cluster.run({"status", "--json"}));
  EXPECT_EQ(status["health"], "stalled");
  EXPECT_EQ(status["has_quorum"], false);
  EXPECT_THAT(status["summary"].asString(), HasSubstr("n1 and n3 do not answer"));
  EXPECT_EQ(status["members"][2]["alive"], false);
  EXPECT_GE(status["members"][2]["missed"].asInt(), 5);
  EXPECT_THAT(output_of(cluster.run({"status"})), AllOf(HasSubstr("stalled"), HasSubstr("dead")));

  Process waiting(cluster.command({"put", "k", "after"}));
  Process read(cluster.command({"--timeout", "500ms", "get", "k"}));
  EXPECT_TRUE(failed(cluster.run({"--timeout", "500ms", "put", "other", "v"}), 3, "quorate: "));
  EXPECT_TRUE(failed(read.wait(), 3, "no answer within 500ms"));
  EXPECT_EQ(output_of(cluster.run({"get", "k", "--stale"})), "before\n");
  EXPECT_TRUE(waiting.running());

  cluster.start("n3");
  output_of(waiting.wait());
  EXPECT_EQ(output_of(cluster.run({"get", "k"})), "after\n");
}

TEST_P(Engine, AnIdleClusterMakesNoBlocksAndWritesNothing) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "v"}));
  const auto stored = [&] {
    std::map<std::string, std::int64_t> marks;
    for (const auto& file : std::filesystem::recursive_directory_iterator(cluster.path(""))) {
      marks[file.path()] = file.last_write_time().time_since_epoch().count();
    }
    marks["height"] = static_cast<std::int64_t>(cluster.await_agreement().reference->height);
    return marks;
  };
  // The last votes may still be on their way to disk, and a busy machine can bring on an election.
  // Anything that recurs within a dozen heartbeats would spoil every one of these spells.
  EXPECT_TRUE(wait_until([&] {
    const auto before = stored();
    return !wait_until([&] { return stored() != before; }, 1200ms);
  }));
}

TEST_P(Engine, ClustersOfOneTwoAndThreeKeepWritesAcrossAStop) {
  for (const std::size_t members : {1U, 2U, 3U}) {
    SCOPED_TRACE(members);
    Cluster cluster({.members = members, .ordering = GetParam()});
    cluster.start_all();
    must(cluster.client().write({{.key = "k", .value = "v"}}));
    for (const std::string& name : cluster.names()) EXPECT_EQ(cluster.stop(name).code, 0);
    cluster.start_all();
    output_of(cluster.run({"--confirm", "cas", "k", "v", "w"}));
    EXPECT_EQ(cluster.await_agreement().reference->writes, 2);
  }
}

TEST_P(Engine, ConfirmedCallsWorkWithAMemberDown) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  cluster.kill("n4");
  const Json::Value put =
      json_of(cluster.run({"--confirm", "--json", "cas", "k", "--absent", "v"}));
  const std::string height = put["height"].asString();
  EXPECT_EQ(output_of(cluster.run({"--confirm", "get", "k"})), "v\n");
  EXPECT_EQ(output_of(cluster.run({"--confirm", "list"})), "k\n");
  EXPECT_EQ(json_of(cluster.run({"--confirm", "--json", "block", height}))["level"], "committed");
  EXPECT_EQ(output_of(cluster.run({"--confirm", "watch", "--from", "1", "--limit", "1"})),
            height + "\tput\tk\tv\n");
}

TEST(Failures, UnderLftTheLeaderChangesWithEveryBlock) {
  Cluster cluster;
  cluster.start_all();
  Height last = 0;
  while (last < 20) last = must(cluster.client().write({{.key = "k"}})).height;
  BlockReport parent = must(cluster.client().block(1));
  std::set<std::string> proposers;
  for (Height height = 2; height <= last; ++height) {
    const BlockReport block = must(cluster.client().block(height));
    EXPECT_EQ(block.parent, parent.hash);
    // Only three failed rounds in a row bring the turn back to the same member.
    EXPECT_EQ(block.proposer == parent.proposer, (block.round - parent.round) % 4 == 0);
    proposers.insert(block.proposer);
    parent = block;
  }
  EXPECT_EQ(proposers.size(), 4);
}

TEST(Failures, AWatchMissesAndRepeatsNothingAsItsMembersAreKilledOrFrozen) {
  Cluster cluster;
  cluster.start_all();
  Process watch(cluster.command({"watch", "--from", "1"}));
  std::string expected;
  const auto put = [&](const std::string& key) {
    const Height height = must(cluster.client().write({{.key = key, .value = "v"}})).height;
    expected += std::to_string(height) + "\tput\t" + key + "\tv\n";
    EXPECT_TRUE(wait_until([&] { return watch.out().size() >= expected.size(); }));
  };
  put("first");
  cluster.kill("n1");
  put("second");
  cluster.start_all();
  cluster.process("n2").signal(SIGSTOP);
  put("third");
  watch.signal(SIGINT);
  EXPECT_EQ(output_of(watch.wait()), expected);
}

}  // namespace
}  // namespace quorate::test
