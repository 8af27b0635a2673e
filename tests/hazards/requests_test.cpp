// Ways in which a write could run twice or not at all, or a read could be stale.
#include <algorithm>

#include "trial/solo.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

Request claim(const std::string& value) {
  return {.id = "claim",
          .expiry = 1000,
          .writes = {{.kind = WriteKind::cas, .key = "owner", .value = value}}};
}

class Requests : public Trial {
 protected:
  /// Has the others commit a barrier for a read at `third_`, which hears nothing of it. Returns how
  /// many of the held messages tell it so.
  std::size_t strand_a_barrier() {
    commit(leader_, "key", "old");
    converge();
    const Height before = status(leader_).height;
    rule_ = [this](const Sent& message) {
      const bool held = message.to == third_ && message.kind != MessageKind::heartbeat;
      return held ? lab::Fate::hold : lab::Fate::pass;
    };
    older_read_ = sim_->submit(third_, Query{.key = "key"});
    wait_for("the barrier to commit", [&] { return status(leader_).height > before; });
    sim_->run_for(1500ms);
    barrier_height_ = status(leader_).height;
    return sim_->held().size();
  }

  void expect_a_new_read_to_wait(std::size_t held_for_barrier) {
    const Height write_height = commit(leader_, "key", "new").height;
    const auto read = sim_->submit(third_, Query{.key = "key"});
    std::size_t seen = 0;
    sim_->release([&](const lab::Packet& /*packet*/) {
      return seen++ < held_for_barrier ? lab::Fate::pass : lab::Fate::hold;
    });
    wait_for("the older barrier", [&] { return status(third_).height >= barrier_height_; });
    sim_->run_for(100ms);
    ASSERT_LT(status(third_).height, write_height);
    EXPECT_EQ(sim_->reply(read), nullptr);

    rule_ = nullptr;
    sim_->release();
    EXPECT_EQ(value_read(read), "new");
  }

  lab::CallId older_read_{};
  Height barrier_height_ = 0;
};
UNDER_EVERY_ENGINE(Requests);

TEST_P(Requests, ARetryAfterALostReplyGetsTheFirstResult) {
  start();
  rule_ = [&](const Sent& message) { return drop_if(message.to == third_); };
  const auto first_try = sim_->submit(third_, claim("alice"));
  wait_for("the commit", [&] { return status(leader_).writes == 2; });
  act("crash " + third_);
  ASSERT_EQ(error_of(sim_->await(first_try)).code, ErrorCode::outcome_unknown);
  commit(second_, "owner", "bob");

  const WriteReply retried = written(sim_->submit(second_, claim("alice")));
  EXPECT_EQ(retried.outcomes, std::vector{Outcome::done});
  const std::vector<Change> changes = must(sim_->changes(second_, 1, "owner")).changes;
  ASSERT_EQ(changes.size(), 2U);
  EXPECT_EQ(retried.height, changes[0].height);
  EXPECT_EQ(get(second_, "owner"), "bob");
}

TEST_P(Requests, TheFirstResultOutlivesASnapshotAndARestart) {
  Solo solo(GetParam(), 1);
  const Ticket first = solo.submit(claim("alice"));
  solo.run_for(1s);
  solo.submit(Request{.writes = {{.key = "owner", .value = "bob"}}});
  solo.run_for(1s);
  std::size_t saved_results = 0;
  solo.disk[Volume::state].scan(Table::results, "", [&](auto, auto) { return ++saved_results; });
  ASSERT_GT(saved_results, 0U);

  solo.inject("restart n1");
  const Ticket retry = solo.submit(claim("alice"));
  solo.run_for(2s);
  const auto retried = std::get<WriteReply>(must(solo.replies.at(retry)));
  EXPECT_EQ(retried.outcomes, std::vector{Outcome::done});
  EXPECT_EQ(retried.height, std::get<WriteReply>(must(solo.replies.at(first))).height);
  EXPECT_EQ(solo.status().writes, 2U);
}

TEST_P(Requests, ABatchThatIsProposedAgainIsNotExecutedAgain) {
  start();
  commit(second_, "key", "old");
  const auto offer = decode<PeerMessage>(*sent(MessageKind::batch, second_).at(0).bytes);
  const BatchPtr batch = std::get<Offer>(offer.value()).batch;
  commit(second_, "key", "new");
  converge();

  const std::string leader = status(third_).ordering.leader;
  const Offer again{batch, status(leader).height};
  sim_->forge({id(leader == "n1" ? "n2" : "n1"), id(leader),
               std::make_shared<Bytes>(encode(PeerMessage(again)))});
  wait_for("the batch to commit twice", [&] {
    return std::ranges::count_if(sim_->applied(third_), [&](const Applied& applied) {
             return std::ranges::count(applied.block->batches, batch->id, &Batch::id) > 0;
           }) == 2;
  });
  EXPECT_EQ(get(third_, "key"), "new");
  EXPECT_EQ(status(third_).writes, 3U);
}

TEST_P(Requests, OtherContentsUnderAClientsIdDoNotStandInForItsRequest) {
  start();
  Request impostor = claim("mallory");
  impostor.writes[0].key = "elsewhere";
  const WriteReply theirs = written(sim_->submit(fourth_, impostor));
  converge();

  const WriteReply own = written(sim_->submit(second_, claim("alice")));
  EXPECT_GT(own.height, theirs.height);
  EXPECT_EQ(get(second_, "owner"), "alice");
}

TEST_P(Requests, AReadDoesNotShareABarrierThatIsOlderThanIt) {
  start();
  const std::size_t held = strand_a_barrier();
  ASSERT_EQ(sim_->reply(older_read_), nullptr);
  expect_a_new_read_to_wait(held);
  EXPECT_EQ(value_read(older_read_), "old");
}

TEST_P(Requests, AReadDoesNotTakeABarrierFromBeforeARestartForItsOwn) {
  start();
  // Both barriers are then the first of their run.
  act("restart " + third_);
  const std::size_t held = strand_a_barrier();
  act("restart " + third_);
  expect_a_new_read_to_wait(held);
}

TEST_P(Requests, AMembersOldBatchesOfferedByAnotherDoNotCrowdOutItsNewOnes) {
  start();
  std::vector<BatchPtr> old;
  for (int i = 0; i < 70; ++i) {
    const Height height = commit(second_).height;
    old.push_back(sim_->applied(second_).at(height - 1).block->batches.at(0));
  }
  converge();
  // Nothing commits meanwhile, as if the liar filled the pools again after each block.
  rule_ = [](const Sent& message) {
    return message.kind > MessageKind::batch ? lab::Fate::hold : lab::Fate::pass;
  };
  for (const BatchPtr& batch : old) {
    const auto replay = std::make_shared<Bytes>(encode(PeerMessage(Offer{batch, 1'000'000})));
    for (const std::string& to : {leader_, second_, third_}) {
      sim_->forge({id(fourth_), id(to), replay});
    }
  }
  sim_->run_for(20ms);
  const auto write = put(second_, "fresh", "value");
  sim_->run_for(20ms);
  act("crash " + fourth_);
  rule_ = nullptr;
  sim_->release();
  written(write, 300ms);
}

}  // namespace
}  // namespace quorate::test
