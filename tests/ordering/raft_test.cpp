#include <gtest/gtest.h>

#include "core/limits.h"
#include "ordering/raft/messages.h"
#include "script.h"

namespace quorate::raft {
namespace {

using namespace std::chrono_literals;
using test::Script;
using test::Sent;
using test::voter;
using Names = std::vector<std::string>;

template <class Kind>
std::optional<Kind> as(const Sent& sent) {
  return test::message_as<Message, Kind>(sent);
}

template <class Kind>
std::vector<Kind> sent_between(const Script& script, int from, int to) {
  std::vector<Kind> found;
  for (const Sent& sent : script.wire) {
    if (sent.from == from && sent.to == to && as<Kind>(sent)) found.push_back(*as<Kind>(sent));
  }
  return found;
}

std::string forge(Script& script, int from, int to, const Message& message) {
  return script.forge(from, to, encode(message));
}

Append append_of(Round term, const BlockPtr& block) {
  return {.term = term,
          .height = block->header.height - 1,
          .parent = block->header.parent,
          .blocks = {block},
          .last = block->header.height};
}

bool leads(Script& script, int number) {
  return script.status(number).leader == "n" + std::to_string(number);
}

/// Lets only `candidate` ask for votes, and stops its appends, until it has won.
void elect(Script& script, int candidate) {
  script.lose([=](const Sent& sent) {
    return as<Append>(sent) || (as<RequestVote>(sent) && sent.from != candidate);
  });
  ASSERT_TRUE(script.run_until([&] { return leads(script, candidate); }, 10s));
  script.heal();
}

TEST(Raft, CommitsAtOnceUnderTheEpochsFirstLeader) {
  for (const int voters : {1, 2, 3, 5}) {
    Script script("raft", voters);
    script.write("a");
    script.write("b");
    for (int number = 1; number <= voters; ++number) EXPECT_EQ(script.ledger(number), "a b");
    EXPECT_EQ(script.status(voters).round, 1U);
  }
}

TEST(Raft, ReportsBothLevelsWithAMajority) {
  Script script("raft", 3);
  script.crash(3);
  script.write("a");
  for (const int number : {1, 2}) {
    const std::vector<Event> levels = script[number].events(EventKind::level_raised);
    ASSERT_EQ(levels.size(), 2U);
    EXPECT_EQ(levels[0].level, Level::prepared);
    EXPECT_EQ(levels[0].members, (Names{"n1", "n2"}));
    EXPECT_EQ(levels[1].level, Level::committed);
  }
}

TEST(Raft, AnIdleClusterSendsAndWritesNothing) {
  Script script("raft", 3);
  script.write("a");
  // Followers do not answer the notice of a commit, so the leader asks once more.
  script.run_for(1s);
  script.wire.clear();
  const std::uint64_t writes = script[1].write_mark() + script[2].write_mark();
  script.run_for(60s);
  EXPECT_TRUE(script.wire.empty());
  EXPECT_EQ(script[1].write_mark() + script[2].write_mark(), writes);
  EXPECT_EQ(script[1].engine().deadline(), kNever);
}

TEST(Raft, PipelinesAppendsWhileItsOwnSyncIsInFlight) {
  Script script("raft", 3);
  script.write("a");
  script[1].disk_hangs = true;
  script.lose([](const Sent& sent) { return sent.from == 3; });
  for (const char* payload : {"b", "c", "d"}) script.write(payload);
  EXPECT_EQ(script.kept(2), "b c d");
  EXPECT_EQ(script.ledger(1), "a") << "its own copy does not count before it is durable";
  script[1].disk_hangs = false;
  script.settle();
  EXPECT_EQ(script.ledger(2), "a b c d");
}

TEST(Raft, ALeaderThatLostWhatItSentDoesNotLeadThatTermAgain) {
  Script script("raft", 3);
  script.write("a");
  script[1].disk_hangs = true;
  script.lose([](const Sent& sent) { return sent.to == 3; });
  script.write("b");
  script.restart(1);
  EXPECT_FALSE(leads(script, 1));
  script.heal();
  script.write("c");
  script.run_for(2s);
  EXPECT_GT(script.status(1).round, 1U);
  EXPECT_EQ(script.ledger(1), script.ledger(2));
  EXPECT_EQ(script.ledger(1), "a c b") << "c took the height of b, in a later term";
}

TEST(Raft, TheFirstLeaderSendsNoBlockBeforeItsTermIsDurable) {
  Script script("raft", 3);
  script[1].disk_hangs = true;
  script.write("a");
  EXPECT_TRUE(script.wire.empty());
}

TEST(Raft, ElectsTheMomentThatHeartbeatsShowTheLeaderDead) {
  Script script("raft", 5);
  script.write("a");
  script.crash(1);
  ASSERT_TRUE(script.run_until([&] { return script[2].is_dead(voter(1)); }, 1s));
  EXPECT_TRUE(leads(script, 2));
  script.write("b");
  EXPECT_EQ(script.ledger(5), "a b") << "with nothing inherited, it makes no empty block";
}

TEST(Raft, ReplacesALeaderThatAnswersHeartbeatsButSendsNothing) {
  Script script("raft", 3);
  script.lose([](const Sent& sent) { return sent.from == 1; });
  script.write("a");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(3) == "a"; }, 2s));
}

TEST(Raft, AFollowerForwardsWhatTheLeaderLacks) {
  Script script("raft", 3);
  script.write("a", {3});
  script.run_for(400ms);
  EXPECT_EQ(script.ledger(3), "a");
  EXPECT_EQ(script.status(3).round, 1U);
}

TEST(Raft, AVoterThatWasCutOffDoesNotUnseatTheLeader) {
  Script script("raft", 3);
  script.partition({3});
  script.write("a");
  script.run_for(30s);
  script.heal();
  script.run_for(1s);
  EXPECT_EQ(script.ledger(3), "a");
  EXPECT_EQ(script.status(3).round, 1U);
  EXPECT_TRUE(leads(script, 1));
}

TEST(Raft, PreVoteWorksAcrossUnequalTerms) {
  Script script("raft", 3);
  // n3 ends up with the later term, and n2 with the longer log.
  script.partition({3});
  script.write("a", {1, 2});
  forge(script, 1, 3, RequestVote{.term = 9});
  script.settle();
  script.crash(1);
  script.heal();
  script.write("b");
  ASSERT_TRUE(script.run_until([&] { return script.ledger(3) == "a b"; }, 2s));
  EXPECT_TRUE(leads(script, 2));
  EXPECT_EQ(script.status(2).round, 10U);
}

TEST(Raft, ALeaderWithoutAMajorityStepsDown) {
  Script idle("raft", 3);
  idle.partition({1});
  EXPECT_TRUE(idle.run_until([&] { return !leads(idle, 1); }, 1s));

  Script unheard("raft", 3);
  unheard.lose([](const Sent& sent) { return sent.to == 1; });
  unheard.write("a");
  EXPECT_TRUE(unheard.run_until([&] { return unheard.ledger(2) == "a -"; }, 2s));
}

TEST(Raft, ALeaderWhoseDiskStallsIsReplaced) {
  Script script("raft", 3);
  script.write("a");
  script[1].disk_hangs = true;
  script.write("b");
  ASSERT_TRUE(script.run_until([&] { return leads(script, 2); }, 1s));
  script.write("c");
  EXPECT_EQ(script.ledger(3), "a b c");
}

TEST(Raft, HandsOverOnceItsSuccessorHasTheWholeLog) {
  Script script("raft", 3);
  script.delay = 5ms;
  script.write("a");
  script[1].engine().hand_over();
  ASSERT_TRUE(script.run_until([&] { return leads(script, 2); }, 50ms));
  script.crash(1);
  script.write("b");
  script.run_for(50ms);
  EXPECT_EQ(script.ledger(3), "a b");
}

TEST(Raft, LeadsOnIfNobodyTakesOver) {
  Script script("raft", 3);
  script.lose([](const Sent& sent) { return as<TimeoutNow>(sent).has_value(); });
  script[1].engine().hand_over();
  script.write("a", {1});
  EXPECT_EQ(script.ledger(1), "");
  script.run_for(600ms);
  EXPECT_EQ(script.ledger(2), "a");
}

// Figure 8 of the Raft paper. Blocks are shown with their terms.
TEST(Raft, CopiesAloneNeverCommitABlockOfAnEarlierTerm) {
  Script script("raft", 5);
  // (a) n1 gets x1 to n2 only.
  script.lose([](const Sent& sent) { return sent.to > 2; });
  script.write("x", {1});
  script.crash(1);
  script.heal();
  // (b) n5 wins term 2 and stores y2 alone.
  elect(script, 5);
  script.partition({5});
  script.write("y", {5});
  script.crash(5);
  script.heal();
  // (c) n1 wins term 3 and gets x1, but not its own empty block, to a majority.
  script.restart(1);
  elect(script, 1);
  script.lose([](const Sent& sent) { return as<Append>(sent).has_value(); });
  const Round term = script.status(1).round;
  for (const int follower : {2, 3}) {
    EXPECT_EQ(forge(script, 1, follower, append_of(term, script[1].kept_blocks().front())), "");
  }
  script.settle();
  EXPECT_EQ(script.status(1).pending.front().level, Level::prepared);
  EXPECT_EQ(script.ledger(1), "");
  // (d) n5 wins again, and y2 replaces x1.
  script.crash(1);
  script.heal();
  script.restart(5);
  elect(script, 5);
  script.run_for(1s);
  EXPECT_EQ(script.ledger(3), "y -");
  EXPECT_EQ(script[3].events(EventKind::block_dropped).size(), 1U);
}

TEST(Raft, FindsWhereADivergentLogAgreesInOneStep) {
  Script script("raft", 3);
  script.write("a");
  script.partition({1});
  for (const char* payload : {"x", "y", "z"}) script.write(payload, {1});
  script.run_for(1s);
  for (int i = 0; i < 20; ++i) script.write("b", {2, 3});
  script.restart(2);
  script.run_for(1s);
  script.wire.clear();
  script.heal();
  script.run_for(1s);
  EXPECT_EQ(script.ledger(1), script.ledger(2));
  EXPECT_EQ(script.kept(1), "");
  EXPECT_EQ(
      sent_between<Mismatch>(script, 1, 2).size() + sent_between<Mismatch>(script, 1, 3).size(),
      1U);
}

TEST(Raft, ATailBeyondAnIdleLeadersLogIsDropped) {
  Script script("raft", 3);
  script.partition({1});
  script.write("x", {1});
  script.run_for(2s);
  script.restart(1);
  script.heal();
  script.run_for(1s);
  EXPECT_EQ(script.kept(1), "");
  EXPECT_FALSE(script[1].engine().has_work());
  EXPECT_EQ(script.ledger(2), "");
}

TEST(Raft, VotesOnceInATermAcrossARestart) {
  Script script("raft", 3);
  script.partition({3});
  forge(script, 1, 3, RequestVote{.term = 2, .height = Script::kStart});
  script.restart(3);
  forge(script, 2, 3, RequestVote{.term = 2, .height = Script::kStart});
  EXPECT_TRUE(sent_between<Vote>(script, 3, 1).at(0).granted);
  EXPECT_FALSE(sent_between<Vote>(script, 3, 2).at(0).granted);
}

TEST(Raft, VotesOnlyForALogThatIsAsUpToDate) {
  Script script("raft", 3);
  script.write("a");
  script.write("b");
  script.partition({3});
  const Height last = script[3].tip().height;
  forge(script, 2, 3, RequestVote{.term = 3, .height = last - 1, .last_term = 1});
  forge(script, 2, 3, RequestVote{.term = 4, .height = last + 9, .last_term = 0});
  forge(script, 2, 3, RequestVote{.term = 5, .height = last, .last_term = 1});
  std::vector<bool> granted;
  for (const Vote& vote : sent_between<Vote>(script, 3, 2)) granted.push_back(vote.granted);
  EXPECT_EQ(granted, (std::vector{false, false, true}));
}

TEST(Raft, GoesOnAfterAllRestartWithABlockStoredButNotCommitted) {
  Script script("raft", 3);
  script.lose([](const Sent& sent) { return as<Stored>(sent).has_value(); });
  script.write("a");
  for (const int number : {1, 2, 3}) script.restart(number);
  script.heal();
  EXPECT_TRUE(script.run_until([&] { return script.ledger(3) == "a -"; }, 1s));
}

TEST(Raft, ResumesWithinTwoSecondsOfAMajoritysReturn) {
  Script script("raft", 3);
  script.crash(2);
  script.crash(3);
  script.write("a");
  script.run_for(10min);
  EXPECT_EQ(script.status(1).round, 1U);
  script.restart(3);
  EXPECT_TRUE(script.run_until([&] { return script.ledger(3) == "a -"; }, 2s));
}

TEST(Raft, CommitsWhenTheDelayExceedsTheBaseTimeout) {
  Script script("raft", 3);
  script.delay = 750ms;
  script.write("a");
  EXPECT_TRUE(script.run_until([&] { return script.ledger(3).starts_with("a"); }, 30s));
}

TEST(Raft, ABlockFromBothCatchUpAndTheLeaderCommitsOnce) {
  Script script("raft", 3);
  script.delay = 10ms;
  script.write("a");
  ASSERT_TRUE(script.run_until([&] { return script.ledger(1) == "a"; }, 1s));
  script.catch_up(2, 1);
  script.write("b");
  script.run_for(1s);
  EXPECT_EQ(script.ledger(2), "a b");
}

TEST(Raft, ACandidateThatFetchesABlockOfItsTermStopsAskingForVotes) {
  Script script("raft", 3);
  script.lose([](const Sent& sent) { return sent.to == 3 || sent.from == 3; });
  forge(script, 1, 3, TimeoutNow{.term = 1});
  forge(script, 1, 2, TimeoutNow{.term = 1});
  script.write("a", {2});
  script.catch_up(3, 2);
  ASSERT_EQ(script[3].tip().round, script.status(3).round);
  script.wire.clear();
  script.run_for(1s);
  const std::vector<RequestVote> requests = sent_between<RequestVote>(script, 3, 1);
  EXPECT_FALSE(requests.empty());
  for (const RequestVote& request : requests) EXPECT_TRUE(request.pre_vote);
}

TEST(Raft, FollowersHearOfTheBlockThatEndsTheEpoch) {
  Script script("raft", 3);
  for (const int number : {1, 2, 3}) script[number].closing_height = Script::kStart + 1;
  script.delay = 10ms;
  for (const char* payload : {"a", "b", "c"}) script.write(payload);
  script.run_for(50ms);
  for (const int number : {1, 2, 3}) EXPECT_EQ(script.ledger(number), "a");
}

TEST(Raft, EachServiceHasAnotherFirstLeader) {
  Script script("raft", 3);
  for (const int number : {1, 2, 3}) {
    script[number].service_number = 4;
    script.restart(number);
  }
  script.write("a");
  EXPECT_TRUE(leads(script, 2));
  EXPECT_EQ(script.ledger(1), "a");
}

TEST(Raft, AWipedVoterKeepsWhatOnlyItKnewToBeCommitted) {
  Script script("raft", 3);
  // n1 commits a with n2, which does not hear of the commit; n3 knows nothing.
  script.lose([](const Sent& sent) {
    return sent.to == 3 || (as<Append>(sent) && as<Append>(sent)->blocks.empty());
  });
  script.write("a", {1});
  ASSERT_EQ(script.ledger(1), "a");
  ASSERT_TRUE(script.recover_wiped(1));
  script.heal();
  script.partition({2});
  script.write("b", {1, 3});
  script.run_for(5s);
  EXPECT_EQ(script.ledger(3), "") << "n1 must elect neither itself nor n3";
  script.heal();
  ASSERT_TRUE(script.run_until([&] { return script.ledger(3).ends_with("b"); }, 2s));
  EXPECT_TRUE(script.ledger(1).starts_with("a"));
}

TEST(Raft, EitherOfTwoVotersRecoversFromAWipe) {
  for (const int wiped : {1, 2}) {
    Script script("raft", 2);
    script.write("a");
    ASSERT_TRUE(script.recover_wiped(wiped));
    script.write("b");
    EXPECT_TRUE(script.run_until([&] { return script.ledger(wiped).starts_with("a b"); }, 2s));
    EXPECT_GT(script.status(wiped).round, 2U);
  }
}

TEST(Raft, AdoptsOnlyOneGoodTestimonyFromEachOtherVoter) {
  Script script("raft", 3);
  const Bytes second = script[2].engine().testimony();
  Engine& engine = script[1].engine();
  EXPECT_FALSE(engine.adopt({second}));
  EXPECT_FALSE(engine.adopt({second, second}));
  EXPECT_FALSE(engine.adopt({second, "junk"}));
  EXPECT_TRUE(engine.adopt({second, script[3].engine().testimony()}));
}

TEST(Raft, RefusesWhatNoCorrectVoterSends) {
  Script script("raft", 3);
  script.write("a");
  script.partition({2});
  const BlockPtr a = script[2].committed_block(Script::kStart + 1);
  const BlockPtr b = script.block(a, 1, 1, {"b"});
  const auto refusal = [&](const Message& message) { return forge(script, 1, 2, message); };

  EXPECT_EQ(script.forge(1, 2, "\xff junk"), "a raft message is malformed");
  EXPECT_EQ(refusal(Resign{.term = ~Round{0}}),
            "a raft message names an impossible term or height");
  EXPECT_EQ(forge(script, 3, 2, append_of(1, b)),
            "an append comes from a voter that does not lead its term");
  EXPECT_EQ(refusal(append_of(1, script.block(nullptr, 1, 1, {"rival"}))),
            "an append contradicts a committed block");
  EXPECT_EQ(refusal(append_of(1, script.block(a, 2, 1, {"b"}))),
            "an append holds a block that no leader up to its term made");

  Append broken = append_of(1, b);
  broken.blocks.push_back(b);
  EXPECT_EQ(refusal(broken), "the blocks of an append do not form a chain");
  Append overreaching = append_of(1, b);
  overreaching.committed = {.height = b->header.height, .stored_by = {voter(1), voter(1)}};
  EXPECT_EQ(refusal(overreaching), "a majority repeats or misorders its members");
  Batch unsigned_batch = *script.batch("b");
  unsigned_batch.signature = "forged";
  EXPECT_EQ(refusal(append_of(1, make_block(b->header, {std::make_shared<Batch>(unsigned_batch)}))),
            "a batch was not signed by n1 for this epoch");

  EXPECT_EQ(refusal(append_of(1, b)), "");
  EXPECT_EQ(refusal(append_of(1, script.block(a, 1, 1, {"twin"}))),
            "a leader sent two blocks for one height");
  EXPECT_EQ(forge(script, 2, 1, Stored{.term = 1, .height = 99}),
            "a follower claims to have stored a block that its leader does not have");
  EXPECT_EQ(script.kept(2), "b");

  EXPECT_FALSE(script[2].engine().check_proof(*b, "junk"));
  EXPECT_FALSE(script[2].engine().check_proof(*b, encode(CommitProof{{voter(1)}})));
  EXPECT_FALSE(script[2].engine().check_proof(*b, encode(CommitProof{{voter(1), voter(7)}})));
}

TEST(Raft, ALeaderThatNeverCommitsCannotFillAFollowersMemory) {
  Script script("raft", 3);
  script.partition({2});
  BlockPtr last;
  for (int i = 0; i < 40; ++i) {
    last = script.block(last, 1, 1, {std::string(2 * limits::kMiB, 'x')});
    ASSERT_EQ(forge(script, 1, 2, append_of(1, last)), "");
  }
  EXPECT_LT(script[2].engine().held_bytes(), 52 * limits::kMiB);
  const BlockPtr empty = script.block(script[2].kept_blocks().back(), 2, 3, {});
  ASSERT_EQ(forge(script, 3, 2, append_of(2, empty)), "");
  EXPECT_TRUE(script.kept(2).ends_with("-")) << "a new leader can still commit the full log";
}

}  // namespace
}  // namespace quorate::raft
