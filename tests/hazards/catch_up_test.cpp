// Ways in which fetching committed blocks could go wrong.
#include "trial/trial.h"

namespace quorate::test {
namespace {

using CatchUp = Trial;
UNDER_EVERY_ENGINE(CatchUp);

TEST_P(CatchUp, ABlockThatComesByCatchUpAndByAChangeOfLeaderIsAppliedOnce) {
  for (const bool catch_up_first : {true, false}) {
    SCOPED_TRACE(catch_up_first ? "catch-up first" : "the engine first");
    start();
    const Round round = status(fourth_).ordering.round;
    rule_ = [&](const Sent& message) {
      const bool held = message.to == fourth_ && message.kind != MessageKind::heartbeat;
      return held ? lab::Fate::hold : lab::Fate::pass;
    };
    const Height height = commit(second_, "once", "value").height;
    wait_for("an answer to its fetch",
             [&] { return !sent(MessageKind::catch_up, "", fourth_).empty(); });
    const std::string leader = status(second_).ordering.leader;
    const std::string victim = leader == fourth_ ? leader_ : leader;
    const std::string writer = victim == second_ ? third_ : second_;
    act("crash " + victim);
    const auto later = put(writer, "later", "value");
    wait_for("a change of leader", [&] { return !sent(MessageKind::fail, "", fourth_).empty(); });
    ASSERT_LT(status(fourth_).height, height);

    sim_->release([&](const lab::Packet& packet) {
      const bool first = (describe(packet).kind == MessageKind::catch_up) == catch_up_first;
      return first ? lab::Fate::pass : lab::Fate::hold;
    });
    wait_for("the first delivery", [&] { return status(fourth_).height >= height; });
    EXPECT_EQ(events(EventKind::caught_up, fourth_).empty(), !catch_up_first);
    ASSERT_FALSE(sim_->held().empty());
    rule_ = nullptr;
    sim_->release();
    written(later);
    converge();

    EXPECT_GT(status(fourth_).ordering.round, round);
    EXPECT_EQ(must(sim_->changes(fourth_, 1, "once")).changes.size(), 1U);
    EXPECT_EQ(status(fourth_).writes, 3U);
    Height expected = 0;
    for (const Applied& applied : sim_->applied(fourth_)) {
      EXPECT_EQ(applied.block->header.height, ++expected);
    }
  }
}

TEST_P(CatchUp, AHugeHeightClaimedByAPeerThatVanishesCountsForNothing) {
  constexpr Height kClaimed = 1'000'000'000'000;
  start();
  act("partition " + third_);
  const Height height = commit(second_, "key", "missed").height;

  // The liar is the first that it hears from.
  rule_ = [&](const Sent& message) { return drop_if(message.to == third_); };
  act("heal");
  for (std::uint64_t beat = 1; beat <= 10; ++beat) {
    const Heartbeat claim{.beat = beat, .epoch = 1, .height = kClaimed, .applied = kClaimed};
    sim_->forge({id(fourth_), id(third_), std::make_shared<Bytes>(encode(PeerMessage(claim)))});
    sim_->run_for(100ms);
  }
  ASSERT_EQ(row(third_, fourth_).height, kClaimed);
  ASSERT_FALSE(sent(MessageKind::catch_up, third_, fourth_).empty());
  ASSERT_LT(status(third_).height, height);
  act("crash " + fourth_);
  rule_ = nullptr;

  wait_for("it to catch up", [&] { return status(third_).height >= height; }, 2s);
  EXPECT_EQ(get(third_, "key"), "missed");
  commit(third_);
  converge();
}

TEST_P(CatchUp, APeerThatKeepsClaimingMoreAndNeverAnswersDoesNotSetThePace) {
  start();
  act("partition " + third_);
  // Each is too large to share an answer with the next.
  for (int i = 0; i < 12; ++i) commit(second_, "key", std::string(540'000, 'x'));
  const Height height = status(second_).height;
  rule_ = [&](const Sent& message) {
    if (message.to != third_ || message.kind == MessageKind::heartbeat) return lab::Fate::pass;
    return drop_if(message.kind != MessageKind::catch_up || message.from == fourth_);
  };
  act("heal");
  const Heartbeat claim{.beat = 1, .epoch = 2, .height = height, .applied = height};
  for (const Time end = sim_->now() + 1500ms; sim_->now() < end; sim_->run_for(2ms)) {
    sim_->forge({id(fourth_), id(third_), std::make_shared<Bytes>(encode(PeerMessage(claim)))});
  }
  EXPECT_GE(status(third_).height, height);
}

TEST_P(CatchUp, APeerThatAsksOverAndOverCostsNoVoteAndFewAnswers) {
  start();
  const Height height = commit(second_, "key", std::string(1'000'000, 'x')).height;
  converge();
  forget_history();
  const SharedBytes fetch = std::make_shared<Bytes>(encode(PeerMessage(FetchCommitted{height})));
  const auto write = put(second_, "other", "value");
  for (int i = 0; i < 50; ++i) sim_->forge({id(fourth_), id(leader_), fetch});
  written(write, 200ms);
  converge();
  EXPECT_LE(sent(MessageKind::catch_up, leader_, fourth_).size(), 10U);
}

}  // namespace
}  // namespace quorate::test
