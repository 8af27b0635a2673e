// Ways in which voting has forked or stalled other systems, or would under a simpler rule.
#include <algorithm>

#include "core/limits.h"
#include "ordering/lft/messages.h"
#include "ordering/pbft/messages.h"
#include "ordering/raft/messages.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

class Voting : public Trial {
 protected:
  [[nodiscard]] Round round_of(const std::string& member) const {
    return status(member).ordering.round;
  }

  /// Whether a vote against the leader owns up to all that `promise` committed its sender to.
  [[nodiscard]] static bool honours(const Sent& fail, const Sent& promise) {
    if (under("lft")) {
      return fail.as<lft::Message, lft::FailVote>().standing.certified() + 1 >= promise.round;
    }
    if (under("pbft")) {
      const auto change = fail.as<pbft::Message, pbft::ViewChange>();
      return pbft::rank_of(change.prepared) >= pbft::Rank{promise.round, promise.height};
    }
    return fail.height >= promise.height;
  }

  /// Well-formed and well-signed votes by the leader for `round`, in which it leads again.
  [[nodiscard]] std::vector<Bytes> votes_for(Keys& keys, Round round, Height height) const {
    const Hash block = hash_of("invented", round);
    const auto sign = [&](const Statement& what) { return keys.sign(sim_->cluster(), what); };
    if (under("lft")) {
      const Signature signature = sign(lft::Scope{1}.vote(round, block));
      return {encode(lft::Message(lft::Vote{round, block, signature, signature}))};
    }
    if (under("pbft")) {
      const pbft::Scope scope{1};
      return {encode(pbft::Message(
                  pbft::Commit{round, height, block, sign(scope.commit(round, height, block))})),
              encode(pbft::Message(pbft::ViewChange{
                  .view = round, .signature = sign(scope.view_change(round, {}))}))};
    }
    return {encode(raft::Message(raft::RequestVote{round, height, round - 1, true})),
            encode(raft::Message(raft::RequestVote{round, 0, 0, false}))};
  }
};
UNDER_EVERY_ENGINE(Voting);

TEST_P(Voting, ThreeVotersOfFiveOrSixAreNoByzantineQuorum) {
  for (const std::uint32_t members : {5U, 6U}) {
    SCOPED_TRACE(members);
    lab::Scenario scenario = quiet();
    scenario.members = members;
    start(scenario);
    act("partition " + leader_ + "," + second_ + "," + third_);
    const auto among_three = put(second_, "key", "three");
    const auto among_the_rest = put(fourth_, "key", "rest");
    sim_->run_for(5s);

    ASSERT_FALSE(sent(MessageKind::vote, third_, leader_).empty());
    EXPECT_EQ(sim_->reply(among_three) != nullptr, under("raft") && members == 5);
    EXPECT_EQ(sim_->reply(among_the_rest), nullptr);
    act("heal");
    written(among_three);
    const BlockReport block = must(sim_->block(fourth_, written(among_the_rest).height));
    EXPECT_GE(block.voters.size(), under("raft") ? members - 2 : members - 1);
  }
}

TEST_P(Voting, AVoterThatCrashesBetweenSigningAndSendingCastsTheSameVote) {
  const std::string unsynced = under("raft") ? "before-sync" : "signing";
  for (const std::string& moment : {unsynced, std::string("after-sync")}) {
    SCOPED_TRACE(moment);
    start();
    act("crash " + fourth_);
    act("trap " + third_ + " " + moment + " crash 20ms");
    const auto call = put(second_, "key", "value");
    wait_for("the crash", [&] { return status(third_).state == RunState::crashed; });
    ASSERT_TRUE(sent(MessageKind::vote, third_).empty());
    const Sent proposal = sent(MessageKind::proposal, leader_, third_).at(0);

    const BlockReport block = must(sim_->block(second_, written(call).height));
    EXPECT_EQ(block.hash, proposal.block);
    EXPECT_EQ(std::ranges::count(block.voters, third_), 1);
    for (const Sent& vote : sent(MessageKind::vote, third_)) {
      const bool same_place =
          vote.round == proposal.round && (under("lft") || vote.height == proposal.height);
      EXPECT_TRUE(!same_place || vote.block == proposal.block);
    }
  }
}

TEST_P(Voting, AVoterThatRestartsAndTimesOutStandsByItsVote) {
  start();
  const MessageKind last_word = under("pbft") ? MessageKind::commit : MessageKind::vote;
  rule_ = [&](const Sent& message) { return drop_if(message.kind == last_word); };
  const auto call = put(second_, "key", "value");
  wait_for("its vote", [&] { return !sent(last_word, third_).empty(); });
  const Sent promise = sent(last_word, third_).front();
  act("restart " + third_);
  act("crash " + leader_);

  rule_ = [&](const Sent& message) {
    return drop_if(message.kind == last_word || message.kind == MessageKind::fail);
  };
  wait_for("its timeout", [&] { return !sent(MessageKind::fail, third_).empty(); });
  EXPECT_TRUE(honours(sent(MessageKind::fail, third_).front(), promise));
  rule_ = nullptr;
  written(call);
  EXPECT_TRUE(events(EventKind::evidence_found).empty());
}

TEST_P(Voting, VotersResumeInARoundThatFailVotesOpened) {
  start();
  const Round failed = round_of(second_);
  const std::vector<std::string> survivors{second_, third_, fourth_};
  rule_ = [](const Sent& message) { return drop_if(message.kind == MessageKind::proposal); };
  act("crash " + leader_);
  put(second_, "key", "value");
  wait_for("a new round", [&] {
    return std::ranges::all_of(survivors, [&](const std::string& member) {
      return round_of(member) > failed && !events(EventKind::round_started, member).empty();
    });
  });
  ASSERT_FALSE(sent(MessageKind::fail).empty());
  sim_->run_for(30ms);

  const Round entered = round_of(second_);
  for (const std::string& member : survivors) act("crash " + member + " for 10ms");
  sim_->run_for(12ms);
  for (const std::string& member : survivors) EXPECT_EQ(round_of(member), entered) << member;
  rule_ = nullptr;
  commit(third_);
}

TEST_P(Voting, CommitsResumeWithinSecondsAfterAnHourWithoutQuorum) {
  start();
  act("crash " + leader_);
  act("crash " + third_);
  const auto call = put(second_, "key", "value");
  sim_->set_filter({});
  sim_->run_for(1h);
  ASSERT_EQ(sim_->reply(call), nullptr);
  ASSERT_FALSE(status(second_).has_quorum);

  act("restart " + third_);
  written(call, 2s);
}

TEST_P(Voting, VotesForEndlessFutureRoundsTakeBoundedMemory) {
  start();
  Keys& keys = sim_->steal_keys(leader_);
  Round round = round_of(second_);
  Height height = status(second_).height;
  const auto flood = [&](int rounds) {
    for (int i = 0; i < rounds; ++i) {
      for (const Bytes& vote : votes_for(keys, round += 4, ++height)) {
        sim_->forge({id(leader_), id(second_),
                     std::make_shared<Bytes>(encode(PeerMessage(EngineMessage{1, vote})))});
      }
    }
    sim_->run_for(50ms);
    return status(second_).held_bytes;
  };

  const std::uint64_t early = flood(500);
  EXPECT_LE(flood(5000), early + limits::kKiB);
  ASSERT_EQ(status(second_).refused_messages, 0U) << "the votes must pass for genuine";
  commit(second_);
}

TEST_P(Voting, NoVoteDependsOnTheWallClocksAgreeing) {
  start();
  act("clock leader drift 50%");
  act("clock leader jump 1h");
  const BlockReport ahead = must(sim_->block(third_, commit(third_).height));
  converge();
  act("clock leader jump -2h");
  const BlockReport behind = must(sim_->block(third_, commit(third_).height));

  ASSERT_GT(ahead.time_ms, behind.time_ms + 3'600'000);
  sim_->run_for(2s);
  EXPECT_TRUE(sent(MessageKind::fail).empty());
  EXPECT_TRUE(events(EventKind::peer_dead).empty());
}

TEST_P(Voting, OthersFollowAVoterWhoseOwnFailVoteNeverReachedThem) {
  start();
  const Round first = round_of(fourth_);
  const Time began = sim_->now();
  std::size_t lost = 0;
  rule_ = [&](const Sent& message) {
    // Raft asks for one term until it is granted, so there the loss has to end.
    const bool its_own = under("raft") ? message.is_consensus() && message.at < began + 2s
                                       : message.kind == MessageKind::fail &&
                                             message.round == first + (under("pbft") ? 1 : 0);
    lost += message.from == fourth_ && its_own ? 1 : 0;
    return drop_if(message.from == fourth_ && its_own);
  };
  act("crash " + leader_);
  const auto call = put(second_, "key", "value");
  wait_for("the loss", [&] {
    return lost > 0 && (under("raft") || (!sent(MessageKind::fail, second_, fourth_).empty() &&
                                          !sent(MessageKind::fail, third_, fourth_).empty()));
  });
  ASSERT_EQ(sim_->reply(call), nullptr);

  written(call);
  converge();
  EXPECT_GT(round_of(second_), first);
  EXPECT_EQ(round_of(second_), round_of(fourth_));
  EXPECT_EQ(round_of(third_), round_of(fourth_));
}

TEST_P(Voting, BlocksCommitWhenTheNetworkIsSlowerThanTheTimeout) {
  lab::Scenario scenario = quiet();
  scenario.duration = 40s;
  scenario.workload.rate = 2;
  scenario.network.delay = scenario.settings.base_timeout() * 3 / 2;
  launch(scenario);
  sim_->run_until(scenario.duration);
  ASSERT_FALSE(sent(MessageKind::fail).empty()) << "nobody timed out";
  EXPECT_GT(sim_->report().acknowledged, 0U);

  const lab::Report report = sim_->finish();
  EXPECT_TRUE(report.live) << report.why_not_live;
  EXPECT_EQ(report.acknowledged, 80U);
}

TEST_P(Voting, VotersKilledWithAnUncommittedTipGoOnFromIt) {
  start();
  // An idle lft cluster always ends in such a block. The others must be stopped short of a commit.
  if (!under("lft")) {
    const MessageKind last_word = under("pbft") ? MessageKind::commit : MessageKind::vote;
    rule_ = [=](const Sent& message) { return drop_if(message.kind == last_word); };
    put(second_, "key", "value");
    sim_->run_for(60ms);
  }
  const BlockReport tip = status(leader_).ordering.pending.at(0);
  for (const std::string& member : sim_->members()) {
    const BlockReport held = status(member).ordering.pending.at(0);
    ASSERT_EQ(held.hash, tip.hash);
    ASSERT_EQ(held.level, under("raft") ? Level::none : Level::prepared);
  }

  act_on_all("crash", "for 1s");
  rule_ = nullptr;
  sim_->run_for(1100ms);
  EXPECT_GT(commit(third_, "other").height, tip.height);
  EXPECT_EQ(must(sim_->block(third_, tip.height)).hash, tip.hash);
}

TEST_P(Voting, AVoterThatGaveUpOnTheLeaderAloneVotesAgain) {
  start();
  rule_ = [this](const Sent& message) {
    return drop_if(message.to == fourth_ && message.kind != MessageKind::heartbeat);
  };
  const auto call = put(fourth_, "key", "unheard");
  sim_->run_for(3s);
  if (under("pbft")) {
    ASSERT_EQ(status(leader_).ordering.fail_votes, std::vector{fourth_});
  }
  rule_ = nullptr;
  written(call);

  // Until it does, no other member may be stopped.
  sim_->run_for(25s);
  forget_history();
  for (int count = 0; count < 4; ++count) commit(second_);
  EXPECT_FALSE(sent(MessageKind::vote, fourth_).empty());
  EXPECT_EQ(status(leader_).epoch, under("pbft") ? 2U : 1U);
}

TEST_P(Voting, AVoterThatCannotHearTheLeaderAsksForNoEpochs) {
  start();
  act("cut " + leader_ + " " + fourth_);
  for (int count = 0; count < 12; ++count) {
    commit(second_);
    sim_->run_for(5s);
  }
  if (under("pbft")) {
    ASSERT_EQ(status(fourth_).ordering.fail_votes, std::vector{fourth_});
  }
  EXPECT_EQ(status(second_).epoch, 1U);
}

}  // namespace
}  // namespace quorate::test
