#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "membership/witness.h"
#include "support/plain_keys.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

/// n1's table and reports, in a cluster of five with a committee of four.
class Heartbeats : public testing::Test {
 protected:
  Heartbeats() { table_.set_epoch(governance_.epoch()); }

  /// Beats, with those members answering, and files whatever n1 reports.
  void beat(int times, std::initializer_list<int> answering) {
    for (int i = 0; i < times; ++i) {
      now_ += 100ms;
      last_ = table_.beat(now_, {.height = height_});
      if (auto report = witness_.on_beat(governance_, {now_, now_})) {
        ++reports_;
        governance_.execute(member(1), *report);
      }
      for (const int number : answering) {
        table_.on_heartbeat(member(number), {.beat = 1, .height = peers_height_});
        table_.on_answer(member(number), {last_.beat}, now_ + 3ms);
      }
    }
  }
  [[nodiscard]] Opinion filed() const { return governance_.report_of(member(1))->opinion; }

  Governance governance_{plain_epoch(5, {.committee = 4, .remove_after = 2s})};
  HeartbeatTable table_{member(1), 100};
  ScoreWindow window_;
  Witness witness_{member(1), table_, window_, {}};
  Time now_{};
  Heartbeat last_;
  Height height_ = 0;
  Height peers_height_ = 0;
  int reports_ = 0;
};

TEST_F(Heartbeats, APeerIsDeadPastTheLimitAndOneAnswerClearsIt) {
  beat(2, {2, 3, 4});
  beat(6, {2, 3});
  EXPECT_EQ(table_.rows()[3].missed, 5U);
  EXPECT_FALSE(table_.is_dead(member(4)));
  beat(1, {2, 3});
  EXPECT_TRUE(table_.is_dead(member(4)));
  beat(1, {2, 3, 4});
  const MemberStatus row = table_.rows()[3];
  EXPECT_TRUE(row.alive);
  EXPECT_EQ(row.beats, "++-------+");
  EXPECT_EQ(row.round_trip, 3ms);
}

TEST_F(Heartbeats, AnAnswerMustBeToABeatOfThisRunAndNew) {
  beat(1, {2});
  const Heartbeat answered = last_;
  beat(8, {});
  for (const std::uint64_t stale : {std::uint64_t{7}, answered.beat, last_.beat + 1}) {
    table_.on_answer(member(2), {stale}, now_);
  }
  EXPECT_TRUE(table_.is_dead(member(2)));
}

TEST_F(Heartbeats, OnlyVotersMakeTheMajorGroup) {
  beat(1, {2, 5});
  EXPECT_FALSE(table_.in_major_group());
  beat(1, {2, 3});
  EXPECT_TRUE(table_.in_major_group());
  table_.on_heartbeat(member(3), {.beat = 1, .recovering = true});
  beat(1, {2});
  EXPECT_FALSE(table_.in_major_group());
}

TEST_F(Heartbeats, StandbysBeatOnlyWithVoters) {
  HeartbeatTable standby(member(6), 0);
  standby.set_epoch(plain_epoch(7, {.committee = 4}));
  EXPECT_THAT(standby.peers(), ElementsAre(member(1), member(2), member(3), member(4)));
}

TEST_F(Heartbeats, AVoterReportsOnlyWhenItsOpinionChanges) {
  beat(200, {2, 3, 4, 5});
  EXPECT_EQ(reports_, 1);
  EXPECT_THAT(filed().ready, ElementsAre(member(5)));
  beat(10, {2, 3, 5});
  EXPECT_THAT(filed().dead, ElementsAre(member(4)));
  EXPECT_TRUE(filed().overdue.empty());
  beat(200, {2, 3, 5});
  EXPECT_THAT(filed().overdue, ElementsAre(member(4)));
  EXPECT_EQ(reports_, 3);
}

TEST_F(Heartbeats, TimeInTheMinorGroupCountsAgainstNobody) {
  beat(10, {2, 3, 4, 5});
  beat(500, {});
  const int before = reports_;
  beat(4, {2, 3, 5});
  EXPECT_EQ(reports_, before);
  beat(10, {2, 3, 5});
  EXPECT_TRUE(filed().overdue.empty());
}

TEST_F(Heartbeats, AStandbyThatFallsBehindIsNoLongerReady) {
  beat(10, {2, 3, 4, 5});
  height_ = 50;
  beat(10, {2, 3, 4, 5});
  EXPECT_THAT(filed().ready, ElementsAre(member(5)));
  beat(20, {2, 3, 4, 5});
  EXPECT_TRUE(filed().ready.empty());
}

TEST_F(Heartbeats, OneMembersWishesAreGrantedAtABoundedRate) {
  governance_.execute(member(4), Wish{1});
  beat(10, {2, 3, 4, 5});
  EXPECT_THAT(filed().granted, ElementsAre(member(4)));
  Epoch next = governance_.epoch();
  ++next.number;
  governance_ = Governance(next);
  governance_.execute(member(4), Wish{2});
  beat(30, {2, 3, 4, 5});
  EXPECT_TRUE(filed().granted.empty());
  beat(30, {2, 3, 4, 5});
  EXPECT_THAT(filed().granted, ElementsAre(member(4)));
}

}  // namespace
}  // namespace quorate::test
