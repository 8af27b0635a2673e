#include <gtest/gtest.h>

#include "lab/checkers/agreement.h"
#include "lab/checkers/bounded_memory.h"
#include "lab/checkers/conduct.h"
#include "lab/checkers/durability.h"
#include "lab/checkers/exactly_once.h"
#include "lab/checkers/linearizability.h"
#include "lab/checkers/progress.h"
#include "lab/checkers/promises.h"

namespace quorate::lab {
namespace {

constexpr MemberId kN1{1};
constexpr MemberId kN2{2};
constexpr MemberId kN3{3};
constexpr MemberId kN4{4};

std::string finding(const Checker& checker) {
  return checker.objection() ? checker.objection()->kind : "none";
}

std::vector<Write> put(const Bytes& value, const Bytes& key = "k") {
  return {{.key = key, .value = value}};
}

std::vector<Write> cas(const Bytes& expected, const Bytes& value) {
  return {{.kind = WriteKind::cas, .key = "k", .value = value, .expected = expected}};
}

WriteReply at(Height height, Outcome outcome = Outcome::done) {
  return {.height = height, .outcomes = {outcome}};
}

Change change(Height height, std::optional<Bytes> value) {
  return {.height = height, .key = "k", .value = std::move(value)};
}

Agreement::Commit commit(MemberId member, Height height, std::string_view block,
                         std::string_view parent, std::string_view state = "state") {
  return {.member = member,
          .height = height,
          .block = sha256(block),
          .parent = sha256(parent),
          .state = sha256(state)};
}

TEST(AgreementChecker, AcceptsOneChainWithGaps) {
  Agreement checker;
  checker.on_commit(commit(kN1, 1, "a", "genesis"));
  checker.on_commit(commit(kN1, 3, "c", "b"));
  checker.on_commit(commit(kN2, 2, "b", "a"));
  checker.on_commit(commit(kN2, 3, "c", "b"));
  EXPECT_EQ(finding(checker), "none");
}

TEST(AgreementChecker, ObjectsToEachWayOfDisagreeing) {
  const auto after_a = [](const Agreement::Commit& next) {
    Agreement checker;
    checker.on_commit(commit(kN1, 2, "a", "first"));
    checker.on_commit(next);
    return finding(checker);
  };
  EXPECT_EQ(after_a(commit(kN2, 2, "b", "first")), "fork");
  EXPECT_EQ(after_a(commit(kN2, 2, "a", "first", "another state")), "fork");
  EXPECT_EQ(after_a(commit(kN2, 3, "c", "b")), "fork");
  EXPECT_EQ(after_a(commit(kN2, 1, "rival", "genesis")), "fork");
  EXPECT_EQ(after_a(commit(kN1, 2, "a", "first")), "repeated-block");
}

TEST(DurabilityChecker, CountsWhatTheDiskLacks) {
  const auto lost = [](const Remains& remains) {
    Durability checker;
    checker.on_acknowledged(put("a"), at(1));
    checker.on_acknowledged(cas("x", "b"), at(2, Outcome::mismatch));
    checker.on_acknowledged(put("c"), at(3));
    checker.on_end(remains);
    EXPECT_EQ(finding(checker), checker.lost() > 0 ? "lost-write" : "none");
    return checker.lost();
  };
  const auto state = [](const Bytes& value) { return std::vector<Entry>{{"k", value}}; };
  EXPECT_EQ(lost({kN1, 3, 1, {change(1, "a"), change(3, "c")}, state("c")}), 0);
  EXPECT_EQ(lost({kN1, 1, 1, {change(1, "a")}, state("a")}), 2) << "a short ledger";
  EXPECT_EQ(lost({kN1, 3, 1, {change(3, "c")}, state("c")}), 1) << "a block without the write";
  EXPECT_EQ(lost({kN1, 4, 1, {change(1, "a"), change(4, "c")}, state("c")}), 1) << "a moved write";
  EXPECT_EQ(lost({kN1, 3, 1, {change(1, "a"), change(3, "c")}, state("a")}), 1) << "an old state";
  EXPECT_EQ(lost({kN1, 3, 1, {change(1, "a"), change(3, "c")}, {}}), 1) << "no state";
}

TEST(ExactlyOnceChecker, ObjectsToASecondEffect) {
  ExactlyOnce checker;
  checker.on_request(put("a"));
  checker.on_request(put("a"));
  checker.on_change(change(1, "a"));
  checker.on_change(change(2, "a"));
  EXPECT_EQ(finding(checker), "none");
  checker.on_change(change(3, "a"));
  EXPECT_EQ(finding(checker), "repeated-write");
}

TEST(ExactlyOnceChecker, ObjectsToASecondResult) {
  ExactlyOnce checker;
  checker.on_request(put("a"));
  checker.on_reply(0, put("a"), at(1));
  checker.on_reply(0, put("a"), at(1));
  EXPECT_EQ(finding(checker), "none");
  checker.on_reply(0, put("a"), at(2));
  EXPECT_EQ(finding(checker), "repeated-write");
}

TEST(ExactlyOnceChecker, ObjectsWhenAFailedWriteTakesEffectLater) {
  ExactlyOnce checker;
  checker.on_request(cas("x", "a"));
  checker.on_reply(0, cas("x", "a"), at(1, Outcome::mismatch));
  EXPECT_EQ(finding(checker), "none");
  checker.on_change(change(2, "a"));
  EXPECT_EQ(finding(checker), "repeated-write");
}

/// The key is set to a at height 1, and to b and then c at height 2.
class LinearizabilityChecker : public testing::Test {
 protected:
  LinearizabilityChecker() {
    checker.on_changes({.changes = {change(1, "a"), change(2, "b"), change(2, "c")}, .next = 3});
  }

  void read(std::uint64_t began, std::uint64_t ended, Height height, const Bytes& value,
            bool stale = false) {
    ReadReply reply{.height = height};
    if (!value.empty()) reply.entries = {{.key = "k", .value = value}};
    checker.on_read({kN1, began, ended}, {.key = "k", .stale = stale}, reply);
  }

  Linearizability checker;
};

TEST_F(LinearizabilityChecker, AcceptsOverlappingCallsInAnyOrder) {
  checker.on_write({kN1, 1, 10}, put("c"), at(2));
  checker.on_write({kN1, 2, 11}, cas("a", "b"), at(2));
  checker.on_write({kN1, 3, 12}, cas("a", "x"), at(2, Outcome::mismatch));
  read(4, 13, 1, "a");
  read(5, 14, 0, "");
  read(15, 16, 2, "c");
  read(17, 18, 1, "a", true);
  EXPECT_EQ(finding(checker), "none");
  EXPECT_EQ(checker.summary(), "7 answers placed in order");
}

TEST_F(LinearizabilityChecker, ObjectsToAReadThatMissesAFinishedWrite) {
  checker.on_write({kN1, 1, 2}, put("c"), at(2));
  read(3, 4, 1, "a");
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, ObjectsToReadsThatGoBack) {
  read(1, 2, 1, "a");
  read(3, 4, 0, "");
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, ObjectsToWritesOrderedAgainstTime) {
  checker.on_write({kN1, 1, 2}, put("c"), at(2));
  checker.on_write({kN1, 3, 4}, put("b"), at(2));
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, ObjectsToAValueThatNobodyWroteEvenInAStaleRead) {
  read(1, 2, 2, "x", true);
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, ObjectsToACompareAndSetThatShouldHaveFailed) {
  checker.on_write({kN1, 1, 2}, cas("a", "c"), at(2));
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, ObjectsToACompareAndSetThatShouldHaveWorked) {
  checker.on_changes({.next = 4});
  checker.on_write({kN1, 1, 2}, cas("c", "d"), at(3, Outcome::mismatch));
  EXPECT_EQ(finding(checker), "not-linearizable");
}

TEST_F(LinearizabilityChecker, JudgesAnAnswerOnceTheLedgerReachesIt) {
  read(1, 2, 3, "c");
  EXPECT_EQ(finding(checker), "none");
  checker.on_changes({.changes = {change(3, std::nullopt)}, .next = 4});
  EXPECT_EQ(finding(checker), "not-linearizable");
}

Promises::Signed signed_by(MemberId signer, Purpose purpose, Round round, std::string_view subject,
                           std::uint64_t signed_at = 0, std::uint64_t sent_at = 1) {
  return {.signer = signer,
          .statement = {.slot = {.purpose = purpose, .round = round}, .subject = sha256(subject)},
          .signed_at = signed_at,
          .sent_at = sent_at};
}

TEST(PromisesChecker, ObjectsToTwoSubjectsInOneSlot) {
  Promises checker;
  checker.on_signature(signed_by(kN1, Purpose::lft_vote, 1, "a"));
  checker.on_signature(signed_by(kN1, Purpose::lft_vote, 1, "a"));
  checker.on_signature(signed_by(kN1, Purpose::lft_vote, 2, "b"));
  checker.on_signature(signed_by(kN2, Purpose::lft_vote, 1, "b"));
  EXPECT_EQ(finding(checker), "none");
  checker.on_signature(signed_by(kN1, Purpose::lft_vote, 1, "b"));
  EXPECT_EQ(finding(checker), "conflicting-signatures");
}

TEST(PromisesChecker, ObjectsToAVoteInARoundThatItsSignerHadLeft) {
  const auto vote_after = [](Purpose leave, Purpose vote, Round round, std::uint64_t signed_at) {
    Promises checker;
    checker.on_signature(signed_by(kN1, leave, 5, "leave", 10, 11));
    checker.on_signature(signed_by(kN1, vote, round, "a", signed_at, 20));
    return finding(checker);
  };
  EXPECT_EQ(vote_after(Purpose::lft_fail, Purpose::lft_vote, 5, 11), "conflicting-signatures");
  EXPECT_EQ(vote_after(Purpose::lft_fail, Purpose::lft_vote, 5, 9), "none") << "a resend";
  EXPECT_EQ(vote_after(Purpose::lft_fail, Purpose::lft_vote, 6, 11), "none");
  EXPECT_EQ(vote_after(Purpose::pbft_view_change, Purpose::pbft_commit, 4, 11),
            "conflicting-signatures");
  EXPECT_EQ(vote_after(Purpose::pbft_view_change, Purpose::pbft_commit, 5, 11), "none");
}

TEST(PromisesChecker, ObjectsToTwoVotesInATerm) {
  Promises checker;
  checker.on_ballot(kN1, {1, 3}, kN2);
  checker.on_ballot(kN1, {1, 3}, kN2);
  checker.on_ballot(kN1, {1, 4}, kN3);
  checker.on_ballot(kN1, {2, 3}, kN3);
  EXPECT_EQ(finding(checker), "none");
  checker.on_ballot(kN1, {1, 3}, kN1);
  EXPECT_EQ(finding(checker), "conflicting-signatures");
}

TEST(PromisesChecker, ObjectsToTwoLeadersInATerm) {
  Promises checker;
  checker.on_leading(kN1, {1, 3});
  checker.on_leading(kN2, {1, 4});
  EXPECT_EQ(finding(checker), "none");
  checker.on_leading(kN2, {1, 3});
  EXPECT_EQ(finding(checker), "two-leaders");
}

TEST(BoundedMemoryChecker, AllowsWhatTheLoadExplainsUpToACeiling) {
  constexpr std::uint64_t kMiB = 1U << 20U;
  const auto holding = [](std::uint64_t load, std::uint64_t held) {
    BoundedMemory checker;
    checker.on_load(load);
    checker.on_sample(kN1, held, 4);
    return finding(checker);
  };
  EXPECT_EQ(holding(0, 1000), "none");
  EXPECT_EQ(holding(0, 4 * kMiB), "unbounded-memory");
  EXPECT_EQ(holding(kMiB, 4 * kMiB), "none");
  EXPECT_EQ(holding(1000 * kMiB, 500 * kMiB), "unbounded-memory");
}

TEST(ConductChecker, ObjectsToAFailureAndToBlame) {
  Conduct failed;
  failed.on_failure("n1", "it spins");
  EXPECT_EQ(finding(failed), "member-failed");

  Conduct blamed;
  blamed.on_event({.kind = EventKind::peer_dead, .observer = "n1", .member = "n2"});
  EXPECT_EQ(finding(blamed), "none");
  blamed.on_event({.kind = EventKind::message_refused, .observer = "n1", .member = "n2"});
  EXPECT_EQ(finding(blamed), "false-accusation");
}

Situation four_with_n4_cut_off() {
  return {.voters = {kN1, kN2, kN3, kN4},
          .working = {kN1, kN2, kN3, kN4},
          .reaches = [](MemberId from, MemberId /*to*/) { return from != kN4; }};
}

TEST(ProgressChecker, ObjectsToACallThatWaitsInReachOfAQuorum) {
  Situation situation = four_with_n4_cut_off();
  situation.faulty = {kN3};
  situation.waiting = {{kN4}, {kN3}};
  EXPECT_EQ(why_no_progress(situation), std::nullopt);
  situation.waiting.push_back({kN4, kN2});
  EXPECT_EQ(why_no_progress(situation), "1 call is unanswered at n2, with a quorum in reach");
  situation.waiting = {{}};
  EXPECT_NE(why_no_progress(situation), std::nullopt) << "a call that is always refused";
}

TEST(ProgressChecker, ObjectsWhenThereIsNoQuorum) {
  Situation situation = four_with_n4_cut_off();
  situation.working.erase(kN1);
  EXPECT_TRUE(why_no_progress(situation).value_or("").starts_with("there is no quorum"));

  situation.working.insert(kN1);
  situation.reaches = [](MemberId from, MemberId to) { return from == kN1 || to == kN1; };
  EXPECT_NE(why_no_progress(situation), std::nullopt) << "a star is no quorum";
}

}  // namespace
}  // namespace quorate::lab
