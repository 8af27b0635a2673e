#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench.h"
#include "membership/seating.h"

namespace quorate::test {
namespace {

Opinion long_dead(std::initializer_list<int> numbers) {
  return {.dead = members(numbers), .overdue = members(numbers)};
}

/// From a voter of seven members, the last three of whom stand by.
Opinion scoring(const std::vector<std::uint32_t>& scores) {
  Opinion opinion{.ready = members({5, 6, 7}), .wants_swap = true};
  int number = 0;
  for (const std::uint32_t score : scores) opinion.scores.push_back({member(++number), score});
  return opinion;
}

TEST(Removal, AQuorumsReportsOpenAProposalThatAReturnWithdraws) {
  Bench bench(plain_epoch(5));
  bench.report({1, 2, 3}, long_dead({5}));
  EXPECT_TRUE(bench.state().open.empty());
  bench.report({4}, long_dead({5}));
  EXPECT_EQ(bench.state().open.at(0).origin, ProposalOrigin::death);
  bench.report({1}, {.ready = members({5})});
  EXPECT_EQ(bench.state().open.size(), 1U);
  bench.report({2}, {.ready = members({5})});
  EXPECT_EQ(bench.state().closed.at(0).state, ProposalState::withdrawn);
}

TEST(Removal, ARejectedOneIsNotProposedAgainUntilTheMemberHasBeenBack) {
  Bench bench;
  bench.report({1, 2, 3}, long_dead({4}));
  must(bench.sign(1, "admin", false));
  bench.report({1, 2, 3}, long_dead({4}));
  EXPECT_TRUE(bench.state().open.empty());
  bench.report({1, 2, 3}, {.ready = members({4})});
  bench.report({1, 2, 3}, long_dead({4}));
  EXPECT_EQ(bench.state().open.size(), 1U);
}

TEST(Removal, IsAutomaticOnlyDownToTheFloor) {
  Bench bench(plain_epoch(5, {.approval = Approval::automatic}));
  bench.report({1, 2, 3, 4}, long_dead({5}));
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4");
  bench.report({1, 2, 3}, long_dead({4}));
  EXPECT_EQ(bench.seats(), "n1 n2 n3 n4");
  EXPECT_EQ(bench.state().open.size(), 1U);
}

TEST(Removal, OnlyEachVotersLatestReportOfThisEpochCounts) {
  Bench bench(plain_epoch(5, {.committee = 4, .approval = Approval::automatic}));
  const Report first{1, 1, long_dead({3})};
  bench.run({first}, 1);
  bench.run({Report{1, 2, {}}}, 1);
  bench.run({first}, 1);
  bench.run({first}, 2);
  bench.run({Report{1, 1, {.dead = members({3, 3, 3}), .overdue = members({3, 3, 3})}}}, 4);
  bench.run({first}, 5);
  bench.run({Report{2, 9, long_dead({3})}}, 1);
  EXPECT_EQ(bench.epoch().number, 1U);
  EXPECT_TRUE(bench.state().open.empty());
}

TEST(Removal, ADeadVotersLastReportDoesNotBlockItsOwnRemoval) {
  Bench bench(plain_epoch(3, {.ordering = "raft"}));
  bench.report({3}, {.dead = members({1})});
  bench.report({1, 2}, {.dead = members({3})});
  must(bench.propose(RemoveMember{"n3"}));
  EXPECT_EQ(bench.seats(), "n1 n2");
}

TEST(Committee, ADeadVoterGivesWayAtOnceToAStandbyThatIsAlive) {
  Bench bench(plain_epoch(7, {.committee = 4}));
  bench.report({1, 2, 3, 4}, {.ready = members({5, 6, 7})});
  EXPECT_EQ(bench.epoch().number, 1U);
  bench.report({1, 3, 4}, {.dead = members({2, 5}), .ready = members({6, 7})});
  EXPECT_EQ(bench.seats(), "n1 (n2) n3 n4 (n5) n6 (n7)");
  EXPECT_EQ(bench.epoch().cause, EpochCause::dead_voter);
}

TEST(Committee, ASeatChangesHandsOnlyByTheMargin) {
  Bench bench(plain_epoch(7, {.committee = 4}));
  bench.report({1, 2, 3}, scoring({64, 64, 64, 65 - kSwapMargin, 60, 64, 60}));
  EXPECT_EQ(bench.epoch().number, 1U);
  bench.report({1, 2}, scoring({64, 64, 64, 64 - kSwapMargin, 60, 64, 60}));
  EXPECT_EQ(bench.seats(), "n1 n2 n3 (n4) (n5) n6 (n7)");
  EXPECT_EQ(bench.epoch().cause, EpochCause::reliability);
}

TEST(Committee, ALiarCannotMoveTheMedian) {
  Bench bench(plain_epoch(7, {.committee = 4}));
  bench.report({4}, scoring({0, 0, 0, 64, 4'000'000'000, 64, 64}));
  bench.report({1, 2, 3}, scoring({64, 63, 62, 64, 64, 64, 64}));
  EXPECT_EQ(bench.epoch().number, 1U);
}

TEST(Committee, FollowsItsSizeAndRefillsARemovedVotersSeat) {
  Bench bench(plain_epoch(6));
  bench.report({1, 3, 4, 5, 6}, {.dead = members({2})});
  must(bench.propose(ChangeSettings{{{"committee", "4"}}}));
  EXPECT_EQ(bench.seats(), "n1 (n2) n3 n4 n5 (n6)");
  bench.report({1, 3, 4}, {.ready = members({6})});
  must(bench.propose(RemoveMember{"n1"}));
  EXPECT_EQ(bench.seats(), "(n2) n3 n4 n5 n6");
  EXPECT_TRUE(bench.epoch().is_voter(bench.epoch().first_leader));
}

TEST(Wishes, OpenAnEpochOnlyWithACorrectVotersSupport) {
  Bench bench;
  bench.run({Wish{7}}, 4);
  bench.report({4}, {.granted = members({4})});
  EXPECT_EQ(bench.epoch().number, 1U);
  bench.report({1}, {.granted = members({4})});
  EXPECT_EQ(bench.epoch().cause, EpochCause::requested);
  EXPECT_TRUE(bench.state().wishes.empty());
}

}  // namespace
}  // namespace quorate::test
