// Real processes that get SIGKILL at one point after another of their work on files.
#include <csignal>
#include <iostream>

#include "contents.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

constexpr int kKilledCode = 128 + SIGKILL;

/// Gives `attempt` a launch that dies at a later point each time, until it says that the work got
/// through. It takes every `stride`th point, or every one if QUORATE_EVERY_KILL is set.
void sweep_kills(int stride, const std::function<bool(const Launch&)>& attempt) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  if (std::getenv("QUORATE_EVERY_KILL") != nullptr) stride = 1;
  int kills = 0;
  for (int point = stride; !testing::Test::HasFailure(); point += stride, ++kills) {
    SCOPED_TRACE("killed at call " + std::to_string(point));
    ASSERT_LT(point, 1000) << "the work never gets through";
    if (attempt({.environment = {std::string("LD_PRELOAD=") + QUORATE_KILL_LIBRARY,
                                 "ASAN_OPTIONS=verify_asan_link_order=0",
                                 "QUORATE_KILL_AT=" + std::to_string(point)}})) {
      break;
    }
  }
  std::cout << kills << " kills\n";
  EXPECT_GE(kills, 2);
}

/// Whether `holds` came true before the member was killed.
bool lives_until(Process& member, const std::function<bool()>& holds) {
  EXPECT_TRUE(wait_until([&] { return !member.running() || holds(); })) << member.err();
  if (member.running()) return true;
  EXPECT_EQ(member.wait().code, kKilledCode) << member.err();
  return false;
}

bool succeeds_while(Process& member, const Words& command) {
  Process client(command);
  return lives_until(member, [&] { return !client.running(); }) && client.wait().code == 0;
}

TEST(Killed, InASnapshotABackupOrAPruneASoleVoterLosesNothing) {
  Cluster cluster({.members = 1, .ordering = "raft", .flags = {"--heartbeat", "20ms"}});
  const fs::path folder = cluster.path("n1");
  replace_in(folder / "node.toml", "keep_backups = 3", "keep_backups = 1");
  cluster.start_all();
  fill(cluster, 18);
  Contents acknowledged = contents_of(cluster);
  // With two snapshots in hand, the next version prunes.
  const auto settle = [&] {
    back_up(cluster);
    ASSERT_TRUE(wait_until([&] { return entries_of(folder / "snapshots").size() == 2; }));
    cluster.stop("n1");
  };
  back_up(cluster);
  settle();

  sweep_kills(9, [&](const Launch& launch) {
    const std::string key = launch.environment.back();
    bool through = false;
    {
      Process member({"node", folder}, launch);
      if (succeeds_while(member, cluster.command({"put", key, "v"}))) {
        acknowledged[key] = "v";
        through =
            succeeds_while(member, cluster.command({"backup", "now"})) && lives_until(member, [&] {
              return member.err().find("pruned") != std::string::npos &&
                     entries_of(folder / "snapshots").size() == 2;
            });
      }
    }
    output_of(run_quorate({"check", folder}));
    int backups = 0;
    for (const fs::path& backup : entries_of(cluster.path("backups"))) {
      if (backup.filename().string().starts_with('.')) continue;
      output_of(cluster.run({"backup", "verify", backup}));
      ++backups;
    }
    EXPECT_GT(backups, 0);
    cluster.start_all();
    EXPECT_TRUE(std::ranges::includes(contents_of(cluster), acknowledged));
    settle();
    return through;
  });
}

TEST(Killed, ARestoreLeavesNoMemberThatStartsAndCanBeRunAgain) {
  Cluster lost({.members = 1, .ordering = "raft", .flags = {"--heartbeat", "20ms"}});
  lost.start_all();
  fill(lost, 18);
  const Contents contents = contents_of(lost);
  const std::string backup = back_up(lost);
  lost.kill("n1");
  const PortRange ports = must(PortRange::reserve(1));
  const fs::path target = lost.path("again");
  const Words restore = lost.command(
      {"restore", target, "--from", backup, "--base-port", std::to_string(ports.first())});

  sweep_kills(11, [&](const Launch& launch) {
    fs::remove_all(target);
    const Ran first = run_quorate(restore, launch);
    EXPECT_THAT(first.code, testing::AnyOf(0, kKilledCode)) << first.err;
    const bool marked = fs::exists(target / "restore-unfinished");
    if (marked) {
      EXPECT_TRUE(failed(run_quorate({"node", target / "n1"}), 2, "has not finished"));
    }
    if (marked || entries_of(target).empty()) output_of(run_quorate(restore));
    const Process member({"node", target / "n1"});
    EXPECT_TRUE(contents_of(must(read_profile(target / "admin.toml"))) == contents);
    return first.code == 0;
  });
}

class KilledInATransfer : public testing::TestWithParam<bool> {};

INSTANTIATE_TEST_SUITE_P(From, KilledInATransfer, testing::Bool(),
                         [](const auto& info) { return info.param ? "TheStore" : "APeer"; });

TEST_P(KilledInATransfer, AMemberGoesOnAfterwards) {
  Cluster cluster(
      {.members = 1, .ordering = "raft", .flags = {"--heartbeat", "20ms"}, .spare_ports = 1});
  cluster.start_all();
  // It stays a standby, so its old copy forgets no vote.
  cluster.admit("n2");
  cluster.stop("n2");
  const fs::path folder = cluster.path("n2");
  fs::rename(folder, cluster.path("far-behind"));
  fill(cluster, 36);
  back_up(cluster);
  back_up(cluster);
  ASSERT_TRUE(
      wait_until([&] { return cluster.process("n1").err().find("pruned") != std::string::npos; }));
  if (!GetParam()) fs::remove_all(cluster.path("backups"));
  const Contents contents = contents_of(cluster);
  const Profile profile = must(cluster.client().current_profile());

  sweep_kills(6, [&](const Launch& launch) {
    fs::remove_all(folder);
    fs::copy(cluster.path("far-behind"), folder, fs::copy_options::recursive);
    bool through = false;
    {
      Process member({"node", folder}, launch);
      through =
          lives_until(member, [&] { return member.err().find("installed") != std::string::npos; });
      if (through) {
        EXPECT_THAT(member.err(), HasSubstr(GetParam() ? "the backup store" : "from n1"));
      }
    }
    output_of(run_quorate({"check", folder}));
    cluster.start("n2");
    EXPECT_TRUE(contents_of(profile, "n2") == contents);
    cluster.stop("n2");
    output_of(run_quorate({"check", folder}));
    return through;
  });
}

}  // namespace
}  // namespace quorate::test
