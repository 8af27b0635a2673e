// Disks that fill, hang or stop halfway, and memory that could grow without end.
#include <algorithm>
#include <set>

#include "core/limits.h"
#include "replica/outbox.h"
#include "trial/solo.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

using Disks = Trial;
UNDER_EVERY_ENGINE(Disks);

/// Each depends on the one before, so one that is skipped or repeated changes the outcomes.
Request count_to(int number) {
  Write write{.kind = WriteKind::cas, .key = "count", .value = std::to_string(number)};
  if (number > 1) write.expected = std::to_string(number - 1);
  return {.writes = {write}};
}

TEST_P(Disks, ACrashWhileSavingStateNeitherSkipsNorRepeatsABlock) {
  for (const bool saved : {false, true}) {
    SCOPED_TRACE(saved ? "the write reached the disk" : "the write was lost");
    Solo solo(GetParam(), 2);
    for (int number = 1; number <= 12; ++number) {
      solo.stalled[Volume::state] = number > 6;
      solo.submit(count_to(number));
      solo.run_for(100ms);
    }
    const Status before = solo.status();
    ASSERT_EQ(before.writes, 12U);
    ASSERT_TRUE(solo.in_flight.contains(Volume::state));
    const WriteSet& writes = *solo.in_flight.at(Volume::state);
    EXPECT_FALSE(writes[Table::values].empty() || writes[Table::meta].empty())
        << "the state and its height go in one transaction";

    solo.inject("crash n1");
    solo.finish_write(Volume::state, saved);
    solo.inject("restart n1");
    const Status after = solo.status();
    EXPECT_EQ(after.height, before.height);
    EXPECT_EQ(after.writes, before.writes);
    EXPECT_EQ(after.state_digest, before.state_digest);

    const Ticket next = solo.submit(count_to(13));
    solo.run_for(2s);
    EXPECT_EQ(std::get<WriteReply>(must(solo.replies.at(next))).outcomes.at(0), Outcome::done);
  }
}

TEST_P(Disks, MembersThatCrashWhileSavingEndWithTheSameDigest) {
  lab::Scenario scenario = quiet();
  scenario.duration = 4s;
  scenario.workload.rate = 100;
  scenario.disk = {.sync = 4ms, .save_every_blocks = 1};
  for (int i = 1; i <= 20; ++i) {
    scenario.steps.push_back({i * 173ms, "crash n" + std::to_string(3 + (i % 2)) + " for 30ms"});
  }
  launch(scenario);
  EXPECT_TRUE(sim_->finish().live);
  ASSERT_EQ(events(EventKind::started, "n3").size(), 11U);
  converge();
  EXPECT_EQ(status("n3").writes, 400U);
}

TEST_P(Disks, AFullDiskAcknowledgesNothingAndTheMemberStartsOnceItIsFreed) {
  start();
  act_on_all("disk", "full");
  const auto unsaved = put(second_, "key", "unsaved");
  sim_->run_for(3s);
  ASSERT_FALSE(events(EventKind::disk_stalled).empty());
  EXPECT_EQ(sim_->reply(unsaved), nullptr);

  act_on_all("crash");
  act_on_all("disk", "ok");
  act_on_all("restart");
  EXPECT_EQ(error_of(sim_->await(unsaved)).code, ErrorCode::outcome_unknown);
  EXPECT_EQ(get(second_, "first"), "write");
  commit(second_);
}

TEST_P(Disks, MembersGoOnWithoutARestartOnceTheirDisksAreFreed) {
  start();
  act_on_all("disk", "full for 3s");
  const auto call = put(second_, "key", "value");
  sim_->run_for(2900ms);
  ASSERT_EQ(sim_->reply(call), nullptr);
  written(call);
  EXPECT_FALSE(events(EventKind::disk_recovered).empty());
}

TEST_P(Disks, ALeaderWhoseDiskHangsIsReplacedThoughItAnswersHeartbeats) {
  start();
  act("disk " + leader_ + " stall");
  commit(second_);
  sim_->run_for(2s);
  const BlockReport block = must(sim_->block(second_, written(put(second_, "k", "v"), 5s).height));
  EXPECT_NE(block.proposer, leader_);
  EXPECT_FALSE(status(leader_).disk_problem.empty());
  EXPECT_TRUE(events(EventKind::peer_dead).empty());
}

TEST_P(Disks, WritersAreRefusedAndMemoryStopsGrowingWhileLeadersChangeWithoutCommitting) {
  start();
  const Height height = status(second_).height;
  rule_ = [](const Sent& message) { return drop_if(message.kind == MessageKind::vote); };
  const std::string value(512 * limits::kKiB, 'x');
  std::size_t refused = 0;
  std::set<std::string> leaders;
  std::uint64_t most_held = 0;

  for (int wave = 0; wave < 4; ++wave) {
    std::vector<lab::CallId> calls;
    for (int i = 0; i < 20; ++i) calls.push_back(put(second_, "key", value));
    sim_->run_for(200ms);
    for (const lab::CallId call : calls) {
      if (sim_->reply(call) == nullptr) continue;
      EXPECT_EQ(error_of(*sim_->reply(call)).code, ErrorCode::exhausted);
      ++refused;
    }
    const std::string leader = status(second_).ordering.leader;
    if (!leader.empty()) act("partition " + leader + " for 1500ms");
    sim_->run_for(1800ms);
    for (const Event& event : events(EventKind::round_started)) leaders.insert(event.member);
    forget_history();
    for (const std::string& member : sim_->members()) {
      most_held = std::max(most_held, status(member).held_bytes);
    }
  }

  leaders.erase("");
  ASSERT_GE(leaders.size(), 2U);
  ASSERT_EQ(status(second_).height, height);
  EXPECT_GE(refused, 80 - (limits::kWaitingBytes / value.size()));
  EXPECT_LT(most_held, 80 * value.size());
}

TEST(Outbox, APeerThatAsksForMuchCostsTheOthersNoMessage) {
  struct Wire final : Host {
    void send(MemberId to, SharedBytes /*message*/) override { ++sent[to]; }
    void write(Volume /*volume*/, std::shared_ptr<const WriteSet> /*writes*/) override {}
    void reply(Ticket /*ticket*/, Reply /*reply*/) override {}
    void emit(const Event& /*event*/) override {}
    void on_applied(const Applied& /*applied*/) override {}
    std::map<MemberId, int> sent;
  } wire;
  const MemberId greedy{4};
  const MemberId other{2};
  const auto block = [] { return std::make_shared<const Bytes>(3'000'000, 'x'); };
  Outbox outbox;
  for (int i = 0; i < 12; ++i) outbox.send(greedy, block(), Release::after_sync);
  outbox.send(other, block(), Release::after_sync);
  outbox.flush(wire, 1, 1);
  EXPECT_EQ(wire.sent[other], 1);

  const int before = wire.sent[greedy];
  outbox.send(greedy, block(), Release::after_sync);
  outbox.flush(wire, 1, 1);
  EXPECT_EQ(wire.sent[greedy], before + 1);
}

}  // namespace
}  // namespace quorate::test
