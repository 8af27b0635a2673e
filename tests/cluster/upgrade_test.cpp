// A member's folder as an earlier Quorate left it; data/make-format-1.sh says what it holds.
#include "contents.h"

namespace quorate::test {
namespace {

TEST(Upgrade, AFolderWithDatabasesOfFormatOneOpensWhole) {
  const TempDir dir;
  output_of(Process({"tar", "-xzf", "tests/cluster/data/format-1.tar.gz", "-C", dir.path()},
                    {.program = "/usr/bin/env"})
                .wait());
  const PortRange ports = must(PortRange::reserve(1));
  for (const char* file : {"n1/node.toml", "admin.toml", "admin2.toml"}) {
    replace_in(dir / file, ":19731", ":" + std::to_string(ports.first()));
  }
  const auto run_as = [&](const std::string& user, Words words) {
    words.insert(words.end(), {"--profile", dir / (user + ".toml"), "--timeout", "60s", "--json"});
    return json_of(run_quorate(words));
  };
  const Json::Value before = parse_json(must(read_file(dir / "status.json")));
  EXPECT_EQ(json_of(run_quorate({"check", dir / "n1", "--json"}))["height"], before["height"]);

  Process member({"node", dir / "n1"});
  Contents expected{{"saved", "in state.db"}, {"logged", "in the write-ahead log"}};
  for (int key = 1; key <= 32; ++key) expected["zeros/" + std::to_string(key)].resize(limits::kMiB);
  EXPECT_TRUE(contents_of(must(read_profile(dir / "admin.toml"))) == expected) << member.err();
  const Json::Value after = run_as("admin", {"status"});
  for (const char* key : {"cluster", "epoch", "writes", "state_digest"}) {
    EXPECT_EQ(after[key], before[key]) << key;
  }
  EXPECT_EQ(run_as("admin", {"block", before["height"].asString()})["hash"], before["head"]);
  // The sample's open proposal has a date, and may have expired by now.
  const Json::Value proposal = run_as("admin", {"proposal", "show", "2"});
  EXPECT_EQ(proposal["description"], "set dead_after=9");
  EXPECT_EQ(proposal["approved_by"], parse_json(R"(["admin"])"));
  const Json::Value fresh = run_as("admin", {"settings", "set", "dead_after=8"});
  EXPECT_EQ(run_as("admin2", {"proposal", "approve", fresh["id"].asString()})["state"], "passed");
}

}  // namespace
}  // namespace quorate::test
