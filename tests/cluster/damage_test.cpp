// Real members whose files are damaged.
#include "contents.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

/// Waits until the member has just that version's snapshot in hand.
void await_version(Cluster& cluster, const std::string& name) {
  cluster.await(name + " to hold the latest version", [&](const ClusterPicture& picture) {
    const auto& own = picture.find(name)->view.status;
    return own && own->storage.own_version == picture.reference->state_version &&
           own->storage.own_version > 0 && !own->storage.transfer && own->storage.damage.empty();
  });
}

TEST(Damage, CheckNamesEachDamagedFileAndChangesNone) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  output_of(cluster.run({"put", "a key", "a value to spoil"}));
  output_of(cluster.run({"settings", "set", "dead_after=7"}));
  back_up(cluster);
  cluster.stop("n1");
  const fs::path folder = cluster.path("n1");
  const Json::Value sound = json_of(run_quorate({"check", folder, "--json"}));
  EXPECT_EQ(sound["keys"], 1);
  EXPECT_EQ(sound["versions"].size(), 1U);

  const fs::path snapshot = entries_of(folder / "snapshots").at(0);
  for (const fs::path& file :
       {folder / "log.db", folder / "state.db", folder / "epochs.dat", snapshot}) {
    const std::string before = must(read_file(file));
    file.extension() == ".db" ? spoil(file, "a value to spoil") : spoil(file);
    const std::string spoiled = must(read_file(file));
    EXPECT_TRUE(
        failed(run_quorate({"check", folder}), 1, file.filename().string() + "' is damaged"));
    EXPECT_TRUE(must(read_file(file)) == spoiled);
    must(write_file(file, before, {.replace = true}));
  }
  output_of(run_quorate({"check", folder}));
}

TEST(Damage, AMemberThatMeetsItServesNoneOfItAndRepairsItselfInTheSameProcess) {
  Cluster cluster;
  cluster.start_all();
  const Height height =
      must(cluster.client().write({{.key = "k", .value = "a value to spoil"}})).height;
  back_up(cluster);
  await_version(cluster, "n2");
  const auto spoil_and_start = [&](const char* file) {
    cluster.stop("n2");
    spoil(cluster.path("n2") / file, "a value to spoil");
    cluster.start("n2");
  };

  spoil_and_start("state.db");
  EXPECT_EQ(output_of(cluster.run({"--node", "n2", "get", "k"})), "a value to spoil\n");
  EXPECT_TRUE(fs::exists(cluster.path("n2") / "set-aside-1" / "state.db"));
  EXPECT_FALSE(fs::exists(cluster.path("n2") / "set-aside-1" / "log.db"));
  EXPECT_THAT(output_of(cluster.run({"--node", "n2", "events", "--recent", "1000", "--kind",
                                     "damage_found", "--limit", "1"})),
              HasSubstr("state.db' is damaged"));

  spoil_and_start("log.db");
  const Ran block = cluster.run({"--node", "n2", "block", std::to_string(height)});
  EXPECT_THAT(block.out, testing::Not(HasSubstr("` value to spoil")));
  EXPECT_THAT(cluster.process("n2").err(), HasSubstr("log.db' is damaged"));
  cluster.await("n2 to vote again", [](const ClusterPicture& picture) {
    return picture.health == Health::healthy && picture.reference->epoch > 1;
  });
  await_version(cluster, "n2");
  cluster.kill("n3");
  output_of(cluster.run({"put", "needs", "n2"}));
  EXPECT_EQ(output_of(cluster.run({"--node", "n2", "get", "k"})), "a value to spoil\n");
  cluster.stop("n2");
  output_of(run_quorate({"check", cluster.path("n2")}));
}

}  // namespace
}  // namespace quorate::test
