#include <gtest/gtest.h>

#include "pbft_script.h"

namespace quorate::pbft {
namespace {

using Names = std::vector<std::string>;

TEST(Pbft, CommitsAtOnceUnderTheEpochsFirstPrimary) {
  for (const int voters : {1, 2, 3, 4, 7}) {
    Script script("pbft", voters);
    script.write("a");
    script.write("b");
    for (int number = 1; number <= voters; ++number) EXPECT_EQ(script.ledger(number), "a b");
  }
}

TEST(Pbft, ABlockCostsOneProposalAndTwoBroadcastsOfVotes) {
  Script script("pbft", 10);
  script.write("a");
  script.run_for(1s);
  EXPECT_EQ(script.wire.size(), 9U + (9 * 9) + (10 * 9));
}

TEST(Pbft, ReportsBothLevelsWithAQuorum) {
  Script script("pbft", 4);
  script.crash(3);
  script.write("a");
  const std::vector<Event> levels = script[2].events(EventKind::level_raised);
  ASSERT_EQ(levels.size(), 2U);
  EXPECT_EQ(levels[0].level, Level::prepared);
  EXPECT_EQ(levels[0].members, (Names{"n1", "n2", "n4"}));
  EXPECT_EQ(levels[1].level, Level::committed);
  EXPECT_EQ(script[2].events(EventKind::vote_cast).size(), 2U);
  EXPECT_EQ(script[2].events(EventKind::vote_seen).size(), 4U);
}

TEST(Pbft, AnIdleClusterSendsAndWritesNothingEvenIfItsPrimaryDies) {
  Script script("pbft", 4);
  script.write("a");
  script.crash(1);
  script.wire.clear();
  const std::uint64_t writes = script[2].write_mark();
  script.run_for(60s);
  EXPECT_TRUE(script.wire.empty());
  EXPECT_EQ(script[2].write_mark(), writes);
  script.write("b");
  EXPECT_EQ(script.ledger(4), "a b") << "a primary known to be dead is not waited for";
}

TEST(Pbft, KeepsAWindowOfBlocksInFlight) {
  Script script("pbft", 4);
  script.lose(is<Commit>);
  for (const char* payload : {"a", "b", "c", "d", "e", "f"}) script.write(payload);
  EXPECT_EQ(script.kept(2), "a b c d");
  script.heal();
  script.run_for(300ms);
  EXPECT_EQ(script.ledger(2), "a b c d e+f");
  EXPECT_EQ(script.status(2).round, 1U);
}

TEST(Pbft, SendsNoVoteBeforeItIsDurable) {
  Script script("pbft", 4);
  script[2].disk_hangs = true;
  script.write("a");
  EXPECT_TRUE(std::ranges::none_of(script.wire, [](const Sent& sent) { return sent.from == 2; }));
}

TEST(Pbft, ABackupFetchesABlockWhoseProposalItMissed) {
  Script script("pbft", 4);
  script.crash(3);
  script.lose(
      [](const Sent& sent) { return sent.from == 1 && sent.to == 4 && is<PrePrepare>(sent); });
  script.write("a");
  script.run_for(100ms);
  EXPECT_EQ(script.ledger(4), "a");
}

TEST(Pbft, ABackupForwardsABatchBeforeItComplains) {
  Script script("pbft", 4);
  script.write("a", {3});
  script.run_for(2s);
  EXPECT_EQ(script.ledger(3), "a");
  EXPECT_EQ(count<ViewChange>(script), 0);
}

TEST(Pbft, APrimaryThatCommitsOtherBatchesButIgnoresOneIsReplaced) {
  Script script("pbft", 4);
  script.lose([](const Sent& sent) { return sent.from == 1 || sent.to == 1; });
  script.write("ignored");
  BlockPtr last;
  for (int i = 0; i < 6; ++i) {
    last = script.block(last, 1, 1, {"x"});
    for (const int backup : {2, 3, 4}) forge(script, 1, backup, proposal_of(last));
    script.run_for(190ms);
  }
  EXPECT_EQ(script.ledger(2), "x x x x x x ignored");
}

TEST(Pbft, APreparedBlockSurvivesAViewChange) {
  Script script("pbft", 4);
  // Only n1 sees the commits, and the next primary, n2, has not even seen the blocks.
  script.lose([](const Sent& sent) { return sent.to == 2 || (is<Commit>(sent) && sent.to != 1); });
  script.write("a", {1});
  script.write("b", {1});
  ASSERT_EQ(script.ledger(1), "a b");
  script.crash(1);
  script.heal();
  script.lose([](const Sent& sent) { return is<Commit>(sent) && as<Commit>(sent)->view == 1; });
  script.restart(3);
  script.restart(4);
  script.write("c");
  ASSERT_TRUE(script.run_until([&] { return script.ledger(2) == "a b c"; }, 1s));
  EXPECT_EQ(script.status(4).leader, "n2");
}

TEST(Pbft, ABlockThatWasNotPreparedIsDroppedAndItsBatchOrderedAgain) {
  Script script("pbft", 4);
  script.lose([](const Sent& sent) { return sent.from == 1 && sent.to != 4; });
  script.lose([](const Sent& sent) { return is<Prepare>(sent) && as<Prepare>(sent)->view == 1; });
  script.write("a");
  ASSERT_TRUE(script.run_until([&] { return script.ledger(4) == "a"; }, 1s));
  EXPECT_EQ(script[4].tip().round, 2U);
  EXPECT_EQ(script[4].events(EventKind::block_dropped).size(), 1U);
}

TEST(Pbft, AVoterWithoutWorkJoinsOnOneCorrectVotersRequest) {
  Script script("pbft", 4);
  script.crash(1);
  script.write("a", {3});
  script.run_for(5s);
  EXPECT_EQ(script.status(2).fail_votes, Names{"n3"});
  script.write("b", {4});
  script.run_for(1s);
  EXPECT_EQ(script.status(2).round, 2U);
  EXPECT_EQ(script[2].tip().round, 2U);
}

TEST(Pbft, AVoterThatAsksAloneStaysPutAndKeepsFollowingCommits) {
  Script script("pbft", 4);
  script.lose([](const Sent& sent) { return sent.to == 4; });
  script.write("a");
  script.run_for(30s);
  script.restart(4);
  script.heal();
  script.wire.clear();
  script.run_for(1s);
  script.write("b");
  EXPECT_EQ(script.ledger(4), "a b");
  for (const Sent& sent : script.wire) {
    if (sent.from != 4) continue;
    EXPECT_FALSE(is<Prepare>(sent) || is<Commit>(sent)) << "its request must stay true";
    if (const auto request = as<ViewChange>(sent)) {
      EXPECT_EQ(request->view, 2U);
    }
  }
  EXPECT_EQ(script.status(1).fail_votes, Names{"n4"});

  script.crash(3);
  script.write("c");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(4) == "a b c"; }, 1s));
  EXPECT_EQ(script.status(4).round, 2U);
}

TEST(Pbft, OthersFollowAVoterThatMovedOnWithoutItsRequestReachingThem) {
  Script script("pbft", 4);
  script.crash(1);
  script.lose([](const Sent& sent) {
    return sent.from == 4 && is<ViewChange>(sent) && as<ViewChange>(sent)->view == 2;
  });
  script.write("a");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(2) == "a"; }, 4s));
  EXPECT_EQ(script.status(2).round, 3U);
}

TEST(Pbft, RequestsAndNewViewsThatAreLostAreMadeGood) {
  Script script("pbft", 4);
  script.crash(1);
  script.lose(is<ViewChange>);
  script.write("a");
  script.run_for(10s);
  script.heal();
  script.lose(is<NewView>);
  EXPECT_TRUE(script.run_until([&] { return script.ledger(4) == "a"; }, 1s));
  EXPECT_EQ(script.status(4).round, 2U);
}

TEST(Pbft, AVoterThatSleptThroughAViewChangeIsToldWithProof) {
  Script script("pbft", 4);
  script.write("a");
  script.crash(1);
  script.write("b");
  script.run_for(1s);
  script.restart(1);
  script.run_for(300ms);
  EXPECT_EQ(script.ledger(1), "a b");
  script.crash(3);
  script.write("c");
  EXPECT_EQ(script.ledger(1), "a b c");
}

TEST(Pbft, APrimaryThatIsStoppingHandsOverWithoutAWait) {
  Script script("pbft", 4);
  script.write("a");
  script[3].engine().hand_over();
  script[1].engine().hand_over();
  script.settle();
  script.crash(1);
  script.write("b");
  EXPECT_EQ(script.ledger(3), "a b");
  EXPECT_EQ(script.status(3).round, 2U);
}

TEST(Pbft, TimeoutsDoubleUpToACap) {
  Script script("pbft", 4);
  script.lose([](const Sent& sent) { return !is<ViewChange>(sent); });
  script.write("a");
  const auto asked = [&] {
    const std::vector<Event> votes = script[4].events(EventKind::vote_cast);
    return std::ranges::count(votes, Phase::fail, &Event::phase);
  };
  std::vector<Duration> waits;
  for (int view = 1; view <= 6; ++view) {
    const Time start = script.now();
    ASSERT_TRUE(script.run_until([&] { return asked() == view; }, 10s));
    waits.push_back(script.now() - start);
  }
  EXPECT_EQ(waits, (std::vector<Duration>{500ms, 1s, 2s, 4s, 4s, 4s}));
}

TEST(Pbft, CommitsWhenTheDelayExceedsTheBaseTimeout) {
  Script script("pbft", 4);
  script.delay = 750ms;
  script.write("a");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(3) == "a"; }, 30s));
}

TEST(Pbft, ResumesWithinTwoSecondsOfAQuorumsReturn) {
  for (const auto& [stays_down, returns] : {std::pair(1, 2), {2, 1}, {3, 4}, {2, 3}}) {
    Script script("pbft", 4);
    script.crash(stays_down);
    script.crash(returns);
    script.write("a");
    script.run_for(2min);
    script.restart(returns);
    EXPECT_TRUE(script.run_until([&, n = returns] { return script.ledger(n) == "a"; }, 2s));
  }
}

TEST(Pbft, GoesOnInTheSameViewAfterAllRestart) {
  for (const auto lost : {is<PrePrepare>, is<Prepare>, is<Commit>}) {
    Script script("pbft", 4);
    script.lose(lost);
    script.write("a");
    for (const int number : {1, 2, 3, 4}) script.restart(number);
    script.heal();
    EXPECT_TRUE(script.run_until([&] { return script.ledger(4) == "a"; }, 1s));
    EXPECT_EQ(script.status(4).round, 1U);
  }
}

TEST(Pbft, ABlockFromBothCatchUpAndAViewChangeCommitsOnce) {
  Script script("pbft", 4);
  script.lose([](const Sent& sent) { return is<Commit>(sent) && sent.to != 1; });
  script.write("a");
  script.crash(1);
  ASSERT_TRUE(script.run_until([&] { return script.status(3).round == 2; }, 1s));
  script.catch_up(3, 1);
  script.heal();
  script.write("b");
  script.run_for(1s);
  for (const int number : {2, 3, 4}) EXPECT_EQ(script.ledger(number), "a b");
}

TEST(Pbft, BlocksAfterTheOneThatEndsTheEpochAreLeftAlone) {
  for (const int voters : {1, 4}) {
    Script script("pbft", voters);
    for (int n = 1; n <= voters; ++n) script[n].closing_height = Script::kStart + 1;
    script.delay = 10ms;
    for (const char* payload : {"a", "b", "c"}) script.write(payload);
    script.run_for(50ms);
    EXPECT_EQ(script.ledger(voters), "a");
  }
}

TEST(Pbft, AWipedVoterAdoptsTheLockAndVotesInLaterViewsOnly) {
  for (const int wiped : {1, 2, 3}) {
    Script script("pbft", 3);
    script.write("a");
    script.lose([=](const Sent& sent) { return is<Commit>(sent) && sent.to != wiped; });
    script.write("b", {1});
    ASSERT_EQ(script.ledger(wiped), "a b");
    ASSERT_TRUE(script.recover_wiped(wiped));
    script.heal();
    script.write("c");
    EXPECT_TRUE(script.run_until([&] { return script.ledger(wiped) == "a b c"; }, 2s));
    EXPECT_EQ(script.status(wiped).round, 3U);
  }
}

TEST(Pbft, AdoptsOnlyWhereEveryQuorumNeedsItAndAllHaveTestified) {
  EXPECT_FALSE(Script("pbft", 4).recover_wiped(2));
  Script script("pbft", 3);
  const Bytes second = script[2].engine().testimony();
  Engine& engine = script[1].engine();
  EXPECT_FALSE(engine.adopt({second}));
  EXPECT_FALSE(engine.adopt({second, second}));
  EXPECT_FALSE(engine.adopt({second, "junk"}));
  EXPECT_TRUE(engine.adopt({second, script[3].engine().testimony()}));
}

TEST(Pbft, AmongManyVotersAFewSmallBatchesWaitAndShareABlock) {
  Script script("pbft", 24);
  script.delay = 5ms;
  for (const char* payload : {"a", "b", "c", "d", "e", "f"}) script.write(payload);
  EXPECT_EQ(script.kept(1), "a b+c+d");
  script.run_for(50ms);
  EXPECT_EQ(script.ledger(24), "a b+c+d e+f");
}

}  // namespace
}  // namespace quorate::pbft
