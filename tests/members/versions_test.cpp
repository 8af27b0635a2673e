// State versions in a running cluster: signing, pruning, divergence and backups.
#include "society.h"

namespace quorate::test {
namespace {

class StateVersions : public Society {
 protected:
  void SetUp() override { found(cluster(4, "version_every=5")); }
};
UNDER_EVERY_ENGINE(StateVersions);

TEST_P(StateVersions, AQuorumSignsOneDigestEverySoManyWrites) {
  write_until_version("n1", 3);
  converge();

  EXPECT_EQ(status("n1").writes / 5, 3U);
  const CertifiedVersion latest = must(sim_->registry("n2")).latest.value();
  EXPECT_EQ(latest.version.number, 3U);
  EXPECT_EQ(latest.version.block, must(sim_->block("n3", latest.version.height)).hash);
  EXPECT_TRUE(verify_version(sim_->steal_keys("n1"), sim_->cluster(), sim_->epoch(), latest));
  for (const std::string& member : members()) {
    EXPECT_EQ(status(member).storage.own_version, 3U) << member;
    EXPECT_EQ(row("n1", member).state_version, 3U) << member;
  }
}

TEST_P(StateVersions, AnIdleClusterComesToRestAfterAVersion) {
  write_until_version("n1", 3);
  sim_->run_for(5s);
  const std::uint64_t writes = sim_->disk_writes("n2");
  const Height height = status("n2").height;
  sim_->run_for(20s);

  EXPECT_EQ(sim_->disk_writes("n2"), writes);
  EXPECT_EQ(status("n2").height, height);
}

TEST_P(StateVersions, BlocksBeforeThePreviousVersionArePruned) {
  write_until_version("n1", 2);
  const Height previous = must(sim_->registry("n1")).latest->version.height;
  write_until_version("n1", 3);
  sim_->run_for(1s);

  EXPECT_EQ(status("n2").storage.first_height, previous);
  EXPECT_TRUE(sim_->block("n2", previous));
  EXPECT_THAT(sim_->block("n2", previous - 1).error().message, HasSubstr("is pruned"));
  EXPECT_EQ(must(sim_->changes("n2", 1, "")).first_kept, previous);
  act_on_all("restart");
  EXPECT_EQ(get("n2", "first"), "write");
}

TEST_P(StateVersions, ARetryGetsItsFirstResultFromAMemberThatHasOnlyTheVersion) {
  act("crash n4");
  const Request request{.id = "once",
                        .expiry = 100'000,
                        .writes = {{.kind = WriteKind::cas, .key = "lock", .value = "mine"}}};
  const WriteReply first = written(sim_->submit("n1", request));
  write_until_version("n1", 4);
  act("heal");
  converge();
  ASSERT_GT(status("n4").storage.first_height, first.height);

  const WriteReply again = written(sim_->submit("n4", request));
  EXPECT_EQ(again.height, first.height);
  EXPECT_THAT(again.outcomes, ElementsAre(Outcome::done));
}

TEST_P(StateVersions, AMemberWhoseDigestDiffersRaisesTheAlarmAndReloads) {
  act("diverge n3");
  act("backup now");
  wait_for("the alarm", [&] { return status("n3").storage.diverged; });
  EXPECT_EQ(condition("n3"), Participation::recovering);
  EXPECT_FALSE(sim_->await(sim_->submit("n3", Query{.key = "first", .stale = true})));

  wait_for("the reload", [&] { return condition("n3") == Participation::active; });
  converge();
  EXPECT_FALSE(status("n3").storage.diverged);
  EXPECT_EQ(keys_of("n3"), keys_of("n1"));
  EXPECT_EQ(events(EventKind::state_diverged).size(), 1U);
}

TEST_P(StateVersions, VotersThatAllDifferCertifyNothingAndSaySo) {
  for (const std::string member : {"n1", "n2", "n3"}) act("diverge " + member);
  act("backup now");
  wait_for("the dispute", [&] { return !status("n4").storage.version_problem.empty(); });

  EXPECT_THAT(status("n4").storage.version_problem, HasSubstr("none has a quorum"));
  EXPECT_EQ(status("n4").state_version, 0U);
  commit("n2");
}

TEST_P(StateVersions, AVersionThatBeginsAsItsEpochEndsIsSignedByTheNextVoters) {
  // Through one member, so that they are ordered as given and before any attestation.
  sim_->submit("n1", Deed(AskVersion()));
  sim_->submit("n1", Deed(Propose{ChangeSettings{{{"dead_after", "6"}}}}));
  wait_for("the version", [&] { return status("n1").state_version == 1; });

  const CertifiedVersion latest = must(sim_->registry("n1")).latest.value();
  EXPECT_EQ(must(sim_->block("n1", latest.version.height)).epoch, 1U);
  EXPECT_EQ(latest.epoch, 2U);
}

TEST_P(StateVersions, OneMemberBacksUpEachVersionAndRecordsItsLog) {
  act("backup now");
  sim_->run_for(20s);

  const Registry registry = must(sim_->registry("n3"));
  ASSERT_EQ(registry.backups.size(), 1U);
  const BackupLog& log = registry.backups.front();
  EXPECT_EQ(log.version, 1U);
  EXPECT_EQ(log.digest, registry.latest->version.digest);
  EXPECT_EQ(log.keys, 1U);
  EXPECT_EQ(log.alive, members());
  EXPECT_EQ(events(EventKind::backup_written, log.made_by).size(), 1U);
}

TEST_P(StateVersions, AnotherMemberBacksUpIfTheFirstInTurnDies) {
  act("backup now");
  wait_for("the version", [&] { return !events(EventKind::version_certified).empty(); });
  const Names signers = events(EventKind::version_certified).front().members;
  const std::string& first = signers.at(1 % signers.size());
  act("crash " + first);
  sim_->run_for(20s);

  const Registry registry = must(sim_->registry(first == "n1" ? "n2" : "n1"));
  ASSERT_EQ(registry.backups.size(), 1U);
  EXPECT_NE(registry.backups.front().made_by, first);
}

TEST_P(StateVersions, EachSurvivorBacksUpOnceWhenQuorumIsLostAndTheVersionStays) {
  act("crash n3");
  act("crash n4");
  sim_->run_for(3s);
  EXPECT_EQ(events(EventKind::backup_written, "n1").size(), 1U);
  EXPECT_EQ(events(EventKind::backup_written, "n2").size(), 1U);
  sim_->run_for(3min);
  EXPECT_EQ(events(EventKind::backup_written).size(), 2U);

  act("heal");
  wait_for("their logs", [&] { return must(sim_->registry("n1")).backups.size() == 2; });
  const BackupLog log = must(sim_->registry("n1")).backups.front();
  EXPECT_TRUE(log.survivor);
  EXPECT_THAT(log.alive, ElementsAre("n1", "n2"));
  EXPECT_EQ(status("n1").state_version, 0U);
}

TEST_P(StateVersions, ALostStateComesBackFromTheMembersOwnSnapshotAndLog) {
  write_until_version("n1", 3);
  commit("n1", "last", "one");
  converge();
  act("isolate n2");
  act("damage n2 state");
  wait_for("the reload", [&] { return !events(EventKind::version_installed, "n2").empty(); });
  sim_->run_for(100ms);

  EXPECT_EQ(events(EventKind::version_installed).front().detail, "its own snapshot");
  EXPECT_EQ(status("n2").state_digest, status("n1").state_digest);
  EXPECT_EQ(value_read(sim_->submit("n2", Query{.key = "last", .stale = true})), "one");
}

TEST_P(StateVersions, AMemberThatHasReloadedItsStateIsNotActiveWithoutItsDigest) {
  write_until_version("n1", 3);
  commit("n1", "last", "one");
  converge();
  act("isolate n2");
  act("disk n2 slow 50ms");
  act("damage n2 state");
  wait_for("the reload", [&] { return condition("n2") == Participation::recovering; });
  wait_for("its end", [&] { return condition("n2") == Participation::active; });

  EXPECT_EQ(status("n2").state_digest, status("n1").state_digest);
}

TEST_P(StateVersions, SnapshotsDoNotPileUpWhileAnEpochLacksItsClosingProof) {
  write_until_version("n1", 2);
  rule_ = [](const Sent& message) { return drop_if(read_as<ClosingVote>(message).has_value()); };
  act("settings set dead_after=6");
  wait_for("the epoch", [&] { return epoch() == 2; });
  write_until_version("n1", 8);
  sim_->run_for(1s);
  EXPECT_THAT(sim_->inspect("n2").versions, ElementsAre(1, 2, 7, 8));

  rule_ = nullptr;
  sim_->run_for(2s);
  EXPECT_THAT(sim_->inspect("n2").versions, ElementsAre(7, 8));
}

TEST_P(StateVersions, LookingAtAMembersKeysAfterPruningShowsThemAllAndChangesNothing) {
  write_until_version("n1", 3);
  sim_->run_for(1s);
  const Hash trace = sim_->report().trace_digest;
  const ReadReply seen = must(sim_->peek("n2", {.list = true}));

  EXPECT_EQ(sim_->report().trace_digest, trace);
  EXPECT_EQ(seen.entries.size(), keys_of("n2"));
  EXPECT_EQ(must(sim_->peek("n2", {.key = "first"})).entries.at(0).value, "write");
  act("crash n2");
  EXPECT_EQ(sim_->peek("n2", {.key = "first"}).error().code, ErrorCode::unavailable);
}

TEST_P(StateVersions, ACheckPassesAPrunedMemberAndNamesEachDamagedSnapshot) {
  write_until_version("n1", 3);
  sim_->run_for(1s);
  const Status before = status("n2");
  act("crash n2");
  const Inspection whole = sim_->inspect("n2");
  EXPECT_THAT(whole.problems, IsEmpty());
  EXPECT_THAT(whole.versions, ElementsAre(2, 3));
  EXPECT_EQ(whole.first_height, before.storage.first_height);
  EXPECT_EQ(whole.blocks, before.height - whole.first_height + 1);

  act("damage n2 snapshots");
  EXPECT_THAT(sim_->inspect("n2").problems,
              ElementsAre(HasSubstr("version 2 is missing or damaged"),
                          HasSubstr("version 3 is missing or damaged")));
}

TEST_P(StateVersions, ACheckSaysThatAStateHasDivergedUntilItIsReloaded) {
  act("diverge n3");
  rule_ = [](const Sent& message) { return drop_if(read_as<VersionOffer>(message).has_value()); };
  act("backup now");
  wait_for("the alarm", [&] { return status("n3").storage.diverged; });
  sim_->run_for(100ms);
  EXPECT_THAT(sim_->inspect("n3").problems, ElementsAre(HasSubstr("differs from the quorum's")));

  rule_ = nullptr;
  wait_for("the reload", [&] { return condition("n3") == Participation::active; });
  sim_->run_for(100ms);
  EXPECT_THAT(sim_->inspect("n3").problems, IsEmpty());
}

TEST_P(StateVersions, AVoterVouchesForAWriteAfterItsBlockIsPrunedButNotForOneThatNeverWas) {
  const Height height = commit("n1", "deed", "signed").height;
  const Height replaced = commit("n1", "draft", "old").height;
  commit("n1", "draft", "new");
  EXPECT_EQ(must(sim_->vouch("n1", "draft", replaced)).value, "old");
  EXPECT_EQ(sim_->vouch("n1", "deed", replaced).error().code, ErrorCode::not_found);
  EXPECT_EQ(sim_->vouch("n1", "deed", height + 1000).error().code, ErrorCode::unavailable);
  write_until_version("n1", 4);
  sim_->run_for(1s);
  ASSERT_GT(status("n1").storage.first_height, replaced);

  const Voucher voucher = must(sim_->vouch("n1", "deed", 0));
  EXPECT_EQ(voucher.height, height);
  EXPECT_EQ(voucher.value, "signed");
  EXPECT_THAT(sim_->vouch("n1", "draft", replaced).error().message, HasSubstr("pruned"));
}

}  // namespace
}  // namespace quorate::test
