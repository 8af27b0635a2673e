// Crashes, pauses and expiry, as the member's host sees them.
#include "core/limits.h"
#include "trial/solo.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

class Layer : public testing::TestWithParam<std::string> {
 protected:
  Ticket put(const std::string& value) {
    return solo_.submit(Request{.writes = {{.key = "key", .value = value}}});
  }

  std::string get() {
    const Ticket ticket = solo_.submit(Query{.key = "key"});
    solo_.run_for(2s);
    return std::get<ReadReply>(must(solo_.replies.at(ticket))).entries.at(0).value;
  }

  [[nodiscard]] ErrorCode refusal(Ticket ticket) const {
    return error_of(solo_.replies.at(ticket)).code;
  }

  [[nodiscard]] std::vector<std::string> fault_events() const {
    std::vector<std::string> lines;
    for (const Event& event : solo_.events) {
      if (event.kind == EventKind::fault_started) lines.push_back("+" + event.detail);
      if (event.kind == EventKind::fault_ended) lines.push_back("-" + event.detail);
    }
    return lines;
  }

  Solo solo_{GetParam()};
};
UNDER_EVERY_ENGINE(Layer);

TEST_P(Layer, ACrashAnswersEveryCallAndLosesOnlyWhatWasNotDurable) {
  put("durable");
  solo_.run_for(1s);
  solo_.stalled[Volume::log] = true;
  const Ticket write = put("lost");
  const Ticket read = solo_.submit(Query{.key = "key"});

  solo_.inject("crash n1");
  EXPECT_EQ(solo_.crashes, 1);
  EXPECT_EQ(refusal(write), ErrorCode::outcome_unknown);
  EXPECT_EQ(refusal(read), ErrorCode::unavailable);
  EXPECT_EQ(refusal(put("refused")), ErrorCode::unavailable);
  EXPECT_EQ(error_of(solo_.member->block(1)).code, ErrorCode::unavailable);
  EXPECT_EQ(solo_.member->deadline(), kNever);

  const Status status = solo_.status();
  EXPECT_EQ(status.state, RunState::crashed);
  EXPECT_EQ(status.node, "n1");
  EXPECT_EQ(status.faults.at(0).words, "crash n1");

  solo_.inject("restart n1");
  EXPECT_EQ(solo_.member->state(), RunState::crashed) << "a write is still in flight";
  solo_.stalled.clear();
  solo_.finish_write(Volume::log, false);
  EXPECT_EQ(solo_.member->state(), RunState::running);
  EXPECT_EQ(get(), "durable");
}

TEST_P(Layer, APauseKeepsCallsAndFinishedWritesUntilItEnds) {
  const Ticket before = put("before");
  solo_.inject("pause n1");
  const Ticket cancelled = put("cancelled");
  const Ticket during = put("during");
  solo_.member->on_cancel(cancelled);
  solo_.run_for(5s);
  EXPECT_EQ(solo_.status().state, RunState::paused);
  EXPECT_TRUE(solo_.replies.empty());

  solo_.inject("heal n1");
  EXPECT_EQ(get(), "during");
  EXPECT_TRUE(solo_.replies.at(before) && solo_.replies.at(during));
  EXPECT_FALSE(solo_.replies.contains(cancelled));
  EXPECT_EQ(solo_.status().writes, 2U);
  EXPECT_EQ(solo_.crashes, 0);
}

TEST_P(Layer, APausedMemberHoldsABoundedAmount) {
  solo_.inject("pause n1");
  const Ticket first = put(std::string(limits::kValueBytes, 'x'));
  Ticket last = first;
  for (int i = 0; i < 16; ++i) last = put(std::string(limits::kValueBytes, 'x'));
  EXPECT_FALSE(solo_.replies.contains(first));
  EXPECT_EQ(refusal(last), ErrorCode::exhausted);

  solo_.inject("crash n1");
  EXPECT_EQ(refusal(first), ErrorCode::unavailable);
}

TEST_P(Layer, FaultsExpireByThemselvesAndAreAnnouncedOnce) {
  solo_.inject("mute n1");
  solo_.inject("crash n1", 1s);
  solo_.run_for(500ms);
  solo_.inject("crash n1", 2s);
  solo_.run_for(1500ms);
  EXPECT_EQ(solo_.status().faults.at(0).remaining, kNever);
  EXPECT_EQ(solo_.status().faults.at(1).remaining, 500ms);
  EXPECT_EQ(solo_.member->state(), RunState::crashed);

  solo_.run_for(500ms);
  EXPECT_EQ(solo_.member->state(), RunState::running);
  solo_.inject("heal");
  EXPECT_TRUE(solo_.status().faults.empty());
  EXPECT_EQ(fault_events(),
            (std::vector<std::string>{"+mute n1", "+crash n1", "-crash n1", "-mute n1"}));
}

TEST_P(Layer, RestartingARunningMemberRebootsIt) {
  put("kept");
  solo_.run_for(1s);
  solo_.inject("restart n1");
  EXPECT_EQ(solo_.crashes, 1);
  EXPECT_EQ(get(), "kept");
}

TEST_P(Layer, RefusesAnUnresolvedFaultAndOneWithNoLifetime) {
  const auto inject = [&](const std::string& node, Duration lifetime) {
    return solo_.member->inject(solo_.now, {.kind = FaultKind::crash, .node = node}, lifetime);
  };
  EXPECT_EQ(error_of(inject("leader", kNever)).code, ErrorCode::invalid);
  EXPECT_EQ(error_of(inject("n1", 0s)).code, ErrorCode::invalid);
  EXPECT_EQ(solo_.crashes, 0);
}

}  // namespace
}  // namespace quorate::test
