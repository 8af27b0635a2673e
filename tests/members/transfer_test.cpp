// Ways in which fetching and installing a state version could go wrong.
#include "society.h"

namespace quorate::test {
namespace {

class Transfers : public Society {
 protected:
  /// The state takes a few dozen chunks, and only peers have them.
  void begin(std::uint32_t members = 4, const std::string& settings = "") {
    lab::Scenario scenario = cluster(members, "version_every=5 " + settings);
    scenario.disk.reads_backups = 0;
    found(scenario);
    Request bulk;
    for (int i = 0; i < 4; ++i) {
      bulk.writes.assign(10, {.value = Bytes(600, 'x')});
      for (int k = 0; k < 10; ++k) bulk.writes[k].key = "bulk" + std::to_string((10 * i) + k);
      written(sim_->submit("n1", bulk));
    }
    converge();
  }

  void leave_behind(const std::string& member, const std::string& writer = "n1") {
    act("crash " + member);
    write_until_version(writer, status(writer).state_version + 3);
    sim_->run_for(1s);
    forget_history();
  }

  std::vector<std::size_t> chunks_sent(const std::string& to) const {
    std::vector<std::size_t> indexes;
    for (const Sent& message : sent(MessageKind::catch_up, "", to)) {
      if (const auto chunk = read_as<Chunk>(message)) indexes.push_back(chunk->index);
    }
    return indexes;
  }

  std::uint64_t fetched(const std::string& member) const {
    return status(member).storage.transfer.value_or(TransferStatus()).chunks_done;
  }

  void forge(const std::string& from, const std::string& to, const PeerMessage& message) {
    sim_->forge(
        {.from = id(from), .to = id(to), .bytes = std::make_shared<const Bytes>(encode(message))});
  }

  /// The member's answer to a request of `asker`'s.
  template <class Answer>
  Answer answer_of(const std::string& member, const std::string& asker, const PeerMessage& ask) {
    forget_history();
    forge(asker, member, ask);
    sim_->run_for(20ms);
    for (const Sent& message : sent(MessageKind::catch_up, member, asker)) {
      if (auto answer = read_as<Answer>(message)) return *answer;
    }
    throw std::runtime_error(member + " does not answer");
  }

  void expect_whole(const std::string& member, const std::string& peer = "n1") {
    wait_for("it to return", [&] {
      return condition(member) == Participation::active &&
             status(member).height >= status(peer).height;
    });
    converge();
    EXPECT_EQ(keys_of(member), keys_of(peer));
    EXPECT_EQ(get(member, "bulk39"), Bytes(600, 'x'));
  }
};
UNDER_EVERY_ENGINE(Transfers);

TEST_P(Transfers, ANewcomerInstallsTheLatestVersionAndReplaysOnlyWhatFollows) {
  begin();
  write_until_version("n1", 6);
  admit("n5");
  expect_whole("n5");

  const Event installed = events(EventKind::version_installed, "n5").at(0);
  EXPECT_EQ(installed.round, 6U);
  EXPECT_EQ(sim_->applied("n5").front().block->header.height, installed.height + 1);
}

TEST_P(Transfers, UnderAuditAMemberThatInstalledAVersionIsNeededAndVotes) {
  begin(4, "audit=true");
  leave_behind("n4");
  act("heal");
  expect_whole("n4");
  act("crash n3");
  commit("n4");

  EXPECT_EQ(events(EventKind::version_installed, "n4").size(), 1U);
  EXPECT_EQ(status("n4").ordering.number, status("n1").ordering.number);
}

TEST_P(Transfers, ARestartGoesOnFromTheChunksThatHadArrived) {
  begin();
  leave_behind("n4");
  act("heal");
  // A power cut may take any number of the chunks that are not yet synced, so also all of them.
  std::uint64_t kept = 0;
  for (int cuts = 0; cuts < 10 && kept == 0; ++cuts) {
    rule_ = nullptr;
    wait_for("half of it", [&] { return fetched("n4") >= 10; });
    rule_ = [](const Sent& message) { return drop_if(read_as<Chunk>(message).has_value()); };
    sim_->run_for(100ms);
    act("restart n4");
    sim_->run_for(100ms);
    kept = fetched("n4");
  }
  forget_history();
  rule_ = nullptr;
  expect_whole("n4");

  EXPECT_GT(kept, 0U);
  EXPECT_EQ(std::ranges::min(chunks_sent("n4")), kept);
  EXPECT_THAT(events(EventKind::transfer_started), IsEmpty());
}

TEST_P(Transfers, ACrashAtEachJobAndEachWriteOfAnInstallationLosesNothing) {
  for (const std::string moment : {"snapshot", "save"}) {
    for (int skipped = 0; skipped < 5; ++skipped) {
      begin();
      leave_behind("n4");
      act("heal");
      // Each trap but the last only lets a moment pass.
      const int count = moment == "save" ? skipped : 6 * skipped;
      for (int i = 0; i < count; ++i) act("then n4 " + moment + " stall 1ms");
      act("then n4 " + moment + " crash 50ms");
      sim_->run_for(3s);
      expect_whole("n4");
      if (skipped < 3) {
        EXPECT_EQ(events(EventKind::started, "n4").size(), 2U) << moment << skipped;
      }
    }
  }
}

TEST_P(Transfers, ItComesFromTheBackupStoreIfThatHasIt) {
  found(cluster(4, "version_every=5"));
  leave_behind("n4");
  act("heal");
  wait_for("the version", [&] { return !events(EventKind::version_installed, "n4").empty(); });

  EXPECT_THAT(chunks_sent("n4"), IsEmpty());
  EXPECT_THAT(events(EventKind::version_installed).at(0).detail, HasSubstr("backup store"));
}

TEST_P(Transfers, ALiarsChunksAndVersionsAreRefusedAndAnotherPeerServes) {
  begin();
  leave_behind("n4");
  std::optional<VersionOffer> real;
  std::optional<FetchChunk> asked;
  rule_ = [&](const Sent& message) {
    if (const auto offer = read_as<VersionOffer>(message); offer && !real) real = offer;
    if (const auto fetch = read_as<FetchChunk>(message)) asked = fetch;
    return drop_if(read_as<Chunk>(message).has_value());
  };
  act("heal");
  wait_for("a request", [&] { return asked.has_value(); });
  forge("n3", "n4", Chunk{asked->height, asked->index, "\x01"});
  VersionOffer later = *real;
  ++later.certified.version.number;
  forge("n3", "n4", later);
  sim_->run_for(20ms);
  ASSERT_FALSE(events(EventKind::message_refused, "n4", "n3").empty());
  EXPECT_EQ(status("n4").refused_messages, 2U);
  EXPECT_EQ(fetched("n4"), 0U);

  rule_ = [](const Sent& message) {
    return drop_if(message.from == "n3" && message.kind == MessageKind::catch_up);
  };
  expect_whole("n4");
}

TEST_P(Transfers, ADamagedSnapshotIsNeverSpreadAndIsFetchedAgain) {
  begin();
  leave_behind("n4");
  act("damage n2 snapshots");
  rule_ = [](const Sent& message) {
    return drop_if(message.from != "n2" && read_as<Chunk>(message).has_value());
  };
  act("heal");
  wait_for("the damage", [&] { return !status("n2").storage.damage.empty(); }, 2min);
  rule_ = nullptr;
  expect_whole("n4");
  wait_for("the repair", [&] { return status("n2").storage.damage.empty(); });

  EXPECT_THAT(events(EventKind::message_refused), IsEmpty());
  EXPECT_EQ(status("n2").storage.own_version, status("n1").storage.own_version);
}

TEST_P(Transfers, ADivergentTailGoesWithOneInstallation) {
  begin();
  const std::string old_leader = leader();
  const std::string writer = old_leader == "n1" ? "n2" : "n1";
  act("isolate " + old_leader);
  const lab::CallId orphan = put(old_leader, "orphan", "value");
  wait_for("its tail", [&] {
    return !events(EventKind::block_proposed, old_leader).empty() &&
           status(old_leader).ordering.has_work;
  });
  write_until_version(writer, status(writer).state_version + 3);
  sim_->run_for(1s);
  act("heal");
  expect_whole(old_leader, writer);
  sim_->run_for(10s);

  EXPECT_NE(sim_->reply(orphan), nullptr);
  EXPECT_EQ(events(EventKind::version_installed, old_leader).size(), 1U);
  EXPECT_FALSE(status(old_leader).ordering.has_work);
}

TEST_P(Transfers, PeersKeepWhatASlowTransferNeedsNextWithinABound) {
  for (const std::uint64_t meanwhile : {5, 10}) {
    begin();
    leave_behind("n4");
    act("heal");
    wait_for("a start", [&] { return fetched("n4") >= 2; });
    const TransferStatus transfer = status("n4").storage.transfer.value();
    rule_ = [](const Sent& message) {
      return drop_if(message.to == "n4" && message.kind == MessageKind::catch_up);
    };
    sim_->run_for(300ms);
    write_until_version("n1", transfer.version + meanwhile);
    sim_->run_for(500ms);

    EXPECT_EQ(status("n1").storage.first_height <= transfer.height, meanwhile == 5);
    rule_ = nullptr;
    expect_whole("n4");
    EXPECT_EQ(events(EventKind::version_installed, "n4").size(), 1U);
    write_until_version("n1", status("n1").state_version + 3);
    sim_->run_for(1s);
    EXPECT_GT(status("n1").storage.first_height, transfer.height);
  }
}

TEST_P(Transfers, TheMembersInAVersionWinOverAnOlderList) {
  begin(5);
  act("crash n4");
  dismiss("n5");
  admit("n6");
  act("settings set dead_after=7");
  wait_for("the setting", [&] { return sim_->epoch().settings.dead_after == 7; });
  leave_behind("n4");
  act("heal");
  expect_whole("n4");
  act("restart n4");
  act("crash n3");
  commit("n4");

  ASSERT_EQ(events(EventKind::version_installed, "n4").size(), 1U);
  EXPECT_EQ(encode_epoch(roster("n4").epoch), encode_epoch(roster("n1").epoch));
}

TEST_P(Transfers, PeersKeepTheBlocksUntilAMemberThatInstalledAVersionHasCaughtUp) {
  begin();
  leave_behind("n4");
  act("heal");
  wait_for("a start", [&] { return fetched("n4") >= 2; });
  const std::uint64_t version = status("n4").storage.transfer->version;
  bool gets_chunks = false;
  std::optional<Committed> blocks;
  rule_ = [&](const Sent& message) {
    if (message.to != "n4" || message.kind == MessageKind::heartbeat) return lab::Fate::pass;
    if (!blocks) blocks = read_as<Committed>(message);
    return drop_if(!gets_chunks || !(read_as<Chunk>(message) || read_as<Tail>(message)));
  };
  sim_->run_for(300ms);
  write_until_version("n1", version + 1);
  const Height next_counts = status("n1").height;
  write_until_version("n1", version + 5);
  gets_chunks = true;
  // The first blocks take it past the next version, and the rest are slow in coming.
  wait_for("the blocks", [&] { return blocks.has_value(); });
  std::erase_if(blocks->blocks,
                [&](const ProvenBlock& each) { return each.block->header.height > next_counts; });
  forge("n2", "n4", *blocks);
  wait_for("a version of its own", [&] { return status("n4").storage.own_version > version; });
  sim_->run_for(2s);
  EXPECT_LE(status("n1").storage.first_height, status("n4").height + 1);

  rule_ = nullptr;
  expect_whole("n4");
  sim_->run_for(1s);
  EXPECT_EQ(events(EventKind::version_installed, "n4").size(), 1U);
  EXPECT_GT(status("n1").storage.first_height, next_counts);
}

TEST_P(Transfers, AnArchiveFetchesBlocksFromAnotherWhileTheRestHavePrunedThem) {
  lab::Scenario scenario = cluster(4, "version_every=5");
  scenario.disk.archives = 2;
  found(scenario);
  leave_behind("n2");
  ASSERT_GT(status("n3").storage.first_height, status("n1").storage.first_height);
  act("heal");
  converge();

  EXPECT_THAT(events(EventKind::version_installed), IsEmpty());
  EXPECT_EQ(must(sim_->changes("n2", 1, "first")).changes.size(), 1U);
}

TEST_P(Transfers, ALoneArchiveTakesAVersionWhenNobodyHasTheBlocks) {
  lab::Scenario scenario = cluster(4, "version_every=5");
  scenario.disk.archives = 1;
  found(scenario);
  leave_behind("n1", "n2");
  act("heal");
  converge();

  const Height installed = events(EventKind::version_installed, "n1").at(0).height;
  write_until_version("n2", status("n2").state_version + 3);
  sim_->run_for(1s);
  EXPECT_EQ(status("n1").storage.first_height, installed + 1);
}

using LiarsInTransfers = Transfers;
INSTANTIATE_TEST_SUITE_P(, LiarsInTransfers, testing::Values("lft"));

TEST_P(LiarsInTransfers, TheSoleVoterOfAnOldEpochCannotSignAVersionBeyondItsEnd) {
  begin(1);
  for (const std::string name : {"n2", "n3", "n4"}) admit(name);
  wait_for("four voters", [&] { return voters().size() == 4; });
  converge();
  auto offer = answer_of<VersionOffer>("n2", "n1", FetchVersion());
  Version& version = offer.certified.version;
  version.number += 100;
  version.tail = version.height = 1'000'000;
  offer.certified.epoch = 1;
  offer.certified.proof = {
      {id("n1"), sim_->steal_keys("n1").sign(sim_->cluster(), version.statement(1))}};
  forge("n1", "n2", offer);
  sim_->run_for(20ms);

  EXPECT_THAT(events(EventKind::transfer_started), IsEmpty());
  EXPECT_EQ(events(EventKind::message_refused, "n2", "n1").size(), 1U);
}

TEST_P(LiarsInTransfers, OneThatPushesAChunkNowAndThenDoesNotSetThePace) {
  begin();
  leave_behind("n4");
  const auto offer = answer_of<VersionOffer>("n1", "n3", FetchVersion());
  const Height height = offer.certified.version.height;
  std::vector<Chunk> chunks;
  while (chunks.size() < offer.manifest.chunks.size()) {
    chunks.push_back(answer_of<Chunk>("n1", "n3", FetchChunk{height, chunks.size()}));
  }
  // It overtakes each correct peer's answer, and gives none itself.
  std::optional<std::size_t> asked;
  rule_ = [&](const Sent& message) {
    const auto fetch = read_as<FetchChunk>(message);
    if (fetch && message.to != "n3") asked = fetch->index;
    return drop_if(fetch && message.to == "n3");
  };
  act("heal");
  const Time start = sim_->now();
  while (events(EventKind::version_installed, "n4").empty() && sim_->now() < start + 30s) {
    sim_->run_for(1ms);
    if (const auto index = std::exchange(asked, {})) forge("n3", "n4", chunks.at(*index));
  }
  EXPECT_LT(sim_->now() - start, 2s);
}

TEST_P(LiarsInTransfers, AnOldVersionThatOnlyALiarStillServesIsGivenUp) {
  begin();
  leave_behind("n4");
  const auto old = answer_of<VersionOffer>("n1", "n3", FetchVersion());
  const Height height = old.certified.version.height;
  std::vector<Chunk> chunks;
  while (chunks.size() < old.manifest.chunks.size()) {
    chunks.push_back(answer_of<Chunk>("n1", "n3", FetchChunk{height, chunks.size()}));
  }
  leave_behind("n4");
  rule_ = [](const Sent& message) { return drop_if(message.kind == MessageKind::catch_up); };
  act("heal");
  forge("n3", "n4", old);
  sim_->run_for(50ms);
  forge("n3", "n4", chunks.front());
  sim_->run_for(50ms);
  ASSERT_EQ(fetched("n4"), 1U);

  rule_ = [](const Sent& message) {
    return drop_if(message.from == "n3" && message.kind == MessageKind::catch_up);
  };
  for (std::size_t index = 1; index <= 3; ++index) {
    forge("n3", "n4", chunks.at(index));
    sim_->run_for(1s);
  }
  ASSERT_EQ(events(EventKind::version_installed, "n4").size(), 1U);
  EXPECT_EQ(status("n4").storage.own_version, status("n1").state_version);
}

TEST_P(LiarsInTransfers, OneCannotSendAMemberThatIsCatchingUpBackToFetchingVersions) {
  begin();
  leave_behind("n4");
  rule_ = [](const Sent& message) {
    return drop_if(message.to == "n4" && message.kind != MessageKind::heartbeat &&
                   (message.kind != MessageKind::catch_up || read_as<Committed>(message)));
  };
  act("heal");
  wait_for("the version", [&] { return !events(EventKind::version_installed, "n4").empty(); });
  write_until_version("n1", status("n1").state_version + 1);
  forge("n3", "n4", answer_of<VersionOffer>("n1", "n3", FetchVersion()));
  sim_->run_for(20ms);

  EXPECT_THAT(events(EventKind::transfer_started), IsEmpty());
  rule_ = nullptr;
  expect_whole("n4");
}

TEST_P(LiarsInTransfers, OneThatAsksToKeepAVersionHoldsBackPruningOnlyForEight) {
  found(cluster(4, "version_every=5"));
  act("lie n3");
  write_until_version("n1", 8);
  sim_->run_for(1s);
  EXPECT_THAT(sim_->inspect("n1").versions, testing::Contains(1));
  write_until_version("n1", 9);
  sim_->run_for(1s);
  EXPECT_THAT(sim_->inspect("n1").versions, ElementsAre(8, 9));
}

using RaftTransfers = Transfers;
INSTANTIATE_TEST_SUITE_P(, RaftTransfers, testing::Values("raft"));

TEST_P(RaftTransfers, EntriesStoredAboveAVersionSurviveItsReload) {
  begin(3);
  const std::string a = leader();
  const std::string b = a == "n1" ? "n2" : "n1";
  const std::string c = a == "n3" ? "n2" : "n3";
  // B hears that its state differs, and cannot reload yet.
  bool b_is_told = true;
  rule_ = [&](const Sent& message) {
    if (message.to == b && read_as<VersionOffer>(message)) return lab::Fate::drop;
    return b_is_told || message.to != b ? lab::Fate::pass : lab::Fate::drop;
  };
  act("diverge " + b);
  act("disk " + b + " slow 30ms");
  act("backup now");
  const std::uint64_t version = status(a).state_version + 1;
  wait_for("the version", [&] { return status(c).state_version == version; });
  act("isolate " + c);
  // While B is still taking its snapshot, it alone stores these with A.
  std::vector<lab::CallId> calls;
  for (int i = 0; i < 4; ++i) calls.push_back(put(a, "above" + std::to_string(i), "kept"));
  wait_for("B to store them", [&] { return sim_->reply(calls.back()) != nullptr; });
  b_is_told = false;
  for (const lab::CallId call : calls) written(call);
  ASSERT_FALSE(status(b).ordering.pending.empty());
  wait_for("the alarm", [&] { return status(b).storage.diverged; });

  act("crash " + a);
  act("heal " + c);
  rule_ = nullptr;
  wait_for("the reload", [&] { return !events(EventKind::version_installed, b).empty(); });
  for (int i = 0; i < 4; ++i) EXPECT_EQ(get(c, "above" + std::to_string(i)), "kept");
}

}  // namespace
}  // namespace quorate::test
