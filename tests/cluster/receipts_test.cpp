// `quorate receipt` against real processes, and `quorate verify` without them.
#include "client/receipt.h"
#include "config/files.h"
#include "expectations.h"
#include "load.h"

namespace quorate::test {
namespace {

Ran verify_text(const std::string& text, const std::filesystem::path& profile,
                const Words& flags = {}) {
  const TempDir folder;
  must(write_file(folder / "receipt", text));
  Words arguments{"verify", folder / "receipt", "--profile", profile};
  arguments.insert(arguments.end(), flags.begin(), flags.end());
  return run_quorate(arguments);
}

std::string with_replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string height_of_write(Cluster& cluster, Write write) {
  return std::to_string(must(cluster.client().write({std::move(write)})).height);
}

TEST(Receipt, ProvesAWriteOfflineAcrossEpochsAndNamesWhatIsWrongWithABadOne) {
  Cluster cluster({.members = 5});
  cluster.start_all();
  const std::string blue_at = height_of_write(cluster, {.key = "colour", .value = "blue"});
  const std::string early = output_of(cluster.run({"receipt", "colour"}));
  EXPECT_THAT(early, testing::HasSubstr("key: \"colour\"\nvalue: \"blue\"\nheight: " + blue_at));

  output_of(cluster.run({"member", "remove", "n1"}));
  cluster.await_voters({"n2", "n3", "n4", "n5"});
  const auto old_profile = cluster.path("admin.toml");
  const auto new_profile = cluster.path("new.toml");
  must(write_profile(new_profile, must(cluster.client().current_profile())));
  must(write_file(cluster.path("public.toml"), output_of(cluster.run({"profile", "export"}))));
  cluster.kill("n1");
  cluster.kill("n3");
  const std::string gone_at = height_of_write(cluster, {.kind = WriteKind::del, .key = "colour"});
  const std::string late = output_of(cluster.run({"receipt", "colour", "--height", blue_at}));
  const Json::Value deletion =
      json_of(cluster.run({"receipt", "colour", "--height", gone_at, "--json"}));
  EXPECT_TRUE(failed(cluster.run({"receipt", "colour"}), 1, "there is no key 'colour'"));
  EXPECT_TRUE(failed(cluster.run({"receipt", "col", "--height", blue_at}), 1, "holds no write"));
  EXPECT_TRUE(failed(cluster.run({"receipt", "colour", "--height", "99999"}), 1, "no block 99999"));
  cluster.kill("n4");
  EXPECT_TRUE(failed(cluster.run({"receipt", "colour", "--height", blue_at, "--timeout", "500ms"}),
                     3, "no answer"));
  cluster.kill("n2");
  cluster.kill("n5");

  for (const auto& profile : {old_profile, new_profile, cluster.path("public.toml")}) {
    EXPECT_THAT(output_of(verify_text(early, profile)), testing::HasSubstr("5 voters of epoch 1"));
    const Json::Value held = json_of(verify_text(late, profile, {"--json"}));
    EXPECT_TRUE(held["valid"].asBool() && held["epoch"].asInt() > 1) << held;
    EXPECT_EQ(held["value"], "blue");
    EXPECT_THAT(words_of(held["signers"]), testing::ElementsAre("n2", "n4", "n5"));
  }
  EXPECT_EQ(json_of(run_quorate({"verify", "-", "--profile", old_profile, "--json"},
                                {.input = deletion["receipt"].asString()}))["deleted"],
            true);

  const std::string red = with_replaced(late, "\"blue\"", "\"red\"");
  EXPECT_TRUE(failed(verify_text(red, old_profile), 1, "altered"));
  EXPECT_EQ(parse_json(verify_text(red, old_profile, {"--json"}).out)["valid"], false);
  EXPECT_TRUE(failed(verify_text(late, Cluster().path("admin.toml")), 1, "another cluster"));
  EXPECT_TRUE(failed(verify_text(late.substr(0, late.size() / 2), old_profile), 2, "truncated"));
  EXPECT_TRUE(failed(verify_text(with_replaced(late, "version 1", "version 2"), old_profile), 2,
                     "use a newer Quorate"));
  EXPECT_TRUE(failed(verify_text("", old_profile), 2, "empty"));
  EXPECT_TRUE(failed(cluster.run({"verify", old_profile}), 2, "not a receipt"));
  EXPECT_TRUE(failed(cluster.run({"verify", cluster.path("absent")}), 2, "cannot read"));
}

TEST(Receipt, CoversTheLastAcknowledgedWriteOfAHotKeyWhileEpochsChange) {
  Cluster cluster({.flags = {"--audit", "--version-every", "20"}});
  cluster.start_all();
  std::atomic<Height> acknowledged = std::stoull(height_of_write(cluster, {.key = "hot"}));
  const std::jthread writer([&](const std::stop_token& stop) {
    for (int count = 0; !stop.stop_requested(); ++count) {
      if (const auto reply = cluster.client().write({{.key = "hot", .value = "x"}})) {
        acknowledged = reply->height;
      }
      if (count % 5 != 4) continue;
      std::ignore = cluster.run({"settings", "set", "remove_after=" + std::to_string(count) + "h"});
    }
  });
  const auto client = must(Client::open(cluster.profile(), {.timeout = kPatience}));
  std::set<EpochNumber> epochs;
  EXPECT_TRUE(wait_until([&] {
    const Height before = acknowledged;
    const Receipt receipt = must(client->receipt("hot"));
    EXPECT_GE(receipt.height, before);
    epochs.insert(receipt.epoch);
    return epochs.size() >= 4;
  }));
}

}  // namespace
}  // namespace quorate::test
