// Real processes that join, leave, move and change their keys, while writes go on.
#include <iostream>

#include "config/files.h"
#include "expectations.h"
#include "load.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// Asks the member itself, through a profile that lists it.
void await_removed(const Profile& profile, const std::string& name) {
  ASSERT_TRUE(wait_until([&] {
    const auto picture = must(Client::open(profile, {.node = name}))->picture();
    return picture && picture->reference->condition == Participation::removed;
  })) << name;
}

class Membership : public testing::TestWithParam<const char*> {};

INSTANTIATE_TEST_SUITE_P(Under, Membership, testing::Values("lft", "raft", "pbft"),
                         [](const auto& info) { return info.param; });

TEST_P(Membership, GrowsFromOneToSevenAndShrinksToFourUnderLoad) {
  Cluster cluster({.members = 1, .ordering = GetParam(), .spare_ports = 6});
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  Words voters{"n1"};
  std::string pauses;
  const auto note_pause = [&] {
    load.await_more(2);
    pauses += " " + std::to_string(load.take_longest_wait().count());
  };
  while (voters.size() < 7) {
    cluster.admit(voters.emplace_back("n" + std::to_string(voters.size() + 1)));
    note_pause();
  }
  cluster.await_voters(voters);
  const Profile of_seven = must(cluster.client().current_profile());

  // First the founder, which is the one that the writer and the profile know; then two leaders.
  while (voters.size() > 4) {
    std::string leaver = "n1";
    if (voters.size() < 7) {
      leaver = cluster
                   .await("a leader",
                          [](auto& seen) { return !seen.reference->ordering.leader.empty(); })
                   .reference->ordering.leader;
    }
    EXPECT_EQ(json_of(cluster.run({"member", "remove", leaver, "--json"}))["state"], "passed");
    std::erase(voters, leaver);
    await_removed(of_seven, leaver);
    cluster.await_voters(voters);
    note_pause();
  }
  expect_nothing_lost(cluster, load, voters.back());
  EXPECT_EQ(output_of(cluster.run({"--confirm", "get", "load/1"})), "load/1\n");
  std::cout << "Slowest write in ms, during each of 6 joins and 3 removals:" << pauses << "\n";
}

TEST(Members, TheEngineChangesByProposalWithNothingLost) {
  Cluster cluster({.ordering = "raft"});
  cluster.start_all();
  Load load(cluster.profile(), 10ms);
  for (const std::string engine : {"lft", "pbft"}) {
    load.await_more(5);
    EXPECT_THAT(output_of(cluster.run({"settings", "set", "ordering=" + engine})),
                HasSubstr("passed"));
    cluster.await(engine, [&](auto& seen) { return seen.reference->ordering.service == engine; });
  }
  expect_nothing_lost(cluster, load, "n2");
  EXPECT_EQ(json_of(cluster.run({"settings", "show", "--json"}))["settings"]["ordering"], "pbft");
  EXPECT_THAT(output_of(cluster.run({"member", "history"})),
              AllOf(HasSubstr("ordering is lft"), HasSubstr("ordering is pbft")));
}

TEST(Members, OfFiveSplitTwoToThreeTheThreeRemoveTheTwoAndTheTwoChangeNothing) {
  Cluster cluster({.members = 5, .ordering = "raft", .flags = {"--allow-faults"}});
  cluster.start_all();
  output_of(cluster.run({"settings", "set", "approval=auto", "remove_after=1s"}));
  const EpochNumber before = cluster.await_agreement().reference->epoch;
  output_of(cluster.run({"fault", "partition", "n1,n2/n3,n4,n5"}));
  cluster.await("the three to be alone", [](const ClusterPicture& picture) {
    return picture.names() == Words{"n3", "n4", "n5"};
  });
  // The profile still lists the two first.
  output_of(cluster.run({"put", "k", "v"}));
  const auto direct = [&](const std::string& name) {
    Profile alone = cluster.profile();
    std::erase_if(alone.members, [&](const ProfileMember& member) { return member.name != name; });
    return must(Client::open(alone, {.node = name, .timeout = kPatience}));
  };
  for (const std::string name : {"n1", "n2"}) {
    const Roster roster = must(direct(name)->roster());
    EXPECT_EQ(roster.epoch.number, before);
    EXPECT_EQ(roster.epoch.members.size(), 5);
    EXPECT_TRUE(roster.open.empty());
  }

  output_of(cluster.run({"fault", "heal"}));
  for (const std::string name : {"n1", "n2"}) {
    cluster.kill(name);
    cluster.start(name);
    await_removed(cluster.profile(), name);
  }
  cluster.await_voters({"n3", "n4", "n5"});
}

TEST(Members, ARemovedMemberSaysSoEndsItsStreamsAndLeadsOldProfilesOn) {
  Cluster cluster({.members = 3, .ordering = "raft"});
  cluster.start_all();
  output_of(cluster.run({"put", "k", "v"}));
  const Json::Value rehearsal =
      json_of(cluster.run({"member", "remove", "n1", "--dry-run", "--json"}));
  EXPECT_EQ(rehearsal["before"]["may_stop"], 1);
  EXPECT_EQ(rehearsal["after"]["may_stop"], 0);
  EXPECT_THAT(words_of(rehearsal["after"]["voters"]), ElementsAre("n2", "n3"));
  EXPECT_EQ(cluster.await_agreement().reference->epoch, 1);

  Process pinned(cluster.command({"--node", "n1", "--timeout", "1s", "watch", "--from", "1"}));
  Process roaming(cluster.command({"watch", "--from", "1", "--limit", "2"}));
  ASSERT_TRUE(wait_until([&] { return !pinned.out().empty() && !roaming.out().empty(); }));
  output_of(cluster.run({"--node", "n1", "member", "remove", "n1"}));
  await_removed(cluster.profile(), "n1");
  const Ran ended = pinned.wait();
  EXPECT_EQ(ended.code, 3);
  EXPECT_THAT(ended.err, HasSubstr("n1 was removed"));
  EXPECT_TRUE(failed(cluster.run({"--node", "n1", "--timeout", "1s", "get", "k", "--stale"}), 3,
                     "n1 was removed"));

  // Across a restart too.
  EXPECT_EQ(cluster.stop("n1").code, 0);
  cluster.start("n1");
  const Json::Value own = json_of(cluster.run({"--node", "n1", "status", "--json"}));
  EXPECT_EQ(own["condition"], "removed");
  EXPECT_EQ(own["has_quorum"], false);
  EXPECT_THAT(own["summary"].asString(), HasSubstr("n1 was removed"));

  Profile old = cluster.profile();
  old.members.resize(1);
  must(write_profile(cluster.path("old.toml"), old));
  output_of(cluster.run_as("old", {"put", "k", "w"}));
  EXPECT_THAT(output_of(roaming.wait()), HasSubstr("\tk\tw\n"));
  EXPECT_EQ(output_of(cluster.run_as("old", {"--confirm", "get", "k"})), "w\n");
  EXPECT_THAT(output_of(cluster.run_as("old", {"profile", "update"})), HasSubstr("n2 and n3"));
  cluster.kill("n1");
  EXPECT_EQ(json_of(cluster.run_as("old", {"status", "--json"}))["members"].size(), 2);
}

TEST(Members, TheKeyOfTheOneThatIsDownIsReplaced) {
  Cluster cluster;
  cluster.start_all();
  Load load(cluster.profile(), 20ms);
  load.await_more(3);
  cluster.kill("n4");
  const std::string invitation = cluster.invite({"--replace", "n4"});
  EXPECT_TRUE(
      failed(cluster.prepare("new", "n5", invitation, "127.0.0.1:1"), 1, "must be the name"));
  const std::string key = json_of(cluster.prepare(
      "new", "n4", invitation, cluster.profile().members[3].address))["fingerprint"]
                              .asString();
  cluster.start("new");
  const std::string id = cluster.await_proposal("n4");
  EXPECT_EQ(json_of(cluster.run({"proposal", "show", id, "--json"}))["kind"], "replace_member");
  output_of(cluster.run({"proposal", "approve", id, "--fingerprint", key}));
  cluster.await_voters(cluster.names());
  EXPECT_EQ(json_of(cluster.run({"member", "list", "--json"}))["members"][3]["fingerprint"], key);
  // The new key is needed for every quorum now, and the old profile finds it by its name.
  cluster.kill("n1");
  load.await_more(3);
  cluster.start("n1");
  expect_nothing_lost(cluster, load, "n4");
}

TEST(Members, AStandbyTakesTheSeatOfADeadVoterWhoseRemovalThenWaitsForAnOperator) {
  Cluster cluster({.members = 5, .flags = {"--committee", "4", "--remove-after", "1s"}});
  cluster.start_all();
  EXPECT_THAT(output_of(cluster.run({"status"})), HasSubstr("committee of 4"));
  cluster.kill("n2");
  const std::string id = cluster.await_proposal("n2");
  cluster.await("n5 to vote", [](auto& seen) { return seen.find("n5")->counts; });
  EXPECT_EQ(json_of(cluster.run({"proposal", "show", id, "--json"}))["origin"], "death");
  output_of(cluster.run({"proposal", "approve", id}));
  cluster.await_voters({"n1", "n3", "n4", "n5"});
}

TEST(Members, AStandbyMovesAndIsPromotedByHandAndAnAbsentNewcomerCostsNothing) {
  Cluster cluster({.members = 1, .spare_ports = 3});
  cluster.start_all();
  cluster.admit("n2");
  EXPECT_THAT(cluster.await_voters({"n1"}).summary, HasSubstr("n2 stands by until 4"));
  output_of(cluster.run({"--node", "n2", "put", "k", "v"}));

  output_of(cluster.prepare("n3", "n3", cluster.invite()));
  cluster.start("n3");
  const std::string id = cluster.await_proposal("n3");
  EXPECT_EQ(cluster.stop("n3").code, 0);
  output_of(cluster.run({"proposal", "approve", id}));
  const auto lists_n3 = [](const ClusterPicture& picture) { return picture.find("n3") != nullptr; };
  EXPECT_THAT(cluster.await("n3 to be listed", lists_n3).summary, HasSubstr("n3 is joining"));
  output_of(cluster.run({"put", "k", "w"}));
  EXPECT_TRUE(failed(cluster.run({"member", "promote", "n3"}), 1, "has not caught up"));
  output_of(cluster.run({"member", "remove", "n3"}));

  const std::string from = cluster.await_voters({"n1"}).find("n2")->address;
  const std::string to = cluster.spare_address();
  output_of(cluster.run({"member", "move", "n2", to}));
  cluster.stop("n2");
  std::string settings = must(read_file(cluster.path("n2") / "node.toml"));
  settings.replace(settings.find(from), from.size(), to);
  must(write_file(cluster.path("n2") / "node.toml", settings, {.replace = true}));
  cluster.start("n2");
  EXPECT_EQ(output_of(cluster.run({"--node", "n2", "get", "k"})), "w\n");
  ASSERT_TRUE(wait_until([&] { return cluster.run({"member", "promote", "n2"}).code == 0; }));
  cluster.await_voters({"n1", "n2"});
}

}  // namespace
}  // namespace quorate::test
