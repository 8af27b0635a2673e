// Real processes whose databases are deleted, damaged or put back from an old copy.
#include "config/files.h"
#include "expectations.h"
#include "load.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::HasSubstr;

/// The member has asked for a new epoch and got it, and commits go on where they need its vote.
void expect_votes_again(Cluster& cluster, Load& load, const std::string& name, EpochNumber before,
                        const std::string& other) {
  cluster.await(name + " to recover", [&](const ClusterPicture& picture) {
    return picture.health == Health::healthy && picture.reference->epoch > before;
  });
  EXPECT_THAT(cluster.process(name).err(), HasSubstr("is now recovering"));
  cluster.kill(other);
  load.await_more(3);
  cluster.start(other);
  expect_nothing_lost(cluster, load, name);
}

class Recovery : public testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Under, Recovery, testing::Values("lft", "raft", "pbft"),
                         [](const auto& info) { return info.param; });

TEST_P(Recovery, AMemberWhoseDatabasesAreDeletedRecoversByItself) {
  Cluster cluster({.ordering = GetParam()});
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  load.await_more(5);
  cluster.kill("n2");
  // Its write-ahead log stays behind, and must not find its way into the new database.
  fs::remove(cluster.path("n2") / "log.db");
  cluster.start("n2");
  expect_votes_again(cluster, load, "n2", 1, "n3");
  EXPECT_THAT(cluster.process("n2").err(), HasSubstr("log.db' is missing"));
}

TEST(Recovering, AnOldCopyStartedAsRestoredCatchesUpBeforeItVotes) {
  Cluster cluster;
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  load.await_more(3);
  cluster.stop("n2");
  fs::copy(cluster.path("n2"), cluster.path("copy"), fs::copy_options::recursive);
  cluster.start_all();
  load.await_more(5);
  cluster.kill("n2");
  fs::remove_all(cluster.path("n2"));
  fs::rename(cluster.path("copy"), cluster.path("n2"));
  cluster.start("n2", {"--restored"});
  expect_votes_again(cluster, load, "n2", 1, "n3");
}

TEST(Recovering, ANewcomerWithADamagedLogSetsItAsideAndFindsPeersThatGenesisDoesNotList) {
  Cluster cluster({.members = 1, .ordering = "raft", .spare_ports = 3});
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  for (const std::string name : {"n2", "n3", "n4"}) cluster.admit(name);
  cluster.await_voters({"n1", "n2", "n3", "n4"});
  output_of(cluster.run({"member", "remove", "n1"}));
  const EpochNumber before = cluster.await_voters({"n2", "n3", "n4"}).reference->epoch;
  load.await_more(3);
  cluster.kill("n1");
  cluster.stop("n2");
  const std::string junk(8192, 'x');
  must(write_file(cluster.path("n2") / "log.db", junk, {.replace = true}));
  cluster.start("n2");
  expect_votes_again(cluster, load, "n2", before, "n3");
  EXPECT_EQ(must(read_file(cluster.path("n2") / "set-aside-1" / "log.db")), junk);
}

TEST(Recovering, ASoleVoterReplaysLostStateButRefusesToGoOnWithoutItsLog) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "v"}));
  cluster.stop("n1");
  const fs::path folder = cluster.path("n1");
  EXPECT_TRUE(failed(run_quorate({"node", folder, "--restored"}), 1, "n1 is the only voter"));
  fs::rename(folder / "log.db", cluster.path("log.db"));
  EXPECT_TRUE(failed(run_quorate({"node", folder}), 1, "n1 is the only voter"));
  EXPECT_FALSE(fs::exists(folder / "log.db"));
  EXPECT_TRUE(fs::exists(folder / "state.db"));

  fs::rename(cluster.path("log.db"), folder / "log.db");
  fs::remove(folder / "state.db");
  fs::remove(folder / "epochs.dat");
  cluster.start_all();
  EXPECT_EQ(output_of(cluster.run({"get", "k"})), "v\n");
  EXPECT_EQ(cluster.await_agreement().reference->epoch, 1);
  EXPECT_TRUE(fs::exists(folder / "epochs.dat"));
}

}  // namespace
}  // namespace quorate::test
