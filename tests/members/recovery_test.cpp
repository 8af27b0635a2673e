// A member that has lost its database comes back by itself, and breaks no promise meanwhile.
#include <algorithm>

#include "society.h"

namespace quorate::test {
namespace {

class LostDatabase : public Society {
 protected:
  void wipe(const std::string& member) {
    act("wipe " + member);
    wait_for("it to start again", [&] { return condition(member) == Participation::recovering; });
    EXPECT_EQ(status(member).height, 0);
  }

  [[nodiscard]] bool has_voted_in(const std::string& member, EpochNumber number) const {
    return std::ranges::count(sent(MessageKind::vote, member), number, &Sent::epoch) +
               std::ranges::count(sent(MessageKind::proposal, member), number, &Sent::epoch) >
           0;
  }
};

TEST_P(LostDatabase, EachMemberOfASmallClusterRecoversInTurnUnderLoad) {
  for (const std::uint32_t size : {2U, 3U, 4U}) {
    SCOPED_TRACE(size);
    lab::Scenario scenario = cluster(size, "", 20);
    scenario.duration = 15s;
    found(scenario);
    for (const std::string& member : members()) {
      const EpochNumber before = epoch();
      wipe(member);
      wait_for(member + " to recover",
               [&] { return epoch() > before && condition(member) == Participation::active; });
      EXPECT_EQ(get(member, "first"), "write");
    }
    EXPECT_EQ(finish_unharmed().voters.size(), size);
  }
}

TEST_P(LostDatabase, ItRecoversInAnIdleClusterAndVotesOnlyInALaterEpoch) {
  found(cluster(4));
  wipe("n2");
  forget_history();
  settle();
  EXPECT_EQ(sim_->epoch().cause, EpochCause::requested);
  act("crash n3");
  commit("n1");
  EXPECT_FALSE(has_voted_in("n2", 1));
  EXPECT_TRUE(has_voted_in("n2", 2));
}

TEST_P(LostDatabase, ItDoesNotTakeTheEpochThatItVotedInForANewOne) {
  found(cluster(7));
  act("isolate n7");
  act("settings set dead_after=6");
  settle();
  commit("n2");
  ASSERT_TRUE(has_voted_in("n2", 2));

  // It catches up with epoch 1 from the laggard, and then sees epoch 2 open.
  act("heal n7");
  act("partition n2,n7");
  wipe("n2");
  forget_history();
  sim_->run_for(3s);
  ASSERT_GT(status("n2").height, 0);
  ASSERT_EQ(status("n2").epoch, 1);
  act("lose batch from n2");
  act("heal n7");
  sim_->run_for(3s);
  commit("n1");
  sim_->run_for(1s);
  ASSERT_EQ(status("n2").epoch, 2);
  EXPECT_EQ(condition("n2"), Participation::recovering);

  act("heal");
  settle();
  commit("n2");
  EXPECT_FALSE(has_voted_in("n2", 1) || has_voted_in("n2", 2));
  EXPECT_TRUE(has_voted_in("n2", 3));
}

TEST_P(LostDatabase, AnOldWishOfItsOwnDoesNotLetItVote) {
  found(cluster(4));
  wipe("n2");
  settle();
  commit("n2");
  act("lose batch from n2");
  wipe("n2");
  sim_->run_for(10s);
  ASSERT_EQ(status("n2").height, status("n1").height);
  EXPECT_EQ(condition("n2"), Participation::recovering);
  EXPECT_EQ(epoch(), 2);
}

TEST_P(LostDatabase, AWriteThatOnlyItAndADeadMemberStoredIsNotForgotten) {
  found(cluster(under("raft") ? 3 : 4));
  act("isolate n3");
  commit("n1", "precious", "value");
  act("crash n1");
  wipe("n2");
  act("heal n3");
  const lab::CallId read = sim_->submit("n3", Query{.key = "precious"});
  sim_->run_for(10s);
  EXPECT_EQ(sim_->reply(read), nullptr) << "it counts as down, so there is no quorum";
  act("heal");
  EXPECT_EQ(value_read(read), "value");
}

TEST_P(LostDatabase, AMemberThatIsWipedOverAndOverOpensFewEpochs) {
  found(cluster(4));
  for (int wipes = 0; wipes < 20; ++wipes) {
    wipe("n4");
    sim_->run_for(1s);
  }
  EXPECT_LE(epoch(), 6);
  settle();
  EXPECT_EQ(condition("n4"), Participation::active);
}

TEST_P(LostDatabase, ANewcomerRecoversThoughNoFounderIsLeft) {
  found(cluster(1));
  for (const char* name : {"n2", "n3", "n4", "n5"}) admit(name);
  settle();
  dismiss("n1");
  settle();
  wipe("n2");
  settle();
  EXPECT_EQ(get("n2", "first"), "write");
}

TEST_P(LostDatabase, ACommitteeGivesItsSeatAwayOrGetsItBack) {
  lab::Scenario scenario = cluster(6, "committee=4", 20);
  scenario.duration = 10s;
  found(scenario);
  wipe("n1");
  wipe("n6");
  settle();
  EXPECT_EQ(finish_unharmed().voters.size(), 4);
}

TEST_P(LostDatabase, ASoleVoterDoesNotGoOnAsIfItsLedgerHadBeenEmpty) {
  found(cluster(1));
  expect_a_fork();
  wipe("n1");
  EXPECT_FALSE(sim_->await(put("n1", "second", "write"), 10s));
  EXPECT_EQ(condition("n1"), Participation::recovering);
  EXPECT_EQ(sim_->report().failure_kind(), "lost-write");
}

UNDER_EVERY_ENGINE(LostDatabase);

}  // namespace
}  // namespace quorate::test
