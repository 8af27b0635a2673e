#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench.h"
#include "membership/amend.h"

namespace quorate::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// The operators admin, bo and cy, of whom two must sign, and the viewer vi.
Epoch two_of_three(int size = 5) {
  Epoch epoch = plain_epoch(size, {.approvals = 2});
  epoch.users.push_back({"bo", "key of bo", UserRole::operator_role});
  epoch.users.push_back({"cy", "key of cy", UserRole::operator_role});
  epoch.users.push_back({"vi", "key of vi", UserRole::viewer});
  return epoch;
}

/// The reason for a refusal, which must have left the epoch and the proposals as they were.
std::string refusal(Bench& bench, const Act& act) {
  const Bytes before = encode(encode_epoch(bench.epoch()), bench.state());
  const Error error = error_of(bench.execute(act));
  EXPECT_EQ(encode(encode_epoch(bench.epoch()), bench.state()), before);
  return error.message;
}

TEST(Proposals, PassWithEnoughOperatorsAndEndTheEpochAtOnce) {
  Bench bench(two_of_three());
  EXPECT_EQ(must(bench.propose(RemoveMember{"n5"})).state, ProposalState::open);
  EXPECT_THAT(bench.state().open.at(0).approved_by, ElementsAre("admin"));
  bench.restart();
  EXPECT_EQ(bench.epoch().number, 1U);
  EXPECT_EQ(must(bench.sign(1, "bo")).state, ProposalState::passed);
  bench.restart();
  EXPECT_EQ(bench.epoch().number, 2U);
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4");
}

TEST(Proposals, TheSameOneFromASecondOperatorIsASignature) {
  Bench bench(two_of_three());
  must(bench.propose(RemoveMember{"n5"}));
  const ActReply second = must(bench.propose(RemoveMember{"n5"}, "cy"));
  EXPECT_EQ(second.proposal, 1U);
  EXPECT_EQ(second.state, ProposalState::passed);
}

TEST(Proposals, EndWithAsManyRejections) {
  Bench bench(two_of_three());
  must(bench.propose(RemoveMember{"n5"}));
  EXPECT_EQ(must(bench.sign(1, "bo", false)).state, ProposalState::open);
  EXPECT_EQ(must(bench.sign(1, "cy", false)).state, ProposalState::rejected);
  EXPECT_THAT(error_of(bench.sign(1, "bo")).message, HasSubstr("ended as rejected"));
  EXPECT_EQ(bench.epoch().number, 1U);
}

TEST(Proposals, RefuseSignaturesThatShouldNotCount) {
  Bench bench(two_of_three());
  must(bench.propose(RemoveMember{"n5"}));
  const Sign approval{1, bench.state().open.at(0).contents()};
  Act forged = bench.act("vi", approval);
  forged.signer = "key of bo";
  EXPECT_THAT(refusal(bench, bench.act("admin", approval)),
              HasSubstr("admin has already approved"));
  EXPECT_THAT(refusal(bench, bench.act("vi", approval)), HasSubstr("vi is a viewer"));
  EXPECT_THAT(refusal(bench, bench.act("n1", approval)), HasSubstr("no user"));
  EXPECT_THAT(refusal(bench, forged), HasSubstr("signature is bad"));
  EXPECT_THAT(refusal(bench, bench.act("bo", Sign{1, sha256("shown")})),
              HasSubstr("other contents"));
  EXPECT_THAT(refusal(bench, bench.act("bo", Sign{9})), HasSubstr("no proposal 9"));
}

TEST(Proposals, AnApprovalCountsOnlyWhileItsSignerIsAnOperator) {
  Bench bench(two_of_three());
  must(bench.propose(RemoveMember{"n5"}, "cy"));
  must(bench.propose(RemoveUser{"cy"}));
  must(bench.sign(2, "bo"));
  EXPECT_EQ(must(bench.sign(1, "admin")).state, ProposalState::open);
  EXPECT_THAT(bench.state().open.at(0).approved_by, ElementsAre("admin"));
}

TEST(Proposals, AnOldSignedActHasNoEffectWhenResent) {
  Bench bench(plain_epoch(4, {.retry_window = 10}));
  const Act add = bench.act("admin", Propose{AddUser{{"eve", "key of eve"}}});
  must(bench.execute(add));
  must(bench.propose(RemoveUser{"eve"}));
  EXPECT_TRUE(must(bench.execute(add)).repeated);
  for (int i = 0; i < 10; ++i) std::ignore = bench.sign(99, "admin");
  bench.restart();
  EXPECT_THAT(refusal(bench, add), HasSubstr("expired"));
  EXPECT_EQ(bench.epoch().find_user("eve"), nullptr);
}

TEST(Proposals, ThatCouldNotWorkAreRefusedWithTheReason) {
  Bench bench;
  const auto why = [&](Amendment amendment) {
    return refusal(bench, bench.act("admin", Propose{std::move(amendment)}));
  };
  EXPECT_THAT(why(RemoveUser{"admin"}), HasSubstr("too few operators"));
  EXPECT_THAT(why(ChangeSettings{{{"approvals", "2"}}}), HasSubstr("too few operators"));
  EXPECT_THAT(why(ChangeSettings{{{"committee", "3"}}}), HasSubstr("can lose nobody"));
  EXPECT_THAT(why(RemoveMember{"n44"}), HasSubstr("the nearest is 'n4'"));
  EXPECT_THAT(why(MoveMember{"n1", "N2:7400"}), HasSubstr("is n2's already"));
  EXPECT_THAT(why(AddUser{{"n1", "a key"}}), HasSubstr("name n1"));
  EXPECT_THAT(why(AddUser{{"eve", "key of n3"}}), HasSubstr("key is n3's"));
  bench.report({1, 2, 3}, {.dead = members({4})});
  EXPECT_THAT(why(RemoveMember{"n1"}), HasSubstr("no live quorum: 3 of 3 voters"));
}

TEST(Proposals, ExpireWhenAQuorumsClocksSaySo) {
  Bench bench(two_of_three(4));
  must(bench.execute(bench.act("admin", Propose{RemoveUser{"vi"}, 1000})));
  bench.report({1, 2}, {.lapsed_proposals = {1}});
  EXPECT_EQ(bench.state().open.size(), 1U);
  bench.report({3}, {.lapsed_proposals = {1}});
  EXPECT_EQ(bench.state().closed.at(0).state, ProposalState::expired);
}

TEST(Proposals, AreLimitedInNumber) {
  Bench bench(two_of_three());
  for (int i = 0; i < 64; ++i) must(bench.propose(MoveMember{"n1", "host:" + std::to_string(i)}));
  EXPECT_THAT(refusal(bench, bench.act("admin", Propose{RemoveUser{"vi"}})), HasSubstr("64"));
}

TEST(Proposals, ShowTheVotersBeforeAndAfter) {
  const Epoch epoch = plain_epoch(4);
  const Findings live{.down = {member(4)}};
  const Preview removal = preview(epoch, RemoveMember{"n4"}, live);
  EXPECT_THAT(removal.before.down, ElementsAre("n4"));
  EXPECT_THAT(removal.after.voters, ElementsAre("n1", "n2", "n3"));
  EXPECT_EQ(removal.refusal, "");
  EXPECT_THAT(preview(epoch, RemoveMember{"n1"}, live).refusal, HasSubstr("n4 is down"));
  EXPECT_EQ(preview(epoch, AddMember{"n5", "n5:1", "key"}, live).after.quorum.size(), 4U);
}

TEST(Joining, ANewcomerCountsOnlyOnceAQuorumListsItAsCaughtUp) {
  Bench bench;
  const Act join = bench.invite("n5");
  const ActReply asked = must(bench.execute(join));
  EXPECT_TRUE(bench.state().open.at(0).approved_by.empty());
  must(bench.sign(asked.proposal, "admin"));
  EXPECT_EQ(must(bench.execute(join)).state, ProposalState::passed);
  bench.report({1, 2}, {.ready = members({5})});
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4 [n5]");
  bench.report({4}, {.ready = members({5})});
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4 n5");
}

TEST(Joining, NewcomersToAClusterOfOneArePromotedTogether) {
  Bench bench(plain_epoch(1, {.approval = Approval::automatic}));
  for (const char* name : {"n2", "n3"}) must(bench.execute(bench.invite(name)));
  bench.report({1}, {.ready = members({2, 3})});
  EXPECT_EQ(bench.seats(), "n1 (n2) (n3)");
  must(bench.execute(bench.invite("n4")));
  bench.report({1}, {.ready = members({2, 3, 4})});
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4");
}

TEST(Joining, AnOperatorCanForceAPromotion) {
  Bench bench(plain_epoch(1, {.approval = Approval::automatic}));
  must(bench.execute(bench.invite("n2")));
  EXPECT_THAT(error_of(bench.propose(PromoteMember{"n2"})).message, HasSubstr("not caught up"));
  bench.report({1, 1}, {.ready = members({2})});
  must(bench.propose(PromoteMember{"n2"}));
  EXPECT_EQ(bench.seats(), "n1 n2");
}

TEST(Joining, AnInvitationServesOneNewcomerWithItsOwnKey) {
  Bench bench;
  const Act join = bench.invite("n5");
  const std::string invitation = join.signer.substr(std::string("key of ").size());
  Act swapped = join;
  std::get<Join>(swapped.deed).certificate = "the liar's second key";
  EXPECT_THAT(refusal(bench, swapped), HasSubstr("signature is bad"));
  EXPECT_THAT(refusal(bench, bench.act(invitation, Join{"n2", "x:1", "k"})), HasSubstr("name n2"));
  EXPECT_THAT(refusal(bench, bench.act("another cluster", join.deed)), HasSubstr("no such invit"));
  must(bench.execute(join));
  EXPECT_THAT(refusal(bench, bench.act(invitation, Join{"n6", "x:1", "k"})),
              HasSubstr("been used"));

  const Act late = bench.invite("n7");
  bench.report({1, 2, 3}, {.lapsed_invitations = {2}});
  EXPECT_THAT(refusal(bench, late), HasSubstr("expired"));
}

TEST(Joining, TheKeyOfTheOneMemberThatIsDownCanBeReplaced) {
  Bench bench;
  bench.report({1, 2, 3}, {.dead = members({4})});
  must(bench.sign(must(bench.execute(bench.invite("n4", "n4"))).proposal, "admin"));
  EXPECT_EQ(bench.seats(), "n1 n2 n3 [n4]");
  EXPECT_EQ(bench.epoch().find("n4")->id, member(5));
  bench.report({1, 2, 3}, {.ready = members({5})});
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4");
}

}  // namespace
}  // namespace quorate::test
