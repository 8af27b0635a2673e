#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "ordering/lft/messages.h"
#include "script.h"

namespace quorate::lft {
namespace {

using namespace std::chrono_literals;
using test::Script;
using test::Sent;
using test::signature_of;
using test::voter;
using testing::HasSubstr;

constexpr Scope kScope{.epoch = Script::kEpoch};

template <class Kind>
std::optional<Kind> as(const Sent& sent) {
  return test::message_as<Message, Kind>(sent);
}

/// Four voters, of whom only n1 hears anything. The test plays the other three.
class Lft : public testing::Test {
 protected:
  Lft() {
    script_.lose([](const Sent&) { return true; });
  }

  static int leader(Round round) { return static_cast<int>((round - 1) % 4) + 1; }

  Certificate votes_for(const BlockPtr& block) {
    if (!block) return {.statement = kScope.vote(0, script_[1].tip().hash)};
    Certificate votes{.statement = kScope.vote(block->header.round, block->hash)};
    for (const int signer : {2, 3, 4}) {
      votes.endorsements.push_back({voter(signer), signature_of(signer, votes.statement)});
    }
    return votes;
  }
  /// Fail votes from n2, n3 and n4, the last of which names `named`.
  static FailCertificate failure_of(Round round, Round named = 0) {
    FailCertificate failed{.round = round};
    for (const int signer : {2, 3, 4}) {
      const Round certified = signer == 4 ? named : 0;
      failed.votes.push_back(
          {voter(signer), certified, signature_of(signer, kScope.fail(round, certified))});
    }
    return failed;
  }
  BlockPtr block(const BlockPtr& parent, Round round, const std::string& payload, Round named = 0) {
    Standing basis{votes_for(parent)};
    if (basis.round() != round) basis.failed = failure_of(round - 1, named);
    const BlockPtr bare = script_.block(parent, round, leader(round), {payload});
    return make_block(bare->header, bare->batches, encode(basis));
  }
  std::string tell(int from, const Message& message) {
    std::string refusal = script_.forge(from, 1, encode(message));
    script_.settle();
    return refusal;
  }
  std::string propose(const BlockPtr& block) {
    const Round round = block->header.round;
    const Signature signature = signature_of(leader(round), kScope.vote(round, block->hash));
    return tell(leader(round), Proposal{block, signature});
  }
  template <class Kind>
  std::vector<Kind> said() {
    std::vector<Kind> found;
    for (const Sent& sent : script_.wire) {
      const std::optional<Kind> message = as<Kind>(sent);
      if (sent.from == 1 && sent.to == 2 && message) found.push_back(*message);
    }
    return found;
  }

  Script script_{"lft", 4};
};

TEST(LftRounds, EachBlockHasANewLeaderAndCommitsWithItsChild) {
  for (const int voters : {1, 2, 3, 4, 7}) {
    Script script("lft", voters);
    script.write("a");
    script.write("b");
    for (int number = 1; number <= voters; ++number) EXPECT_EQ(script.ledger(number), "a - b");
    int turn = 0;
    for (const ProvenBlock& proven : script[1].disk().ledger) {
      EXPECT_EQ(proven.block->header.proposer, voter((turn++ % voters) + 1));
    }
    const std::size_t sent = script.wire.size();
    EXPECT_EQ(sent, 4U * voters * (voters - 1));
    script.run_for(1min);
    EXPECT_EQ(script.wire.size(), sent);
  }
}

TEST(LftRounds, ADeadLeaderIsFailedWithoutWaiting) {
  Script script("lft", 4);
  script.crash(1);
  script.run_for(1s);
  script.write("a");
  EXPECT_EQ(script.ledger(2), "a");
}

TEST(LftRounds, ABatchIsForwardedToTheLeaderBeforeItIsBlamed) {
  Script script("lft", 4);
  script.write("a", {3});
  ASSERT_TRUE(script.run_until([&] { return script.ledger(3) == "a"; }, 2s));
  EXPECT_TRUE(script[3].events(EventKind::round_failed).empty());
}

TEST(LftRounds, ALeaderThatWastesItsTurnsGetsAShorterWait) {
  Script script("lft", 4);
  script.lose([](const Sent& sent) { return sent.from == 4; });
  std::vector<Duration> waits;
  for (int i = 0; i < 8; ++i) {
    const Time start = script.now();
    const std::string payload = "write" + std::to_string(i);
    script.write(payload);
    ASSERT_TRUE(
        script.run_until([&] { return script.ledger(1).find(payload) != std::string::npos; }, 10s));
    if (script.now() - start > 10ms) waits.push_back(script.now() - start);
  }
  ASSERT_GE(waits.size(), 3U);
  EXPECT_GE(waits.front(), 500ms);
  EXPECT_LT(waits.back(), 200ms);
}

TEST(LftRounds, AVoterFetchesTheBlockThatOthersVotedFor) {
  Script script("lft", 4);
  script.lose(
      [](const Sent& sent) { return sent.from == 1 && sent.to == 3 && as<Proposal>(sent); });
  script.crash(4);
  script.write("a");
  ASSERT_TRUE(script.run_until([&] { return script.ledger(3) == "a"; }, 200ms));
}

TEST(LftRounds, AWipedVoterThatEveryQuorumNeedsVotesInLaterRoundsOnly) {
  Script script("lft", 3);
  script.write("a");
  script.lose([](const Sent& sent) { return sent.from == 1 && as<Vote>(sent); });
  script.write("b");
  script.heal();
  ASSERT_TRUE(script.recover_wiped(2));
  script.write("c");
  EXPECT_TRUE(
      script.run_until([&] { return script.ledger(2).find('c') != std::string::npos; }, 30s));
}

TEST(LftRounds, AWipedVoterRepeatsTheFailVoteThatAnotherStillHolds) {
  Script script("lft", 3);
  script.lose([](const Sent& sent) {
    const auto vote = as<FailVote>(sent);
    const bool second = vote && vote->standing.round() == 2;
    return as<Vote>(sent) || (second && (sent.from != 2 || sent.to != 1));
  });
  script.write("a");
  script.run_for(3s);
  ASSERT_EQ(script.status(1).round, 2U);
  ASSERT_THAT(script.status(1).fail_votes, testing::ElementsAre("n1", "n2"));
  // The votes of round 1 come late, so n1 holds a higher certificate than n2's fail vote names.
  for (const Sent& sent : std::vector(script.wire)) {
    const auto vote = as<Vote>(sent);
    if (sent.to == 1 && vote && vote->round == 1) script.forge(sent.from, 1, sent.bytes);
  }
  ASSERT_EQ(script[1].events(EventKind::level_raised).size(), 1U);

  ASSERT_TRUE(script.recover_wiped(2));
  script.write("b");
  script.run_for(3s);
  script.heal();
  EXPECT_TRUE(script.run_until([&] { return script.ledger(2).starts_with("a"); }, 30s));
  EXPECT_TRUE(script[1].notary().take_evidence().empty());
}

TEST_F(Lft, VotesOnceInARoundEvenAcrossARestart) {
  const BlockPtr first = block(nullptr, 2, "x");
  EXPECT_EQ(propose(first), "");
  script_.crash(1);
  script_.restart(1);
  propose(block(nullptr, 2, "y"));
  EXPECT_EQ(said<Vote>().size(), 1U);
  tell(3, Vote{2, first->hash, signature_of(3, kScope.vote(2, first->hash)),
               signature_of(2, kScope.vote(2, first->hash))});
  ASSERT_EQ(said<Vote>().size(), 2U);
  for (const Vote& vote : said<Vote>()) EXPECT_EQ(vote.block, first->hash);
}

TEST_F(Lft, JoinsFPlusOneFailVotesAndThenCastsNoVote) {
  const Standing standing{votes_for(nullptr), failure_of(1)};
  tell(3, FailVote{standing, signature_of(3, kScope.fail(2, 0))});
  EXPECT_TRUE(said<FailVote>().empty());
  tell(4, FailVote{standing, signature_of(4, kScope.fail(2, 0))});
  EXPECT_EQ(said<FailVote>().size(), 1U);
  propose(block(nullptr, 2, "late"));
  EXPECT_TRUE(said<Vote>().empty());
}

TEST_F(Lft, RefusesAParentLowerThanAFailVoteNames) {
  EXPECT_THAT(propose(block(nullptr, 4, "x", 2)), HasSubstr("lower than one that the fail votes"));
  EXPECT_TRUE(said<Vote>().empty());
}

TEST_F(Lft, CommitsOnlyWithAChildFromTheVeryNextRound) {
  const BlockPtr second = block(nullptr, 2, "a");
  const BlockPtr sixth = block(second, 6, "b");
  const BlockPtr seventh = block(sixth, 7, "c");
  for (const BlockPtr& each : {second, sixth, seventh}) EXPECT_EQ(propose(each), "");
  EXPECT_EQ(script_.ledger(1), "");
  tell(2, Standing{votes_for(seventh)});
  EXPECT_EQ(script_.ledger(1), "a b");

  const CommitProof skipping{votes_for(second), {sixth->header}, votes_for(sixth)};
  EXPECT_THAT(script_[2].engine().check_proof(*second, encode(skipping)).error().message,
              HasSubstr("very next round"));
}

TEST_F(Lft, FailsABadBlockAtOnceNamingItsLock) {
  const BlockPtr good = block(nullptr, 2, "a");
  propose(good);
  tell(2, Standing{votes_for(good)});
  const BlockPtr next = block(good, 3, "b");
  Header header = next->header;
  header.height += 1;
  propose(make_block(header, next->batches, next->basis));
  ASSERT_EQ(said<FailVote>().size(), 1U);
  EXPECT_EQ(said<FailVote>()[0].standing.round(), 3U);
  EXPECT_EQ(said<FailVote>()[0].standing.certified(), 2U);
}

TEST_F(Lft, ACopyOfABlockThatHidesItsParentsVotesDoesNotStandInForTheBlock) {
  const BlockPtr second = block(nullptr, 2, "a");
  const BlockPtr sixth = block(second, 6, "b");
  const BlockPtr seventh = block(sixth, 7, "c");
  propose(second);
  // The hash leaves the certificates out, and the fail votes of round 5 name none.
  const Standing hiding{{.statement = kScope.vote(0, second->hash)}, failure_of(5)};
  EXPECT_THAT(propose(make_block(sixth->header, sixth->batches, encode(hiding))),
              HasSubstr("no votes for its parent"));

  propose(seventh);
  tell(2, Standing{votes_for(seventh)});
  tell(3, FetchedBlock{sixth});
  EXPECT_EQ(script_.ledger(1), "a b");
}

TEST_F(Lft, AVoterThatKeepsAskingForALargeBlockGetsOnlyAFewCopies) {
  const BlockPtr large = block(nullptr, 2, std::string(2'000'000, 'x'));
  propose(large);
  for (int i = 0; i < 12; ++i) tell(2, FetchBlock{large->hash});
  const std::size_t copies = said<FetchedBlock>().size();
  EXPECT_LE(copies, 5U);
  script_.run_for(100ms);
  tell(2, FetchBlock{large->hash});
  EXPECT_EQ(said<FetchedBlock>().size(), copies + 1);
}

}  // namespace
}  // namespace quorate::lft
