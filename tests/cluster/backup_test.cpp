// Backing real clusters up, losing them, and bringing them back.
#include <csignal>

#include "contents.h"
#include "core/text.h"

namespace quorate::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::HasSubstr;

Words listed_backups(const Ran& ran) {
  const Json::Value listed = json_of(ran);
  Words paths;
  for (const Json::Value& backup : listed["backups"]) {
    expect_keys(backup, {"version", "height", "path"});
    paths.push_back(backup["path"].asString());
  }
  return paths;
}

Words listed_backups(const Cluster& cluster) {
  return listed_backups(cluster.run({"backup", "list", "--json"}));
}

void lose_members(Cluster& cluster) {
  for (const std::string& name : cluster.names()) {
    cluster.kill(name);
    fs::remove_all(cluster.path(name));
  }
}

TEST(Backup, WithEveryMemberLostABackupAndAProfileGiveTheSameKeysAndValues) {
  Cluster lost({.flags = {"--clients", "1", "--heartbeat", "80ms"}});
  lost.start_all();
  // Compression alone would leave these as they are.
  const Bytes key = sha256("a key").hex();
  const Bytes value = random_bytes(200);
  must(lost.client().write({{.key = key, .value = value}, {.key = "empty"}, {.key = "deleted"}}));
  output_of(lost.run({"del", "deleted"}));
  output_of(lost.run({"settings", "set", "dead_after=7"}));
  fill(lost, 20);
  const Contents contents = contents_of(lost);
  const std::string backup = back_up(lost);
  EXPECT_EQ(listed_backups(lost), Words{backup});
  lose_members(lost);

  EXPECT_EQ(listed_backups(lost.run({"backup", "list", lost.path("backups"), "--json"})),
            Words{backup});
  for (const fs::path& file : entries_of(backup)) {
    const std::string bytes = must(read_file(file, 4 * limits::kMiB));
    for (const Bytes& secret : {key.substr(0, 12), value.substr(0, 12), Bytes("bulk/")}) {
      EXPECT_EQ(bytes.find(secret), std::string::npos) << file;
    }
  }
  const Json::Value verified = json_of(lost.run({"backup", "verify", backup, "--json"}));
  EXPECT_EQ(verified["keys"].asUInt64(), contents.size());
  EXPECT_GE(verified["signed_by"].size(), 3U);

  Cluster restored(backup, lost.path("admin.toml"),
                   {.members = 3, .flags = {"--ordering", "raft"}});
  EXPECT_NE(restored.profile().cluster, lost.profile().cluster);
  output_of(run_quorate({"check", restored.path("n1")}));
  restored.start_all();
  for (const std::string& name : restored.names())
    EXPECT_TRUE(contents_of(restored, name) == contents);
  const Settings settings = must(restored.client().roster()).epoch.settings;
  EXPECT_EQ(std::tie(settings.ordering, settings.dead_after), std::tuple("raft", 7U));
  output_of(lost.run_as(
      "client", {"profile", "update", "--cluster", restored.path("restored-cluster.toml")}));
  output_of(lost.run_as("client", {"put", "after", "restore"}));
  EXPECT_EQ(
      json_of(restored.run({"backup", "verify", back_up(restored), "--json"}))["keys"].asUInt64(),
      contents.size() + 1);
}

TEST(Backup, BadInputIsNamedAndChangesNothing) {
  Cluster cluster({.members = 1, .flags = {"--clients", "1"}});
  const Cluster other({.members = 1});
  replace_in(cluster.path("n1") / "node.toml", "keep_backups = 3", "keep_backups = 2");
  cluster.start_all();
  fill(cluster, 2);
  const std::string first = back_up(cluster);
  const std::string target = cluster.path("restored");
  const Words restore{"restore", target, "--from", first};
  EXPECT_TRUE(failed(cluster.run_as("client", restore), 1, "not sealed to this key"));
  EXPECT_TRUE(failed(cluster.run_as("client", {"backup", "now"}), 1, "needs the role operator"));
  EXPECT_TRUE(failed(other.run(restore), 1, "is of the cluster"));
  EXPECT_TRUE(
      failed(cluster.run({"restore", target, "--from", cluster.path("backups")}), 2, first));
  EXPECT_TRUE(failed(cluster.run({"backup", "verify", target}), 2, "is missing"));
  EXPECT_TRUE(failed(cluster.run({"restore", other.path(""), "--from", first}), 1, "is not empty"));
  EXPECT_TRUE(fs::exists(other.path("n1") / "log.db"));
  EXPECT_TRUE(failed(run_quorate({"check", cluster.path("n1")}), 1, "in use by a running member"));
  const fs::path copy = cluster.path("backups") / "copy";
  fs::copy(first, copy);
  fs::resize_file(copy / "snapshot.sealed", 1000);
  EXPECT_TRUE(failed(cluster.run({"restore", target, "--from", copy}), 2, "is cut short"));
  replace_in(copy / "backup.toml", "version = 1", "version = 2");
  EXPECT_TRUE(failed(cluster.run({"restore", target, "--from", copy}), 2, "newer Quorate"));
  const Ran listed = other.run({"backup", "list", cluster.path("backups")});
  EXPECT_THAT(listed.err, HasSubstr("newer Quorate"));
  EXPECT_THAT(listed.err, HasSubstr("1 backup of other clusters"));
  fs::remove_all(copy);
  spoil(fs::path(first) / "snapshot.sealed");
  EXPECT_TRUE(
      failed(cluster.run({"backup", "verify", first}), 1, "chunk 1 of its snapshot is altered"));
  EXPECT_TRUE(failed(cluster.run(restore), 2, "is altered"));
  EXPECT_FALSE(fs::exists(target));

  fs::rename(cluster.path("backups"), cluster.path("unmounted"));
  EXPECT_TRUE(failed(cluster.run({"backup", "now"}), 1, "backups' is missing"));
  EXPECT_THAT(json_of(cluster.run({"status", "--json"}))["members"][0]["storage"]["backup_problem"]
                  .asString(),
              HasSubstr("is missing"));
  output_of(cluster.run({"put", "still", "serving"}));
  fs::rename(cluster.path("unmounted"), cluster.path("backups"));
  const std::string second = back_up(cluster);
  const std::string third = back_up(cluster);
  EXPECT_EQ(listed_backups(cluster), (Words{second, third}));
  EXPECT_FALSE(fs::exists(first));
}

TEST(Backup, ASurvivorSavesWhatNoVersionHolds) {
  Cluster lost({.members = 3, .ordering = "raft"});
  lost.start_all();
  output_of(lost.run({"put", "last", "words"}));
  lost.await_agreement();
  lost.kill("n1");
  lost.kill("n2");
  Words backups;
  ASSERT_TRUE(wait_until([&] { return !(backups = listed_backups(lost)).empty(); }));
  EXPECT_THAT(output_of(lost.run({"backup", "verify", backups.back()})),
              HasSubstr("only n3 has signed"));
  Cluster restored(backups.back(), lost.path("admin.toml"), {.members = 1});
  restored.start_all();
  EXPECT_EQ(output_of(restored.run({"get", "last"})), "words\n");
}

TEST(Backup, AMemberOfARestoredClusterIsRefusedByTheOldOne) {
  Cluster old({.members = 3, .ordering = "raft"});
  old.start_all();
  const std::string backup = back_up(old);
  output_of(old.run({"put", "after", "backup"}));
  old.stop("n3");
  const std::string& address = old.profile().members.front().address;
  output_of(old.run({"restore", old.path("again"), "--from", backup, "--base-port",
                     address.substr(address.find(':') + 1)}));
  Process newcomer({"node", old.path("again") / "n3"});
  for (Process* process : {&newcomer, &old.process("n1")}) {
    EXPECT_TRUE(wait_until([&] {
      return process->err().find("another cluster") != std::string::npos;
    })) << process->err();
  }
  EXPECT_TRUE(failed(old.run({"--node", "n3", "--timeout", "500ms", "get", "after"}), 3, ""));
  output_of(old.run({"put", "still", "serving"}));
  EXPECT_EQ(run_quorate({"--profile", old.path("again") / "admin.toml", "--node", "n3", "--timeout",
                         "30s", "list", "--stale"})
                .out,
            "");
}

TEST(Backup, AWatchFromAPrunedBlockGoesToTheArchiveOrSaysWhyItCannot) {
  Cluster cluster({.members = 3, .ordering = "raft"});
  replace_in(cluster.path("n3") / "node.toml", "archive = false", "archive = true");
  cluster.start_all();
  output_of(cluster.run({"put", "first", "1"}));
  ASSERT_TRUE(wait_until([&] {
    output_of(cluster.run({"put", "later", "1"}));
    back_up(cluster);
    const ClusterPicture picture = must(cluster.client().picture());
    return std::ranges::count_if(picture.members, [](const MemberPicture& member) {
             return member.view.status && member.view.status->storage.first_height > 1;
           }) == 2;
  }));
  EXPECT_TRUE(failed(cluster.run({"--node", "n1", "watch", "--from", "1"}), 1, "has been pruned"));
  EXPECT_THAT(output_of(cluster.run({"watch", "--from", "1", "--limit", "1"})), HasSubstr("first"));
}

TEST(Mirror, AClientWhoseMembersAreAllGoneFindsTheNewOnesByProofsAlone) {
  Cluster mirror({.members = 1});
  mirror.start_all();
  Cluster cluster({.members = 1,
                   .ordering = "raft",
                   .flags = {"--mirror", mirror.path("admin.toml")},
                   .spare_ports = 1});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "v"}));
  fs::copy(cluster.path("admin.toml"), cluster.path("old.toml"));
  output_of(cluster.run_as("old", {"profile", "update", "--mirror", mirror.path("admin.toml")}));
  output_of(
      run_quorate({"join", cluster.path("n2"), "--invite", cluster.invite(), "--name", "n2",
                   "--listen", cluster.spare_address(), "--mirror", mirror.path("admin.toml")}));
  cluster.start("n2");
  output_of(cluster.run({"proposal", "approve", cluster.await_proposal("n2")}));
  ASSERT_TRUE(wait_until([&] { return cluster.run({"member", "promote", "n2"}).code == 0; }));
  cluster.await_voters({"n1", "n2"});
  output_of(cluster.run({"member", "remove", "n1"}));
  const EpochNumber epoch = cluster.await_voters({"n2"}).reference->epoch;
  cluster.kill("n1");
  const std::string prefix = "quorate/mirror/1/" + cluster.profile().cluster.hex();
  ASSERT_TRUE(wait_until([&] {
    return must(mirror.client().read({.key = prefix + "/closing/", .list = true})).entries.size() ==
           epoch - 1;
  }));
  EXPECT_EQ(output_of(cluster.run_as("old", {"get", "k"})), "v\n");
  EXPECT_TRUE(wait_until([&] {
    const Json::Value registry = json_of(mirror.run({"get", prefix + "/registry"}));
    return registry["members"].size() == 1 && registry["members"][0]["name"] == "n2";
  }));

  Entry proof =
      must(mirror.client().read({.key = prefix + "/closing/", .list = true})).entries.at(0);
  proof.value.back() ^= 1;
  must(mirror.client().write({{.key = proof.key, .value = proof.value}}));
  EXPECT_TRUE(failed(cluster.run_as("old", {"--timeout", "1500ms", "get", "k"}), 3,
                     "closing proof of epoch 1 is bad"));
}

TEST(Runbook, EveryCommandInItWorks) {
  TempDir dir;
  const PortRange ports = must(PortRange::reserve(9));
  std::string script =
      "set -ex\ntrap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
      "mkdir \"$1/a drill\"\ncd \"$1/a drill\"\n";
  int blocks = 0;
  bool inside = false;
  for (const std::string& line : split(must(read_file("docs/recovery.md")), '\n')) {
    if (line.starts_with("```")) {
      inside = line == "```sh";
      blocks += inside ? 1 : 0;
    } else if (inside) {
      script += line + "\n";
    }
  }
  EXPECT_GE(blocks, 6);
  for (const auto& [usual, offset] :
       {std::pair{"port 7400", 0}, {"port 7500", 4}, {"port 7600", 8}}) {
    script.replace(script.find(usual), 9, "port " + std::to_string(ports.first() + offset));
  }
  fs::permissions(
      dir.write("quorate", "#!/bin/sh\nexec '" + quorate_program() + "' --timeout 30s \"$@\"\n"),
      fs::perms::owner_all);
  // `timeout` ends the members too, if the script hangs.
  const Ran ran = Process({"PATH=" + dir.path().string() + ":/usr/bin:/bin", "timeout", "55",
                           "bash", dir.write("runbook.sh", script), dir.path()},
                          {.program = "/usr/bin/env"})
                      .wait();
  EXPECT_EQ(ran.code, 0) << ran.err;
  EXPECT_TRUE(ran.out.ends_with("hello\nworld\n")) << ran.out;
}

}  // namespace
}  // namespace quorate::test
