// Operators, users and newcomers at the command line, and all that they can get wrong.
#include "config/files.h"
#include "expectations.h"
#include "load.h"

namespace quorate::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// Runs a newcomer until it gives up.
Ran ask_to_join(Cluster& cluster, const std::string& folder, const std::string& name,
                const std::string& invitation, const std::string& address = {}) {
  output_of(cluster.prepare(folder, name, invitation, address));
  return run_quorate({"node", cluster.path(folder)});
}

TEST(Governance, TwoOperatorsAdmitOneNewcomerAndRejectAnother) {
  Cluster cluster({.members = 1,
                   .flags = {"--operators", "2", "--approvals", "2", "--viewers", "1"},
                   .spare_ports = 2});
  cluster.start_all();
  const std::string key =
      json_of(cluster.prepare("n2", "n2", cluster.invite()))["fingerprint"].asString();
  cluster.start("n2");
  const std::string id = cluster.await_proposal("n2");
  EXPECT_TRUE(wait_until([&] {
    return cluster.process("n2").err().find("proposal approve " + id) != std::string::npos;
  }));
  EXPECT_THAT(output_of(cluster.run_as("viewer", {"proposal", "show", id})),
              AllOf(HasSubstr(key), HasSubstr("by nobody; it needs 2"), HasSubstr("Afterwards")));

  EXPECT_TRUE(
      failed(cluster.run_as("viewer", {"proposal", "approve", id}), 1, "needs the role operator"));
  EXPECT_TRUE(failed(cluster.run({"proposal", "approve", id, "--fingerprint", "AB:CD"}), 1,
                     "another fingerprint"));
  EXPECT_TRUE(
      failed(cluster.run({"proposal", "approve", id, "--contents", "abcd"}), 1, "other contents"));
  output_of(cluster.run({"proposal", "approve", id, "--dry-run"}));
  EXPECT_THAT(output_of(cluster.run({"proposal", "approve", id})), HasSubstr("still open"));
  EXPECT_TRUE(failed(cluster.run({"proposal", "approve", id}), 1, "admin has already approved"));
  const Json::Value open = json_of(cluster.run({"proposal", "list", "--json"}))["proposals"];
  ASSERT_EQ(open.size(), 1);
  EXPECT_EQ(open[0]["kind"], "add_member");
  EXPECT_EQ(open[0]["subject"], "n2");
  EXPECT_EQ(open[0]["needed"], 2);
  EXPECT_THAT(words_of(open[0]["approved_by"]), ElementsAre("admin"));

  EXPECT_THAT(output_of(cluster.run_as("admin2", {"proposal", "approve", id, "--contents",
                                                  open[0]["contents"].asString()})),
              HasSubstr("passed"));
  cluster.await("n2 to stand by", [](const ClusterPicture& picture) {
    return picture.members.size() == 2 && picture.members[1].role == MemberRole::standby &&
           picture.health == Health::healthy;
  });
  EXPECT_TRUE(failed(cluster.run_as("admin2", {"proposal", "reject", id}), 1, "ended as passed"));

  output_of(cluster.prepare("n3", "n3", cluster.invite()));
  cluster.start("n3");
  const std::string second = cluster.await_proposal("n3");
  output_of(cluster.run({"proposal", "reject", second}));
  EXPECT_THAT(output_of(cluster.run_as("admin2", {"proposal", "reject", second})),
              HasSubstr("was rejected"));
  EXPECT_TRUE(failed(cluster.process("n3").wait(), 1, "proposal " + second + " was rejected"));
  EXPECT_EQ(json_of(cluster.run({"proposal", "list", "--all", "--json"}))["proposals"].size(), 2);

  // The same change in other words is the same proposal.
  EXPECT_EQ(json_of(cluster.run(
                {"--json", "settings", "set", "dead-after=7", "remove_after=60s"}))["state"],
            "open");
  EXPECT_EQ(json_of(cluster.run_as("admin2", {"--json", "settings", "set", "remove_after=1m",
                                              "dead_after=7"}))["state"],
            "passed");
  EXPECT_TRUE(failed(cluster.run({"user", "remove", "admin2"}), 1, "too few operators"));

  const std::string brief =
      json_of(cluster.run({"user", "remove", "viewer", "--for", "1ms", "--json"}))["id"].asString();
  EXPECT_TRUE(failed(cluster.run_as("admin2", {"proposal", "approve", brief}), 1, "expired"));
}

TEST(Governance, AUserMakesAKeyAtHomeIsAddedAndLosesTheirStreamsWhenRemoved) {
  Cluster cluster({.members = 1});
  cluster.start_all();
  const std::string exported = output_of(cluster.run({"profile", "export"}));
  EXPECT_THAT(exported, Not(HasSubstr("PRIVATE KEY")));
  must(write_file(cluster.path("cluster.toml"), exported));
  const Words make{"profile", "new",       cluster.path("ann.toml"),    "--name", "ann",
                   "--json",  "--cluster", cluster.path("cluster.toml")};
  const Json::Value made = json_of(run_quorate(make));
  EXPECT_TRUE(failed(run_quorate(make), 1, "exists already"));
  EXPECT_TRUE(failed(cluster.run_as("ann", {"status"}), 1, "does not list your certificate"));

  const auto add = [&](const std::string& name, const std::string& file) {
    return cluster.run({"user", "add", name, "--cert", cluster.path(file), "--role", "operator"});
  };
  EXPECT_TRUE(failed(add("ann", "ann.toml"), 2, "holds a private key"));
  EXPECT_TRUE(failed(add("ann", "n1/node.toml"), 2, "not X.509"));
  EXPECT_TRUE(failed(add("ann", "n1/node.crt"), 1, "the key is n1's already"));
  EXPECT_TRUE(failed(add("admin", "ann.crt"), 1, "a user's already"));
  output_of(add("ann", "ann.crt"));
  EXPECT_EQ(json_of(cluster.run({"user", "list", "--json"}))["users"][1]["fingerprint"],
            made["fingerprint"]);

  output_of(cluster.run_as("ann", {"put", "k", "v"}));
  Process watch(
      {"--profile", cluster.path("ann.toml"), "--timeout", "60s", "watch", "--from", "1"});
  ASSERT_TRUE(wait_until([&] { return !watch.out().empty(); }));
  // She is told how her own last act ended.
  EXPECT_THAT(output_of(cluster.run_as("ann", {"user", "remove", "ann"})), HasSubstr("passed"));
  const Ran ended = watch.wait();
  EXPECT_EQ(ended.code, 1);
  EXPECT_THAT(ended.err, HasSubstr("does not list your certificate"));
  EXPECT_TRUE(failed(cluster.run_as("ann", {"get", "k"}), 1, "does not list your certificate"));
}

TEST(Governance, ABadInvitationNameOrAddressIsRefusedWithItsReasonAndChangesNothing) {
  Cluster cluster({.members = 1, .spare_ports = 9});
  cluster.start_all();
  const std::string invitation = cluster.invite();
  const std::string expired = cluster.invite({"--for", "1ms"});
  EXPECT_TRUE(failed(ask_to_join(cluster, "a", "n2", expired), 1, "has expired"));
  EXPECT_TRUE(failed(ask_to_join(cluster, "b", "n1", invitation), 1, "a member's already"));
  EXPECT_TRUE(failed(ask_to_join(cluster, "c", "admin", invitation), 1, "a user's already"));
  const std::string taken = cluster.profile().members[0].address;
  EXPECT_TRUE(failed(ask_to_join(cluster, "d", "n2", invitation, taken), 1, "port is in use"));
  output_of(run_quorate({"join", cluster.path("e"), "--invite", invitation, "--name", "n2",
                         "--listen", cluster.spare_address(), "--address", taken}));
  EXPECT_TRUE(failed(run_quorate({"node", cluster.path("e")}), 1, "is n1's already"));

  InvitationFile foreign = must(read_invitation(invitation));
  foreign.profile.identity = make_identity("invitation");
  must(write_file(cluster.path("unknown.toml"), invitation_text(foreign)));
  EXPECT_TRUE(failed(ask_to_join(cluster, "f", "n2", cluster.path("unknown.toml")), 1,
                     "knows no such invitation"));
  foreign.profile.members[0].certificate = make_identity("n1").certificate;
  must(write_file(cluster.path("foreign.toml"), invitation_text(foreign)));
  EXPECT_TRUE(failed(ask_to_join(cluster, "g", "n2", cluster.path("foreign.toml")), 1,
                     "not for the cluster that runs"));
  EXPECT_TRUE(must(cluster.client().roster()).open.empty());

  // None of that has used the invitation up, but this does.
  output_of(cluster.prepare("n2", "n2", invitation));
  cluster.start("n2");
  EXPECT_EQ(cluster.await_proposal("n2"), "1");
  EXPECT_TRUE(failed(ask_to_join(cluster, "h", "n3", invitation), 1, "has been used"));

  EXPECT_TRUE(failed(cluster.prepare("n1", "n3", invitation, taken), 1, "is not empty"));
  EXPECT_TRUE(failed(cluster.prepare("x", "n 3", invitation, taken), 2, "is not a name"));
  EXPECT_TRUE(failed(cluster.prepare("x", "leader", invitation, taken), 2, "cannot be a name"));
  EXPECT_TRUE(failed(cluster.prepare("x", "n3", invitation, "7400"), 2, "HOST:PORT"));
  EXPECT_TRUE(failed(cluster.prepare("x", "n3", invitation, "0.0.0.0:7400"), 2, "--address"));
  EXPECT_TRUE(failed(cluster.prepare("x", "n3", cluster.path("admin.toml"), taken), 2,
                     "not an invitation"));
  EXPECT_FALSE(std::filesystem::exists(cluster.path("x")));
  EXPECT_EQ(must(cluster.client().roster()).epoch.number, 1);
}

TEST(Governance, ABadProposalIsRefusedWithItsReasonAndChangesNothing) {
  Cluster cluster({.members = 3, .ordering = "raft"});
  cluster.start_all();
  cluster.kill("n3");
  cluster.await("n3 to be missed", [](const ClusterPicture& picture) {
    return picture.has_quorum && picture.find("n3")->missed_by.size() == 2;
  });
  const std::vector<std::tuple<Words, int, std::string>> cases{
      {{"member", "remove", "n2"}, 1, "no live quorum"},
      {{"settings", "set", "ordering=lft"}, 1, "no live quorum"},
      {{"member", "remove", "n9"}, 1, "unknown member 'n9'"},
      {{"member", "promote", "n1"}, 1, "votes already"},
      {{"member", "move", "n3", cluster.profile().members[0].address}, 1, "is n1's already"},
      {{"member", "move", "n3", "nowhere"}, 2, "HOST:PORT"},
      {{"member", "invite", "--replace", "n9"}, 1, "no member n9"},
      {{"member"}, 2, "list, history, invite"},
      {{"member", "lits"}, 2, "the nearest is 'list'"},
      {{"user", "remove", "admin"}, 1, "too few operators"},
      {{"user", "add", "ann", "--cert", "x", "--role", "opreator"}, 2, "the nearest is 'operator'"},
      {{"settings", "set", "approvals=2"}, 1, "too few operators"},
      {{"settings", "set", "ordering=raft"}, 1, "like that already"},
      {{"settings", "set", "committee=2"}, 1, "can lose nobody"},
      {{"settings", "set", "heartbaet=1s"}, 2, "the nearest is 'heartbeat'"},
      {{"settings", "set", "heartbeat"}, 2, "KEY=VALUE"},
      {{"settings", "set", "dead_after=6", "dead_after=7"}, 2, "twice"},
      {{"proposal", "approve", "7"}, 1, "no proposal 7"},
      {{"proposal", "show", "x"}, 2, "ID"},
      {{"ordering", "change"}, 1, "only under audit"},
  };
  for (const auto& [words, code, cause] : cases) {
    EXPECT_TRUE(failed(cluster.run(words), code, cause)) << testing::PrintToString(words);
  }
  const Ran rehearsal = cluster.run({"member", "remove", "n2", "--dry-run"});
  EXPECT_EQ(rehearsal.code, 1);
  EXPECT_THAT(rehearsal.out, HasSubstr("there is no quorum"));
  const Roster roster = must(cluster.client().roster());
  EXPECT_EQ(roster.epoch.number, 1);
  EXPECT_TRUE(roster.open.empty());
  EXPECT_TRUE(
      failed(run_quorate({"init", cluster.path("c"), "--approvals", "2"}), 2, "--operators 2"));
}

}  // namespace
}  // namespace quorate::test
