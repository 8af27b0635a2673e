// Invitations, requests to join, and what becomes of a newcomer.
#include "core/notary.h"
#include "society.h"
#include "state/payload.h"

namespace quorate::test {
namespace {

class Joining : public Society {
 protected:
  /// Returns the invitation's certificate once every member knows it.
  Bytes invite(std::uint64_t expires_ms = 0) {
    const Bytes certificate = sim_->make_certificate();
    must(perform("n1", Invite{.certificate = certificate, .expires_ms = expires_ms}));
    sim_->run_for(200ms);
    return certificate;
  }

  Act request(const Bytes& invitation, const std::string& name) {
    return sim_->sign(invitation, Join{name, name + ":7400", sim_->make_certificate()});
  }

  /// A member's own intake would stop the act, so n4 puts it straight into a batch.
  void smuggle(const Act& smuggled) {
    Notary notary(sim_->steal_keys("n4"), sim_->cluster(), sim_->epoch(), id("n4"));
    const BatchPtr batch = sign_batch(notary, {.run = 1, .payload = encode(Payload{smuggled})});
    const Height before = status("n1").height;
    const auto offer = std::make_shared<const Bytes>(encode(PeerMessage(Offer{batch, before})));
    for (const char* voter : {"n1", "n2", "n3"}) sim_->forge({id("n4"), id(voter), offer});
    sim_->run_for(3s);
    ASSERT_GT(status("n1").height, before);
  }
};

/// The patent's figures 7 and 8: a request, the log, pre-follower, follower.
TEST_P(Joining, ANewcomerWaitsForApprovalThenCatchesUpAndOnlyThenCounts) {
  found(cluster(4));
  act("member add dora");
  sim_->run_for(3s);
  EXPECT_EQ(roster("n2").open.at(0).preview.after.voters.size(), 5);
  EXPECT_EQ(members().size(), 4);

  rule_ = [](const Sent& message) {
    return drop_if(message.to == "dora" && read_as<Committed>(message));
  };
  act("approve");
  sim_->run_for(3s);
  EXPECT_EQ(role("dora"), MemberRole::joining);
  EXPECT_EQ(status("n1").quorum.voters, 4);
  EXPECT_THAT(error_of(sim_->await(put("dora", "a", "b"))).message, HasSubstr("catching up"));

  rule_ = nullptr;
  settle();
  EXPECT_EQ(status("n1").quorum.voters, 5);
  EXPECT_EQ(get("dora", "first"), "write");
  commit("dora");
  EXPECT_FALSE(events(EventKind::vote_cast, "dora").empty());
}

TEST_P(Joining, AnyMemberPassesARequestOn) {
  found(cluster(5, "committee=4 approval=auto"));
  for (const char* member : {"n1", "n3", "n5"}) {
    const std::string name = std::string("via-") + member;
    EXPECT_EQ(must(outcome(sim_->submit(member, request(invite(), name)))).state,
              ProposalState::passed);
    EXPECT_EQ(role(name), MemberRole::joining);
  }
}

TEST_P(Joining, AMinorGroupAdmitsNobody) {
  found(cluster(5, "approval=auto"));
  const Act join = request(invite(), "n6");
  act("partition n1,n2");
  const lab::CallId call = sim_->submit("n1", join);
  sim_->run_for(10s);
  EXPECT_FALSE(status("n1").has_quorum);
  EXPECT_EQ(sim_->reply(call), nullptr);
  EXPECT_EQ(epoch(), 1);
  act("heal");
  EXPECT_EQ(must(outcome(call)).state, ProposalState::passed);
}

TEST_P(Joining, ARejectedNewcomerNeverStarts) {
  found(cluster(4, "approvals=2"));
  act("member add n5");
  act("approve by admin");
  act("proposal reject by admin2");
  sim_->run_for(2s);
  EXPECT_THAT(roster("n1").open.at(0).proposal.rejected_by, ElementsAre("admin2"));
  act("proposal reject 1");
  settle();
  EXPECT_EQ(roster("n1").closed.at(0).state, ProposalState::rejected);
  EXPECT_EQ(epoch(), 1);
  EXPECT_EQ(sim_->members().size(), 4);
}

TEST_P(Joining, AnInvitationAndItsProposalLapseInAnIdleCluster) {
  found(cluster(4));
  const auto soon = static_cast<std::uint64_t>((lab::kWallOrigin + 5s) / 1ms);
  const Bytes unused = invite(soon);
  must(outcome(sim_->submit("n2", request(invite(soon), "n5"))));
  act("clock n1 jump +1h");
  sim_->run_until(4900ms);
  EXPECT_EQ(roster("n2").open.size(), 1) << "one fast clock expires nothing";
  sim_->run_until(6s);
  EXPECT_EQ(roster("n2").closed.at(0).state, ProposalState::expired);
  EXPECT_THAT(refusal(outcome(sim_->submit("n2", request(unused, "n6")))), HasSubstr("expired"));
}

TEST_P(Joining, AMistypedNewcomerCostsAClusterOfOneNothingAndCanBeUndone) {
  found(cluster(1));
  act("member add typo absent");
  act("approve");
  sim_->run_for(10s);
  EXPECT_EQ(role("typo"), MemberRole::joining);
  EXPECT_THAT(voters(), ElementsAre("n1"));
  commit("n1");
  dismiss("typo");
  EXPECT_THAT(members(), ElementsAre("n1"));
}

TEST_P(Joining, AClusterOfOneOutlivesItsFirstNewcomer) {
  found(cluster(1));
  admit("n2");
  settle();
  EXPECT_EQ(role("n2"), MemberRole::standby);
  act("crash n2");
  sim_->run_for(2s);
  commit("n1");
  dismiss("n2");
  commit("n1");
}

TEST_P(Joining, NewcomersToASmallClusterArePromotedTogetherUnlessForced) {
  found(cluster(1));
  const std::size_t enough = sim_->epoch().settings.fewest_tolerant();
  while (members().size() < enough) {
    EXPECT_THAT(voters(), ElementsAre("n1"));
    admit("n" + std::to_string(members().size() + 1));
    sim_->run_for(1s);
  }
  EXPECT_EQ(voters().size(), enough);

  found(cluster(1));
  admit("n2");
  sim_->run_for(1s);
  act("member promote n2");
  settle();
  EXPECT_THAT(voters(), ElementsAre("n1", "n2"));
  commit("n2");
}

TEST_P(Joining, TheKeyOfTheOneMemberThatIsDownCanBeReplaced) {
  found(cluster(under("raft") ? 3 : 4));
  const Names before = voters();
  const MemberId old = id("n3");
  act("crash n3");
  sim_->run_for(2s);
  act("member replace n3");
  act("approve");
  wait_for("the new n3 to vote", [&] { return id("n3") != old && votes("n3"); });
  EXPECT_THAT(voters(), testing::UnorderedElementsAreArray(before));
  act("heal");
  settle();
  EXPECT_EQ(events(EventKind::condition_changed, "n3").back().detail, "removed") << "the old one";
  act("crash n1");
  commit("n3");
}

TEST_P(Joining, AMemberCannotPassOnARequestWithAKeyOfItsOwn) {
  found(cluster(4, "approval=auto"));
  const Act honest = request(invite(), "n5");
  Act altered = honest;
  std::get<Join>(altered.deed).certificate = sim_->make_certificate();
  EXPECT_THAT(refusal(outcome(sim_->submit("n2", altered))), HasSubstr("signature is bad"));

  smuggle(altered);
  EXPECT_EQ(epoch(), 1);

  must(outcome(sim_->submit("n2", honest)));
  EXPECT_EQ(sim_->epoch().find("n5")->certificate, std::get<Join>(honest.deed).certificate);
}

TEST_P(Joining, AnOldSignedUserAddHasNoEffectWhenALiarSendsItAgain) {
  found(cluster(4));
  const Act add =
      sim_->sign(Bytes(sim_->epoch().find_user("admin")->certificate),
                 Propose{AddUser{{"eve", sim_->make_certificate(), UserRole::operator_role}}});
  must(outcome(sim_->submit("n1", add)));
  must(perform("n1", Propose{RemoveUser{"eve"}}));
  converge();

  smuggle(add);
  EXPECT_EQ(sim_->epoch().find_user("eve"), nullptr);
  EXPECT_THAT(roster("n1").open, IsEmpty());
}

TEST_P(Joining, ARefusedStepIsInTheReportWithItsReason) {
  found(cluster(4));
  act("member add n2");
  settle();
  EXPECT_THAT(sim_->report().refusals, ElementsAre("add n2: the name n2 is a member's already"));
}

UNDER_EVERY_ENGINE(Joining);

}  // namespace
}  // namespace quorate::test
