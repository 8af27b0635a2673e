// Real members whose files are damaged, or that are killed while they work on a state version.
#include "contents.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::HasSubstr;

/// Waits until the member has just that version's snapshot in hand.
void await_version(Cluster& cluster, const std::string& name) {
  cluster.await(name + " to hold the latest version", [&](const ClusterPicture& picture) {
    const auto& own = picture.find(name)->view.status;
    return own && own->storage.own_version == picture.reference->state_version &&
           own->storage.own_version > 0 && !own->storage.transfer && own->storage.damage.empty();
  });
}

/// Kills it the moment that anything appears in `folder` which was not there before.
void kill_when_it_writes(Cluster& cluster, const std::string& name, const fs::path& folder,
                         const std::vector<fs::path>& before) {
  const auto end = std::chrono::steady_clock::now() + kPatience;
  while (std::ranges::includes(before, entries_of(folder))) {
    ASSERT_LT(std::chrono::steady_clock::now(), end) << cluster.process(name).err();
    std::this_thread::sleep_for(200us);
  }
  cluster.kill(name);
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

TEST(Damage, ASoleVoterKilledInASnapshotOrABackupLosesNothingAndLeavesNoBadBackup) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  fill(cluster, 96);
  const Contents contents = contents_of(cluster);
  const fs::path desk =
      cluster.path("backups") / (".writer-" + cluster.profile().cluster.brief() + "-n1");
  for (const fs::path& watched : {cluster.path("n1") / "snapshots", desk}) {
    const std::vector<fs::path> before = entries_of(watched);
    const Process asking(cluster.command({"backup", "now"}));
    kill_when_it_writes(cluster, "n1", watched, before);
    output_of(run_quorate({"check", cluster.path("n1")}));
    cluster.start_all();
  }
  back_up(cluster);
  EXPECT_TRUE(contents_of(cluster) == contents);
  for (const fs::path& backup : entries_of(cluster.path("backups"))) {
    if (backup != desk) output_of(cluster.run({"backup", "verify", backup}));
  }
  EXPECT_THAT(entries_of(desk), testing::IsEmpty());
}

class Transfer : public testing::TestWithParam<bool> {};

INSTANTIATE_TEST_SUITE_P(From, Transfer, testing::Bool(),
                         [](const auto& info) { return info.param ? "TheStore" : "Peers"; });

TEST_P(Transfer, AMemberKilledWhileItFetchesAVersionGoesOnAfterwards) {
  Cluster cluster({.members = 3, .ordering = "raft"});
  cluster.start_all();
  cluster.kill("n3");
  fill(cluster, 96);
  ASSERT_TRUE(wait_until([&] {
    output_of(cluster.run({"put", "later", "1"}));
    back_up(cluster);
    const ClusterPicture picture = must(cluster.client().picture());
    return std::ranges::all_of(picture.members, [](const MemberPicture& member) {
      return !member.view.status || member.view.status->storage.first_height > 3;
    });
  }));
  if (!GetParam()) fs::remove_all(cluster.path("backups"));
  const fs::path snapshots = cluster.path("n3") / "snapshots";
  cluster.start("n3");
  kill_when_it_writes(cluster, "n3", snapshots, {});
  cluster.start("n3");
  await_version(cluster, "n3");
  EXPECT_TRUE(contents_of(cluster, "n3") == contents_of(cluster, "n1"));
  EXPECT_THAT(cluster.stop("n3").err, HasSubstr(GetParam() ? "store" : "from n"));
  output_of(run_quorate({"check", cluster.path("n3")}));
}

}  // namespace
}  // namespace quorate::test
