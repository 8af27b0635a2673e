// Each Byzantine fault does what it says on the wire, and what the engine makes of it.
#include <algorithm>
#include <set>

#include "ordering/raft/messages.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

class Byzantine : public Trial {
 protected:
  /// The blocks named by one member's messages of one kind, in the place of the first.
  [[nodiscard]] std::set<Hash> first_told(MessageKind kind, const std::string& from) const {
    const std::vector<Sent> all = sent(kind, from);
    std::set<Hash> blocks;
    for (const Sent& message : all) {
      if (message.round == all[0].round && message.height == all[0].height) {
        blocks.insert(message.block);
      }
    }
    return blocks;
  }

  [[nodiscard]] bool convicted(const std::string& member) const {
    return std::ranges::any_of(sim_->members(), [&](const std::string& observer) {
      const auto evidence = status(observer).evidence;
      return observer != member &&
             std::ranges::count(evidence, member, &EvidenceReport::member) > 0;
    });
  }
};
UNDER_EVERY_ENGINE(Byzantine);

TEST_P(Byzantine, AMuteLeaderAnswersHeartbeatsAndNeitherVotesNorProposes) {
  start();
  act("mute " + leader_);
  for (int i = 0; i < 4; ++i) commit(second_);
  EXPECT_TRUE(row(second_, leader_).alive);
  for (const auto kind : {MessageKind::proposal, MessageKind::vote, MessageKind::commit,
                          MessageKind::fail, MessageKind::elect}) {
    EXPECT_TRUE(sent(kind, leader_).empty()) << to_string(kind);
  }
  EXPECT_TRUE(events(EventKind::vote_cast, leader_).empty());
  EXPECT_TRUE(events(EventKind::block_proposed, leader_).empty());

  act("heal");
  act("crash " + fourth_);
  commit(second_);
  EXPECT_FALSE(sent(MessageKind::vote, leader_).empty() &&
               sent(MessageKind::proposal, leader_).empty());
}

TEST_P(Byzantine, AnEquivocatingLeaderIsConvictedOrForksRaft) {
  start();
  if (under("raft")) expect_a_fork();
  act("equivocate " + leader_);
  const auto call = put(second_, "key", "value");
  sim_->run_for(2s);
  EXPECT_EQ(first_told(MessageKind::proposal, leader_).size(), 2U);
  if (under("raft")) {
    EXPECT_EQ(sim_->report().failure_kind(), "fork");
    return;
  }
  written(call);
  EXPECT_TRUE(convicted(leader_));
}

TEST_P(Byzantine, AnEquivocatingVoterTellsDifferentMembersDifferentThings) {
  start();
  act("equivocate " + fourth_);
  const Round round = status(leader_).ordering.round;
  commit(second_);
  sim_->run_for(1s);

  if (under("lft")) {
    const auto in_round = [&](MessageKind kind) {
      return std::ranges::count(sent(kind, fourth_), round, &Sent::round);
    };
    EXPECT_EQ(in_round(MessageKind::vote), 1);
    EXPECT_EQ(in_round(MessageKind::fail), 2);
    EXPECT_FALSE(events(EventKind::vote_seen, "", fourth_).empty());
    EXPECT_TRUE(events(EventKind::message_refused).empty());
  } else if (under("pbft")) {
    EXPECT_EQ(first_told(MessageKind::vote, fourth_).size(), 2U);
    EXPECT_EQ(first_told(MessageKind::commit, fourth_).size(), 2U);
    EXPECT_TRUE(convicted(fourth_));
  } else {
    const Bytes request = encode(raft::Message(raft::RequestVote{
        .term = round + 1, .height = status(fourth_).height, .last_term = round}));
    act("crash " + leader_);
    sim_->run_for(100ms);
    for (const std::string& candidate : {second_, third_}) {
      sim_->forge({id(candidate), id(fourth_),
                   std::make_shared<Bytes>(encode(PeerMessage(EngineMessage{1, request})))});
    }
    sim_->run_for(20ms);
    for (const std::string& candidate : {second_, third_}) {
      const Sent answer = sent(MessageKind::elect, fourth_, candidate).at(0);
      EXPECT_TRUE((answer.as<raft::Message, raft::Vote>().granted));
      EXPECT_EQ(answer.round, round + 1);
    }
  }
}

TEST_P(Byzantine, OneRejecterObjectsToGoodBlocksAndStopsNothing) {
  start();
  act("reject " + fourth_);
  commit(second_);
  EXPECT_TRUE(sent(MessageKind::vote, fourth_).empty());
  EXPECT_FALSE(sent(MessageKind::fail, fourth_).empty());
  EXPECT_EQ(events(EventKind::vote_cast, fourth_).at(0).phase, Phase::fail);
  for (int i = 0; i < 4; ++i) commit(second_);
  EXPECT_TRUE(events(EventKind::message_refused).empty()) << "its objections are well formed";
  EXPECT_TRUE(events(EventKind::round_failed, second_).empty());
}

TEST_P(Byzantine, TwoRejectersOfFourStopACorrectLeadersBlock) {
  start();
  act("reject " + third_);
  act("reject " + fourth_);
  const auto call = put(second_, "key", "value");
  sim_->run_for(400ms);
  const Hash block = sent(MessageKind::proposal, leader_).at(0).block;
  const std::vector<Event> raised = events(EventKind::level_raised, second_);
  EXPECT_EQ(std::ranges::count(raised, block, &Event::block), 0);
  EXPECT_EQ(events(EventKind::round_failed, second_).empty(), under("raft"));
  act("heal");
  written(call);
}

TEST_P(Byzantine, ASlowLeaderProposesJustBeforeTheTimeout) {
  start();
  act("slow " + leader_);
  const Duration timeout = sim_->epoch().settings.base_timeout();
  const Time began = sim_->now();
  const Height height = commit(second_).height;
  const Duration waited = sent(MessageKind::proposal, leader_).at(0).at - began;
  EXPECT_GE(waited, timeout * 3 / 4);
  EXPECT_LT(waited, timeout);
  EXPECT_EQ(must(sim_->block(second_, height)).proposer, leader_);
}

TEST_P(Byzantine, ACensorLeavesOutItsVictimAndNobodyElse) {
  start();
  act("censor " + leader_ + " " + third_);
  const auto victims = put(third_, "victim", "value");
  sim_->run_for(20ms);
  ASSERT_FALSE(sent(MessageKind::batch, third_, leader_).empty());
  const BlockReport block = must(sim_->block(second_, commit(second_).height));
  EXPECT_EQ(block.proposer, leader_);
  ASSERT_EQ(block.contents.size(), 1U);
  EXPECT_EQ(block.contents[0].origin, second_);

  if (under("raft")) {
    // Raft trusts its leader, so only healing ends the wait.
    sim_->run_for(3s);
    EXPECT_EQ(sim_->reply(victims), nullptr);
    act("heal");
    written(victims);
  } else {
    EXPECT_NE(must(sim_->block(third_, written(victims).height)).proposer, leader_);
  }
}

TEST_P(Byzantine, ALoadedClusterOutlivesEachFaultOnItsLeader) {
  for (const std::string fault :
       {"mute n1", "equivocate n1", "reject n1", "slow n1", "censor n1 n2"}) {
    if (under("raft") && fault == "equivocate n1") continue;
    SCOPED_TRACE(fault);
    lab::Scenario scenario = quiet();
    scenario.duration = 4s;
    scenario.workload = {.rate = 50, .reads = 10};
    scenario.steps = {{500ms, fault + " for 3s"}, {2s, "restart n1"}};
    launch(scenario);
    const lab::Report report = sim_->finish();
    EXPECT_TRUE(report.live) << report.why_not_live;
    EXPECT_GE(report.acknowledged, 150U) << "only calls to n1 itself may be left waiting";
  }
}

}  // namespace
}  // namespace quorate::test
