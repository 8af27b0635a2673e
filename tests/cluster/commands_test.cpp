// What each command prints, and its exit code.
#include <csignal>

#include "cluster/cluster.h"
#include "core/text.h"
#include "expectations.h"
#include "support/results.h"
#include "support/wait.h"

namespace quorate::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

class OneMember : public testing::Test {
 protected:
  OneMember() { cluster.start_all(); }
  std::string run(const Words& arguments, const Launch& launch = {}) {
    return output_of(cluster.run(arguments, launch));
  }
  Json::Value json(Words arguments) {
    arguments.insert(arguments.begin(), "--json");
    return parse_json(run(arguments));
  }

  Cluster cluster{{.members = 1}};
};

class FourMembers : public testing::Test {
 protected:
  FourMembers() { cluster.start_all(); }

  Cluster cluster;
};

TEST(Commands, HelpCoversEveryCommandAndVersionGivesTheNumber) {
  const std::string help = output_of(run_quorate({"--help"}));
  for (const std::string name : {"init", "node", "put", "get", "del", "cas", "list", "watch",
                                 "status", "block", "events", "bench", "fault", "sim"}) {
    EXPECT_THAT(help, HasSubstr("\n  " + name + " "));
    EXPECT_THAT(output_of(run_quorate({name, "--help"})), HasSubstr("Usage: quorate " + name));
  }
  const std::string faults = output_of(run_quorate({"fault", "--help"}));
  for (const std::string& verb : fault_verbs()) EXPECT_THAT(faults, HasSubstr(verb));
  EXPECT_THAT(output_of(run_quorate({"--version"})),
              testing::MatchesRegex("quorate [0-9]+\\.[0-9]+\\.[0-9]+\n"));
}

TEST(Commands, InitMakesFoldersAndPrivateProfiles) {
  const TempDir folder;
  EXPECT_THAT(output_of(run_quorate({"init", folder / "plain"})),
              AllOf(HasSubstr("127.0.0.1:7403"), HasSubstr("quorate node "), HasSubstr("lft")));

  const Json::Value made = json_of(
      run_quorate({"init", folder / "c", "--members", "2", "--ordering", "raft", "--operators", "2",
                   "--base-port", "09000", "--hosts", "127.0.0.2,127.0.0.3", "--json"}));
  EXPECT_EQ(made["ordering"], "raft");
  EXPECT_EQ(made["members"][1]["address"], "127.0.0.3:9001");
  EXPECT_TRUE(std::filesystem::is_directory(folder / "c/n2"));
  EXPECT_EQ(must(read_profile(folder / "c/admin2.toml")).cluster.hex(), made["cluster"].asString());
  using std::filesystem::perms;
  EXPECT_EQ(std::filesystem::status(folder / "c/admin.toml").permissions(),
            perms::owner_read | perms::owner_write);
}

TEST(Commands, SettingsGivenToInitReachTheMembers) {
  Cluster cluster({.members = 1, .flags = {"--heartbeat", "50ms", "--dead-after", "9"}});
  cluster.start_all();
  const Settings settings = cluster.await_agreement().reference->settings;
  EXPECT_EQ(settings.heartbeat, std::chrono::milliseconds(50));
  EXPECT_EQ(settings.dead_after, 9);
}

TEST_F(OneMember, PutGetAndDel) {
  EXPECT_THAT(run({"put", "k", "hello world"}), StartsWith("Committed in block "));
  EXPECT_EQ(run({"get", "k"}), "hello world\n");
  const Json::Value put = json({"put", "k", ""});
  EXPECT_EQ(put["outcome"], "done");
  const Json::Value entry = json({"get", "k"});
  EXPECT_EQ(entry["value"], "");
  EXPECT_EQ(entry["height"], put["height"]);
  run({"del", "k"});
  EXPECT_TRUE(failed(cluster.run({"get", "k"}), 1, "'k' was not found"));
  EXPECT_TRUE(failed(cluster.run({"del", "k"}), 1, "'k' was not found"));
}

TEST_F(OneMember, CasChangesOnlyWhatItExpects) {
  EXPECT_TRUE(failed(cluster.run({"cas", "k", "", "b"}), 1, "not found"));
  run({"cas", "k", "--absent", "a"});
  EXPECT_TRUE(failed(cluster.run({"cas", "k", "--absent", "b"}), 1, "exists already"));
  const Ran wrong = cluster.run({"cas", "k", "x", "b", "--json"});
  EXPECT_EQ(wrong.code, 1);
  EXPECT_EQ(parse_json(wrong.out)["outcome"], "mismatch");
  run({"cas", "k", "a", "b"});
  EXPECT_EQ(run({"get", "k"}), "b\n");
}

TEST_F(OneMember, KeysAndValuesMayLookLikeAnythingElse) {
  for (const std::string word :
       {"status", "put", "-5", "[a,b]", "a=b", "{}", "++", "'\"; --", "%%"}) {
    run({"put", word, word});
    EXPECT_EQ(run({"get", word}), word + "\n");
  }
  run({"put", "--", "--json", "--help"});
  EXPECT_EQ(run({"get", "--", "--json"}), "--help\n");
}

TEST_F(OneMember, AnyBytesComeBackExactlyAndNeverBreakALine) {
  std::string value(1 << 20, '\0');
  for (std::size_t i = 0; i < value.size(); ++i) value[i] = static_cast<char>(i * 7);
  run({"put", "large", "--file", "-"}, {.input = value});
  EXPECT_TRUE(run({"get", "large", "--raw"}) == value);

  run({"put", "odd\n\x1b", "\xff\x01"});
  run({"put", "odd \"é\"", "한\n😀"});
  EXPECT_EQ(run({"list", "odd"}), "odd\\x0a\\x1b\nodd \"é\"\n");
  const Json::Value entries = json({"list", "odd"})["entries"];
  EXPECT_EQ(entries[0]["key"], "odd\n\x1b");
  EXPECT_EQ(entries[0]["value_hex"], "ff01");
  EXPECT_EQ(entries[1]["value"], "한\n😀");
}

TEST_F(OneMember, ListGoesThroughEveryPageInOrder) {
  EXPECT_EQ(run({"list"}), "");
  EXPECT_EQ(json({"list"})["entries"], Json::Value(Json::arrayValue));
  std::vector<Write> writes{{.key = "a", .value = "1"}, {.key = "c"}};
  std::string expected;
  for (int number = 1000; number < 3500; ++number) {
    writes.push_back({.key = "b/" + std::to_string(number)});
    expected += writes.back().key + "\n";
  }
  must(cluster.client().write(writes));
  EXPECT_EQ(run({"list", "b/"}), expected);
  EXPECT_EQ(run({"list", "--values", "--limit", "1"}), "a\t1\n");
  const Json::Value some = json({"list", "--limit", "1200", "--stale"});
  EXPECT_EQ(some["entries"].size(), 1200);
  EXPECT_EQ(some["more"], true);
}

TEST_F(OneMember, WatchPrintsNewChangesUnderItsPrefixUntilInterrupted) {
  run({"put", "a/old", "v"});
  Process watch(cluster.command({"watch", "a/", "--json"}));
  ASSERT_TRUE(wait_until([&] {
    must(cluster.client().write({{.key = "a/new", .value = "v"}}));
    return !watch.out().empty();
  }));
  run({"put", "b", "v"});
  run({"del", "a/new"});
  ASSERT_TRUE(wait_until([&] { return watch.out().find("del") != std::string::npos; }));
  watch.signal(SIGTERM);
  const Words lines = split(trimmed(output_of(watch.wait())), '\n');
  for (const std::string& line : lines) EXPECT_EQ(parse_json(line)["key"], "a/new");
  EXPECT_EQ(parse_json(lines.front())["value"], "v");
  EXPECT_FALSE(parse_json(lines.back()).isMember("value"));
}

TEST_F(OneMember, TheProfileMayComeFromTheEnvironmentAndOptionsMayFollowTheCommand) {
  const std::string profile = cluster.path("admin.toml");
  output_of(run_quorate({"put", "k", "v", "--timeout", "60s"},
                        {.environment = {"QUORATE_PROFILE=" + profile}}));
  EXPECT_EQ(output_of(run_quorate({"get", "k", "--profile", profile, "--timeout", "60s"},
                                  {.environment = {"QUORATE_PROFILE=absent.toml"}})),
            "v\n");
}

TEST_F(FourMembers, StatusHasEveryKeyEvenAtHeightZero) {
  Json::Value status;
  ASSERT_TRUE(wait_until([&] {
    status = json_of(cluster.run({"status", "--json"}));
    return status["health"] == "healthy";
  }));
  expect_keys(status, {"node", "epoch", "height", "head", "state_digest", "state_version", "leader",
                       "has_quorum", "health", "summary", "ordering", "members"});
  EXPECT_EQ(status["height"], 0);
  EXPECT_EQ(status["ordering"]["service"], "lft");
  EXPECT_EQ(status["ordering"]["number"], 0);
  EXPECT_EQ(status["summary"], "All 4 members are up: 1 more may stop and 1 may lie.");
  ASSERT_EQ(status["members"].size(), 4);
  expect_keys(status["members"][3], {"name", "role", "alive", "missed"});
  EXPECT_EQ(status["members"][3]["role"], "voter");
  EXPECT_EQ(json_of(cluster.run({"--node", "n3", "status", "--json"}))["node"], "n3");
}

TEST_F(FourMembers, BlockShowsWhoVotedAndWhatWasWritten) {
  const Json::Value put = json_of(cluster.run({"put", "colour", "teal", "--json"}));
  cluster.await_agreement();
  const Json::Value block = json_of(cluster.run({"block", put["height"].asString(), "--json"}));
  expect_keys(block, {"height", "hash", "parent", "proposer", "level", "voters"});
  EXPECT_EQ(block["level"], "committed");
  EXPECT_GE(block["voters"].size(), 3);
  EXPECT_EQ(block["contents"][0]["user"], "admin");
  EXPECT_THAT(output_of(cluster.run({"block", put["height"].asString()})),
              AllOf(HasSubstr(block["hash"].asString()), HasSubstr("'teal'")));
  EXPECT_TRUE(failed(cluster.run({"block", "999999"}), 1, "999999"));
}

TEST_F(FourMembers, EventsComeFromEveryMember) {
  Process events(cluster.command({"events", "--recent", "1000"}));
  output_of(cluster.run({"put", "k", "v"}));
  for (const std::string& name : cluster.names()) {
    EXPECT_TRUE(wait_until(
        [&] { return events.out().find(name + " saw block 1 committed") != std::string::npos; }));
  }
  events.signal(SIGINT);
  output_of(events.wait());

  const Json::Value event = json_of(cluster.run({"--node", "n2", "events", "--recent", "1000",
                                                 "--kind", "started", "--limit", "1", "--json"}));
  EXPECT_EQ(event["observer"], "n2");
  EXPECT_EQ(event["sentence"], "n2 started at height 0.");
}

TEST_F(FourMembers, BenchCountsExactlyTheWritesThatWereMade) {
  std::uint64_t writes = 0;
  for (const std::string calls : {"--keys=50", "--unary"}) {
    const Json::Value bench =
        json_of(cluster.run({"bench", "--seconds", "0.3", "--outstanding", "16", calls, "--json"}));
    expect_keys(bench, {"writes_per_second", "p50_ms", "p99_ms", "errors", "longest_gap_ms"});
    EXPECT_EQ(bench["errors"], 0);
    EXPECT_GT(bench["p50_ms"].asDouble(), 0);
    EXPECT_GE(bench["p99_ms"].asDouble(), bench["p50_ms"].asDouble());
    EXPECT_NEAR(bench["writes_per_second"].asDouble() * bench["seconds"].asDouble(),
                bench["writes"].asDouble(), bench["writes"].asDouble() / 100);
    // One more write opens the connection before the clock starts.
    writes += bench["writes"].asUInt64() + 1;
  }
  EXPECT_EQ(cluster.await_agreement().reference->writes, writes);
}

TEST_F(FourMembers, ACrashedLeaderIsListedUntilItIsHealed) {
  EXPECT_THAT(output_of(cluster.run({"fault", "crash", "leader", "--dry-run"})),
              HasSubstr("After crash n1"));
  EXPECT_EQ(output_of(cluster.run({"fault", "list"})), "No fault is in force.\n");
  EXPECT_EQ(output_of(cluster.run({"fault", "crash", "leader"})),
            "crash n1: applied at n1 for 5m.\n");
  const Json::Value fault = json_of(cluster.run({"fault", "list", "--json"}))["faults"][0];
  EXPECT_EQ(fault["fault"], "crash n1");
  EXPECT_GT(fault["remaining_ms"].asDouble(), 0);
  EXPECT_THAT(output_of(cluster.run({"status"})), HasSubstr("n1 has crashed"));
  output_of(cluster.run({"put", "k", "v"}));

  EXPECT_EQ(json_of(cluster.run({"fault", "heal", "--json"}))["applied"].size(), 4);
  cluster.await(Health::healthy);
  EXPECT_EQ(cluster.await_agreement().reference->writes, 1);
}

TEST_F(FourMembers, APartitionStallsItAndFaultsEndByThemselves) {
  output_of(cluster.run({"fault", "partition", "n1,n2/n3,n4"}));
  cluster.await(Health::stalled);
  output_of(cluster.run({"fault", "partition", "n1"}));
  output_of(cluster.run({"put", "k", "v"}));
  EXPECT_TRUE(failed(cluster.run({"--node", "n1", "get", "k", "--stale"}), 1, "not found"));
  output_of(cluster.run({"fault", "heal"}));
  for (const Words& fault : std::vector<Words>{
           {"cut", "n1", "n2"}, {"delay", "n2", "20ms"}, {"drop", "n3", "30%"}, {"pause", "n4"}}) {
    Words words{"fault", "--for", "200ms"};
    words.insert(words.end(), fault.begin(), fault.end());
    EXPECT_THAT(output_of(cluster.run(words)), HasSubstr("for 200ms"));
  }
  cluster.await(Health::healthy);
}

TEST_F(FourMembers, EquivocationIsSurvivedAndLeavesEvidence) {
  output_of(cluster.run({"fault", "equivocate", "n2"}));
  cluster.await("evidence", [&](const ClusterPicture& picture) {
    must(cluster.client().write({{.key = "k"}}));
    return !picture.evidence.empty();
  });
  const Json::Value status = json_of(cluster.run({"status", "--json"}));
  EXPECT_EQ(status["evidence"][0]["member"], "n2");
  EXPECT_EQ(status["may_lie"], 0);
  EXPECT_EQ(status["disagreements"].size(), 0);
}

}  // namespace
}  // namespace quorate::test
