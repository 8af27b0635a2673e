#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/block.h"
#include "core/closing.h"
#include "core/notary.h"
#include "support/plain_keys.h"
#include "support/results.h"

namespace quorate {
namespace {

using test::error_of;
using test::member;
using test::must;
using test::PlainKeys;
using testing::HasSubstr;

class Signatures : public testing::Test {
 protected:
  [[nodiscard]] std::vector<Endorsement> signed_by(std::initializer_list<int> signers,
                                                   const Statement& statement) const {
    std::vector<Endorsement> endorsements;
    for (const int number : signers) {
      PlainKeys keys("key of n" + std::to_string(number));
      endorsements.push_back({member(number), keys.sign(cluster_, statement)});
    }
    return endorsements;
  }

  Hash cluster_ = sha256("cluster");
  Epoch epoch_ = test::plain_epoch(5, {.committee = 4});
  PlainKeys keys_{"key of n1"};
  Notary notary_{keys_, cluster_, epoch_, member(1)};
  Statement vote_{{.purpose = Purpose::lft_vote, .epoch = 1, .round = 7}, sha256("block")};
};

TEST(Quorum, AnyTwoShareACorrectVoterAndOneSurvivesTheFaulty) {
  for (std::size_t voters = 1; voters <= 256; ++voters) {
    const Quorum byzantine{voters, true};
    EXPECT_GT(voters, 3 * byzantine.liars());
    EXPECT_LE(voters, 3 * (byzantine.liars() + 1));
    EXPECT_GT(2 * byzantine.size(), voters + byzantine.liars());
    EXPECT_LE(byzantine.size() + byzantine.liars(), voters);
    const Quorum majority{voters, false};
    EXPECT_GT(2 * majority.size(), voters);
    EXPECT_LE(2 * (majority.size() - 1), voters);
  }
}

TEST_F(Signatures, ACertificateNeedsAQuorumOfDistinctVoters) {
  must(notary_.check({vote_, signed_by({1, 2, 4}, vote_)}));
  EXPECT_THAT(error_of(notary_.check({vote_, signed_by({1, 2}, vote_)})).message,
              HasSubstr("2 sig"));
  EXPECT_THAT(error_of(notary_.check({vote_, signed_by({1, 2, 2}, vote_)})).message,
              HasSubstr("repeats"));
  EXPECT_THAT(error_of(notary_.check({vote_, signed_by({1, 2, 5}, vote_)})).message,
              HasSubstr("n5, who does not vote"));
}

TEST_F(Signatures, AreBoundToTheirClusterEpochAndPurpose) {
  PlainKeys second("key of n2");
  Statement later = vote_;
  later.slot.epoch = 2;
  Statement other = vote_;
  other.slot.purpose = Purpose::pbft_prepare;
  EXPECT_FALSE(notary_.verify(member(2), vote_, second.sign(sha256("another"), vote_)));
  EXPECT_FALSE(notary_.verify(member(2), later, second.sign(cluster_, later)));
  EXPECT_FALSE(notary_.verify(member(2), vote_, second.sign(cluster_, other)));
  EXPECT_TRUE(notary_.verify(member(2), vote_, second.sign(cluster_, vote_)));
}

TEST_F(Signatures, EachIsVerifiedOnceAndAForgeryStillFails) {
  Certificate certificate{vote_, signed_by({2, 3, 4}, vote_)};
  must(notary_.check(certificate));
  must(notary_.check(certificate));
  EXPECT_EQ(keys_.verifications, 3);
  certificate.endorsements[1].signature = "forged";
  EXPECT_FALSE(notary_.check(certificate));
}

TEST_F(Signatures, TwoSubjectsInOneSlotAreEvidence) {
  const Statement rival{vote_.slot, sha256("rival")};
  EXPECT_TRUE(notary_.verify(member(2), vote_, signed_by({2}, vote_)[0].signature));
  EXPECT_FALSE(notary_.verify(member(2), rival, "forged"));
  EXPECT_TRUE(notary_.take_evidence().empty());
  EXPECT_TRUE(notary_.verify(member(2), rival, signed_by({2}, rival)[0].signature));
  const std::vector<Evidence> evidence = notary_.take_evidence();
  ASSERT_EQ(evidence.size(), 1U);
  EXPECT_EQ(evidence[0].signer, member(2));
  EXPECT_EQ(evidence[0].second, rival.subject);
}

TEST_F(Signatures, ABlockWithABadBatchIsRefusedThoughItsHashIsTheSame) {
  const Header header{.epoch = 1, .height = 1, .proposer = member(2)};
  const BatchPtr batch = sign_batch(notary_, {.payload = "payload"});
  Batch broken = *batch;
  broken.signature = "broken";
  const BlockPtr good = make_block(header, {batch});
  const BlockPtr bad = make_block(header, {std::make_shared<const Batch>(broken)});
  EXPECT_EQ(good->hash, bad->hash);
  must(check_block(notary_, *good));
  EXPECT_THAT(error_of(check_block(notary_, *bad)).message, HasSubstr("not signed by n1"));
}

TEST_F(Signatures, TheChainOfVotersIsFollowedWithoutExecuting) {
  Epoch second = epoch_;
  second.number = 2;
  std::swap(second.members[0].role, second.members[4].role);
  Epoch third = second;
  third.number = 3;
  std::vector<Closing> chain{{1, 10, sha256("ten"), encode_epoch(second)},
                             {2, 20, sha256("twenty"), encode_epoch(third)}};
  chain[0].proof = signed_by({1, 2, 3}, chain[0].statement());
  chain[1].proof = signed_by({2, 3, 5}, chain[1].statement());
  EXPECT_EQ(must(verify_closings(keys_, cluster_, epoch_, chain)).number, 3U);
  EXPECT_EQ(must(verify_closings(keys_, cluster_, second, chain)).number, 3U);
  EXPECT_FALSE(verify_closings(keys_, cluster_, epoch_, std::span(chain).subspan(1)));

  chain[1].proof = signed_by({1, 2, 3}, chain[1].statement());
  EXPECT_THAT(error_of(verify_closings(keys_, cluster_, epoch_, chain)).message,
              HasSubstr("n1, who does not vote"));
}

TEST_F(Signatures, ARealClosingBlockWithInventedVotersIsRefused) {
  Epoch next = epoch_;
  next.number = 2;
  Closing closing{1, 10, sha256("ten"), encode_epoch(next)};
  closing.proof = signed_by({1, 2, 3}, closing.statement());
  next.members[0].certificate = "key of the liar";
  closing.next = encode_epoch(next);
  EXPECT_THAT(error_of(verify_closing(keys_, cluster_, epoch_, closing)).message,
              HasSubstr("bad signature"));
}

}  // namespace
}  // namespace quorate
