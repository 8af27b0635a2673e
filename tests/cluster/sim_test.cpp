#include <gmock/gmock.h>

#include "cluster/expectations.h"

namespace quorate::test {
namespace {

Ran sim(Words arguments) {
  arguments.insert(arguments.begin(), "sim");
  return Process(arguments).wait();
}

TEST(Sim, RulesOnTheCommandLineReplaceAScenariosOwn) {
  const std::string file = "resources/scenarios/lft-fork.toml";
  EXPECT_EQ(json_of(sim({file, "--json", "--rules", "repaired"}))["safe"], true);
  EXPECT_TRUE(failed(sim({file, "--rules", "mended"}), 2, "repaired"));
}

TEST(Study, IsListedAndRunAndRefusesBadFlags) {
  using testing::HasSubstr;
  EXPECT_THAT(output_of(run_quorate({"study"})), HasSubstr("\nleader-pauses "));
  const Json::Value found =
      json_of(run_quorate({"study", "messages", "--small", "--seed", "9", "--json"}));
  EXPECT_EQ(found["seed"].asInt(), 9);
  EXPECT_EQ(found["tables"][0]["rows"][0]["pbft"]["mean"].asInt(), 24);
  EXPECT_THAT(output_of(run_quorate({"study", "messages", "--small", "--csv"})),
              HasSubstr("\r\nmessages,1,1,messages,\"4\",pbft,24,24,24,\r\n"));
  EXPECT_TRUE(failed(run_quorate({"study", "mesages"}), 2, "'messages'"));
  EXPECT_TRUE(failed(run_quorate({"study", "join", "--csv", "--json"}), 2, "not both"));
  EXPECT_TRUE(failed(run_quorate({"study", "join", "--runs", "0"}), 2, "--runs"));
}

TEST(Sim, ReportsARunAsJsonAndRepeatsItFromItsSeed) {
  TempDir folder;
  const std::string file = folder.write("s.toml", "duration = '1s'\n");
  const Json::Value report = json_of(sim({file, "--json"}));
  expect_keys(report, {"safe", "live", "violations", "height", "acknowledged", "lost",
                       "consensus_messages_per_block", "longest_stall_ms", "ordering_changes",
                       "epoch", "members", "voters", "trace_digest"});
  EXPECT_EQ(report["acknowledged"].asInt(), 100);
  EXPECT_EQ(json_of(sim({file, "--json", "--seed", "1"})), report);
  EXPECT_NE(json_of(sim({file, "--json", "--seed", "2"}))["trace_digest"], report["trace_digest"]);
}

TEST(Sim, ExitsWithOneIfARunIsNotLive) {
  TempDir folder;
  const Ran ran = sim({folder.write(
      "s.toml", "duration = '1s'\ncluster.members = 2\nstep = [{at = '0s', do = 'crash n1'}]\n")});
  EXPECT_EQ(ran.code, 1);
  EXPECT_THAT(ran.out, testing::HasSubstr("there is no quorum"));
}

TEST(Sim, RefusesBadFilesAndFlags) {
  TempDir folder;
  EXPECT_TRUE(failed(sim({folder.write("s.toml", "seed = 1\nduraton = '1s'\n")}), 2, "s.toml:2: "));
  EXPECT_TRUE(failed(sim({folder / "absent.toml"}), 2, "absent.toml"));
  EXPECT_TRUE(failed(sim({"--explore"}), 2, "--seeds"));
  EXPECT_TRUE(failed(sim({"--explore", "--seeds", "1", "--members", "7-4"}), 2, "--members"));
  EXPECT_TRUE(failed(sim({"--explore", "--seeds", "1", "--rules", "publishd"}), 2, "as-published"));
}

TEST(Sim, ExploresAndWritesEachFailureAsAFileThatReplaysIt) {
  TempDir folder;
  const Ran ran = sim({"--explore", "--rules", "as-published", "--members", "4", "--seeds", "60",
                       "--out", folder / "found", "--json"});
  EXPECT_EQ(ran.code, 1);
  EXPECT_THAT(ran.err, testing::HasSubstr("60 of 60 seeds"));
  const Json::Value search = parse_json(ran.out);
  EXPECT_EQ(search["seeds"].asInt(), 60);
  for (const Json::Value& found : search["failures"]) {
    if (found["kind"] != "fork") continue;
    const Ran replay = sim({found["file"].asString(), "--json"});
    EXPECT_EQ(replay.code, 1);
    EXPECT_EQ(parse_json(replay.out)["violations"][0]["kind"], "fork");
    return;
  }
  FAIL() << "no fork in " << ran.out;
}

}  // namespace
}  // namespace quorate::test
