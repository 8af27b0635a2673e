// Members are removed by operators, or for being dead, and never by liars or a minor group.
#include "society.h"
#include "state/payload.h"

namespace quorate::test {
namespace {

class Removal : public Society {
 protected:
  [[nodiscard]] MemberStatus seen(const std::string& observer, const std::string& member) const {
    const std::vector<MemberStatus> rows = status(observer).members;
    return *std::ranges::find(rows, member, &MemberStatus::name);
  }
};

/// The patent's figures 5 and 6: count the silence, pass the limit, check the group, remove.
TEST_P(Removal, AMemberGoesOnceItsNoResponseCountPassesTheLimit) {
  found(cluster(5, "approval=auto remove_after=0"));
  act("isolate n5");
  wait_for("four unanswered heartbeats", [&] { return seen("n1", "n5").missed == 4; });
  EXPECT_TRUE(seen("n1", "n5").alive);
  act("heal");
  sim_->run_for(2s);
  EXPECT_EQ(seen("n1", "n5").missed, 0);
  EXPECT_EQ(epoch(), 1);

  act("isolate n5");
  wait_for("n5 to be removed", [&] { return !role("n5"); }, 2s);
  sim_->run_for(100ms);
  EXPECT_TRUE(status("n1").has_quorum);
  EXPECT_EQ(roster("n1").closed.at(0).origin, ProposalOrigin::death);
}

TEST_P(Removal, TheMajorGroupRemovesTheMinorWhichChangesNothing) {
  // The least that can lose two.
  found(cluster(under("raft") ? 5 : 7, "approval=auto remove_after=1s"));
  const std::size_t before = members().size();
  act("partition n1,n2");
  const lab::CallId stranded = put("n1", "from", "the minor group");
  wait_for("both to be removed", [&] { return members().size() == before - 2; });
  commit("n3");
  sim_->run_for(10s);
  EXPECT_EQ(members().front(), "n3");
  for (const char* member : {"n1", "n2"}) {
    EXPECT_FALSE(status(member).has_quorum);
    EXPECT_EQ(status(member).epoch, 1);
    EXPECT_THAT(roster(member).open, IsEmpty());
  }

  act("heal");
  settle();
  EXPECT_EQ(condition("n1"), Participation::removed);
  EXPECT_THAT(error_of(sim_->await(stranded)).message, HasSubstr("n1 was removed"));
  EXPECT_EQ(get("n3", "from"), "");
}

TEST_P(Removal, ALiarEvictsNobodyAndUnseatsNobody) {
  for (const char* settings : {"committee=0", "committee=4"}) {
    lab::Scenario scenario =
        cluster(6, std::string(settings) + " approval=auto remove_after=0 min_voters=1", 20);
    scenario.duration = 12s;
    found(scenario);
    const std::string liar = leader();
    act("lie " + liar);
    sim_->run_for(1s);
    bool slandered = false;
    for (const Applied& applied : sim_->applied("n2")) {
      for (const BatchPtr& batch : applied.block->batches) {
        const Payload payload = open_batch(*batch).value();
        for (const Item& item : payload) {
          const auto* report = std::get_if<Report>(&item);
          slandered |= report != nullptr && report->opinion.overdue.size() + 1 == voters().size();
        }
      }
    }
    EXPECT_TRUE(slandered);
    EXPECT_EQ(finish_unharmed().epoch, 1);
    EXPECT_THAT(events(EventKind::proposal_opened), IsEmpty());
  }
}

TEST_P(Removal, OldReportsOfADeathDoNotAddUp) {
  found(cluster(5, "approval=auto remove_after=0"));
  act("lie n4");
  for (const char* accuser : {"n1", "n2", "n5"}) {
    const Height before = status("n4").height;
    act("cut n3 " + std::string(accuser) + " for 3s");
    sim_->run_for(2500ms);
    EXPECT_FALSE(seen(accuser, "n3").alive);
    EXPECT_GT(status("n4").height, before) << "the report is on the ledger";
    sim_->run_for(20s);
  }
  EXPECT_EQ(voters().size(), 5);
  // A cut leaves a pbft voter alone in a view change, which it ends by asking for an epoch.
  EXPECT_EQ(epoch(), under("pbft") ? 2 : 1);
  EXPECT_EQ(sim_->epoch().cause, under("pbft") ? EpochCause::requested : EpochCause::genesis);
}

TEST_P(Removal, StopsAtTheFloorWhenMembersAreStoppedOneByOne) {
  found(cluster(7, "approval=auto remove_after=1s"));
  const std::size_t floor = sim_->epoch().settings.voter_floor();
  while (members().size() > floor) {
    const std::string name = members().back();
    act("crash " + name);
    wait_for(name + " to be removed", [&] { return !role(name); });
  }
  const std::string last = members().back();
  act("crash " + last);
  sim_->run_for(20s);
  EXPECT_EQ(voters().size(), floor);
  EXPECT_FALSE(seen("n1", last).alive);
  EXPECT_EQ(status("n1").open_proposals, 1) << "it is left to an operator";
  commit("n1");
}

TEST_P(Removal, RollingRebootsRemoveNobody) {
  found(cluster(5, "approval=auto remove_after=3s min_voters=1", 20));
  for (const std::string& member : members()) {
    const std::string observer = member == "n1" ? "n2" : "n1";
    act("crash " + member + " for 2500ms");
    sim_->run_for(2s);
    EXPECT_FALSE(seen(observer, member).alive);
    const Height missed = status(observer).height;
    wait_for(member + " to be back and caught up", [&] {
      return seen(observer, member).alive && seen(observer, member).height >= missed;
    });
  }
  EXPECT_EQ(finish_unharmed().epoch, 1);
  EXPECT_THAT(events(EventKind::proposal_opened), IsEmpty());
}

TEST_P(Removal, AnOutageOfTheWholeClusterCountsAgainstNobody) {
  found(cluster(5, "approval=auto remove_after=5s"));
  for (const char* member : {"n2", "n3", "n4"}) act("crash " + std::string(member) + " for 30s");
  act("crash n5 for 33s");
  sim_->run_for(45s);
  commit("n5");
  EXPECT_EQ(epoch(), 1);
}

TEST_P(Removal, ItsProposalWaitsForAnOperatorAndIsWithdrawnIfTheMemberReturns) {
  found(cluster(5, "remove_after=1s"));
  act("crash n5");
  sim_->run_for(5s);
  EXPECT_EQ(subject_of(roster("n1").open.at(0).proposal.amendment), "n5");
  act("heal");
  sim_->run_for(3s);
  EXPECT_EQ(roster("n1").closed.at(0).state, ProposalState::withdrawn);

  act("crash n5");
  sim_->run_for(5s);
  EXPECT_EQ(epoch(), 1);
  act("approve");
  settle();
  EXPECT_THAT(members(), ElementsAre("n1", "n2", "n3", "n4"));
}

TEST_P(Removal, OneThatWouldLeaveNoLiveQuorumIsRefused) {
  found(cluster(under("raft") ? 3 : 4));
  act("crash n3");
  sim_->run_for(2s);
  const Preview shown = must(sim_->preview("n1", RemoveMember{"n2"}));
  EXPECT_THAT(shown.after.down, ElementsAre("n3"));
  EXPECT_THAT(shown.refusal, HasSubstr("no live quorum"));
  EXPECT_EQ(refusal(perform("n1", Propose{RemoveMember{"n2"}})), shown.refusal);
  EXPECT_EQ(epoch(), 1);
}

TEST_P(Removal, ARemovedMemberSaysSoAndFallsSilentEvenAfterARestart) {
  found(cluster(5));
  dismiss("n5");
  settle();
  for (int restarts = 0; restarts < 2; ++restarts) {
    std::size_t messages = 0;
    rule_ = [&](const Sent& message) {
      if (message.from == "n5") ++messages;
      return lab::Fate::pass;
    };
    commit("n1");
    sim_->run_for(2s);
    rule_ = nullptr;
    EXPECT_EQ(messages, 0);
    EXPECT_EQ(status("n5").node, "n5");
    EXPECT_EQ(condition("n5"), Participation::removed);
    EXPECT_THAT(error_of(sim_->await(put("n5", "a", "b"))).message, HasSubstr("n5 was removed"));
    const std::size_t starts = events(EventKind::started, "n5").size();
    act("restart n5");
    sim_->run_for(100ms);
    EXPECT_EQ(events(EventKind::started, "n5").size(), starts + 1);
  }
}

UNDER_EVERY_ENGINE(Removal);

}  // namespace
}  // namespace quorate::test
