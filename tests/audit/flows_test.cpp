// The four flows of the patent, and what a hostile service can try against each.

#include <gmock/gmock.h>

#include "desk.h"
#include "ordering/audit/proofs.h"

namespace quorate::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

using Flows = Desk;
using HostileService = Desk;

audit::ChangeProposal proposal_in(const Entries& entries) {
  return decode<audit::ChangeProposal>(entries.at(0)->payload).value();
}

bool is_catch_up(int /*from*/, int /*to*/, const PeerMessage& message) {
  return std::holds_alternative<Committed>(message);
}

// Figure 5.
TEST_F(Flows, AuditsInLaterBlocksRaiseABlockToPreparedAndThenToCommitted) {
  const Ticket write = put(1, "a");
  pass(0);
  EXPECT_EQ(block(2, 1).level, Level::none);
  const Entries first = take(0, {1, 2});
  ASSERT_THAT(first, SizeIs(2));
  EXPECT_EQ(audit::read_audit(*first[0]), (audit::Audit{0, 0, 1, block(2, 1).hash}));

  deliver(0, first);
  EXPECT_EQ(block(2, 1).level, Level::none);
  deliver(0, take(0, {3}));
  EXPECT_EQ(block(2, 1).level, Level::prepared);
  EXPECT_EQ(block(2, 1).audit.value().prepared_by, 3);
  EXPECT_FALSE(has_key(2, "a"));

  deliver(0, take(0, {1, 2}));
  EXPECT_EQ(block(2, 1).level, Level::prepared);
  EXPECT_FALSE(acknowledged(write));
  deliver(0, take(0, {3}));
  const BlockReport committed = block(2, 1);
  EXPECT_EQ(committed.level, Level::committed);
  EXPECT_THAT(committed.voters, ElementsAre("n1", "n2", "n3"));
  EXPECT_EQ(committed.audit.value().prepared_by, 3);
  EXPECT_EQ(committed.audit.value().committed_by, 5);
  EXPECT_THAT(committed.proof, HasSubstr("audits in block 3 made it prepared"));
  EXPECT_TRUE(acknowledged(write));
  EXPECT_TRUE(has_key(4, "a"));
}

TEST_F(Flows, AnAuditCountsForTheAncestorsOfItsBlock) {
  put(1, "a");
  const Entries one = take(0);
  put(2, "b");
  const Entries two = take(0);
  stop(3);
  deliver(0, one);
  deliver(0, two);
  start(3);
  settle();
  const Entries audits = take(0, {1, 2, 3});
  ASSERT_THAT(audits, SizeIs(3));
  EXPECT_EQ(audits.back()->sequence, 2);

  deliver(0, audits);
  EXPECT_EQ(block(1, 1).level, Level::prepared);
  EXPECT_EQ(block(1, 2).level, Level::none);
}

TEST_F(Flows, AuditsEndOnceAllWorkIsCommitted) {
  put(1, "a");
  for (int round = 0; round < 3; ++round) pass(0);
  EXPECT_EQ(status(1).height, 1);
  run_for(2s);
  EXPECT_THAT(take(0), IsEmpty());
  EXPECT_FALSE(status(1).ordering.has_work);
  for (const AuditorReport& auditor : audit_status(1).auditors) EXPECT_EQ(auditor.audits, 2);
}

// Figure 6.
TEST_F(Flows, AQuorumOfRequestsBecomesAProposalOnTheHighestPreparedBlock) {
  put(1, "a");
  pass(0);
  deliver(0, take(0), {2});
  leave({1}, 0);
  EXPECT_EQ(audit_status(1).step, ChangeStep::requested);
  EXPECT_THAT(audit_status(3).requests, SizeIs(1));
  EXPECT_EQ(audit_status(3).step, ChangeStep::none);
  EXPECT_THAT(take(1), IsEmpty());

  stop(4);
  leave({2}, 0);
  EXPECT_EQ(request_of(1).request.prepared, std::nullopt);
  EXPECT_EQ(request_of(3).request.reason, ChangeReason::joined);
  const audit::ChangeProposal proposal = proposal_in(take(1));
  EXPECT_THAT(proposal.requests, SizeIs(3));
  EXPECT_EQ(audit::claim_of(proposal.base), (audit::Claim{0, 1, block(2, 1).hash}));
  EXPECT_EQ(audit_status(1).step, ChangeStep::proposed);
  EXPECT_EQ(status(1).ordering.service, "lft");
}

TEST_F(Flows, AChangeThatRunsOutOfTimeIsFollowedByOneWithALongerTimer) {
  leave({1, 2}, 0);
  run_for(2900ms);
  EXPECT_EQ(status(1).ordering.number, 1);
  run_for(300ms);
  EXPECT_EQ(status(1).ordering.number, 2);
  EXPECT_EQ(request_of(1).request.reason, ChangeReason::timeout);
  run_for(5500ms);
  EXPECT_EQ(status(1).ordering.number, 2);

  orderers_[3].honest = true;
  run_for(600ms);
  EXPECT_EQ(status(1).ordering.number, 3);
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
}

// Figure 7.
TEST_F(Flows, TheFirstValidProposalIsTheChangeBlockAndAuditsCarryItsOffset) {
  leave({1, 2, 3, 4}, 0);
  const Entries of_three = take(1, {3});
  const Entries others = take(1);
  audit::ChangeProposal thin = proposal_in(of_three);
  thin.requests.resize(2);

  deliver_bytes(1, {"garbage"});
  deliver(1, {proposal_by(4, 1, thin)});
  EXPECT_THAT(status(1).ordering.pending, IsEmpty());
  deliver(1, {of_three.at(0), others.at(0)});
  deliver(1, {others.at(1)});

  ASSERT_THAT(status(1).ordering.pending, SizeIs(1));
  EXPECT_TRUE(block(1, 1).audit.value().is_change);
  EXPECT_EQ(header(1, 1).root, merkle_root({of_three[0]->id}));
  const Entries audits = take(1);
  ASSERT_THAT(audits, SizeIs(4));
  for (const BatchPtr& entry : audits) {
    EXPECT_EQ(audit::read_audit(*entry), (audit::Audit{1, 3, 1, block(1, 1).hash}));
  }
  EXPECT_EQ(audit_status(1).ignored, 2);
}

// Figure 8.
TEST_F(Flows, TheBaseCommitsWithTheChangeBlockAndAuditsCountPerOffset) {
  const Ticket in_base = put(1, "a");
  pass(0);
  pass(0);
  const Ticket beyond = put(2, "b");
  deliver(0, {take(0, {2}).back()});
  leave({1, 2, 3, 4}, 0);
  pass(1);
  const Header change = header(1, 2);
  ASSERT_EQ(audit::mark_of(change).service, 1);

  const audit::Audit shifted{1, 2, 2, change.hash()};
  const Entries resent = take(1, {2});
  deliver(1, {take(1, {1}).at(0), take(1, {3}).at(0),
              signed_by(4, audit::audit_entry(1, MemberId{4}, shifted))});
  EXPECT_EQ(block(1, 2).level, Level::none);
  deliver(1, resent);
  EXPECT_EQ(block(1, 2).level, Level::prepared);
  EXPECT_EQ(status(1).height, 0);
  EXPECT_FALSE(acknowledged(in_base));

  orderers_[1].honest = true;
  run_for(100ms);
  EXPECT_TRUE(acknowledged(in_base));
  EXPECT_TRUE(acknowledged(beyond));
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
  ASSERT_THAT(audit_status(1).changes, SizeIs(1));
  const ChangeReport report = audit_status(1).changes[0];
  EXPECT_EQ(std::tuple(report.from, report.to, report.height), std::tuple("raft", "lft", 2));
}

TEST_F(HostileService, WhatOnlyOneVoterSawCommittedSurvivesTheChange) {
  lost_ = is_catch_up;
  const Ticket write = put(1, "a");
  pass(0);
  pass(0);
  deliver(0, take(0), {1});
  ASSERT_TRUE(acknowledged(write));
  ASSERT_EQ(status(2).height, 0);

  stop(1);
  for (const int voter : {2, 3, 4}) {
    stop(voter);
    start(voter);
  }
  orderers_[1].honest = true;
  leave({2, 3, 4}, 0);
  run_for(100ms);
  EXPECT_EQ(block(2, 1).level, Level::committed);
  EXPECT_TRUE(has_key(2, "a"));
}

TEST_F(HostileService, AStarvedVoterFetchesTheBaseFromItsPeers) {
  const Ticket write = put(1, "a");
  deliver(0, take(0), {1, 2, 3});
  deliver(0, take(0), {1, 2, 3});
  stop(3);
  lost_ = [](int /*from*/, int /*to*/, const PeerMessage& message) {
    const auto own = layer_message(message);
    return own && std::holds_alternative<audit::Branch>(*own);
  };
  orderers_[1].honest = true;
  leave({1, 2, 4}, 0);
  run_for(500ms);
  EXPECT_EQ(audit_status(4).step, ChangeStep::repairing);
  EXPECT_FALSE(acknowledged(write));

  lost_ = nullptr;
  run_for(500ms);
  EXPECT_TRUE(acknowledged(write));
  EXPECT_TRUE(has_key(4, "a"));
}

TEST_F(HostileService, AForkedVoterTakesTheCommittedChainAndAuditsNoOther) {
  put(1, "a");
  const Entries a = take(0);
  put(2, "b");
  deliver(0, take(0), {4});
  deliver(0, a, {1, 2, 3});
  take(0, {4});
  for (int round = 0; round < 2; ++round) deliver(0, take(0, {1, 2, 3}), {1, 2, 3});
  run_for(300ms);
  EXPECT_EQ(status(4).head, status(1).head);
  EXPECT_TRUE(has_key(4, "a"));
  EXPECT_EQ(audit_status(4).safety.state, CheckState::violated);
  EXPECT_EQ(request_of(4).request.reason, ChangeReason::safety);

  EXPECT_EQ(audit_status(1).safety.state, CheckState::suspect);
  EXPECT_THAT(audit_status(1).safety.evidence, HasSubstr("At height 1, n4 audited"));
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
}

TEST_F(HostileService, HeartbeatsRevealAForkWhoseAuditsAreWithheld) {
  lost_ = [](int /*from*/, int /*to*/, const PeerMessage& message) {
    const auto own = layer_message(message);
    return own && std::holds_alternative<audit::Relay>(*own);
  };
  put(1, "a");
  deliver(0, take(0), {1, 2});
  put(2, "b");
  deliver(0, take(0, {2}), {3, 4});
  run_for(200ms);
  EXPECT_EQ(status(1).ordering.number, 1);
  EXPECT_EQ(request_of(1).request.reason, ChangeReason::safety);
  EXPECT_THAT(request_of(1).evidence, HasSubstr("With n3 and n4 on another chain"));
}

TEST_F(HostileService, AuditsOfALaterServiceProveNothingAboutAnEarlierBlock) {
  put(1, "a");
  pass(0);
  pass(0);
  leave({1, 2, 3, 4}, 0);
  pass(1);
  // n4 alone is shown the audits of the change block, and passes them off as proof of its base.
  const audit::PreparedProof across = proof_by({1, 2, 3}, {header(1, 1), header(1, 2)});
  tell(4, 1, request_by(4, 2, across));
  EXPECT_THAT(audit_status(1).last_ignored, HasSubstr("not all of one service"));
  for (const ChangeRequestReport& request : audit_status(1).requests) EXPECT_EQ(request.number, 1);

  tell(4, 1, request_by(4, 2, proof_by({1, 2, 3}, {header(1, 2)})));
  EXPECT_EQ(audit_status(1).requests.back().number, 2);
}

TEST_F(HostileService, ABaseIsNotCommittedByAChangeBlockThatIsOnlyPrepared) {
  const auto propose = [this](std::uint64_t number, const Voters& voters, int base) {
    audit::ChangeProposal proposal{.base = request_of(base).proof};
    for (const int voter : voters) proposal.requests.push_back(request_of(voter).request);
    take(number);
    deliver(number, {proposal_by(4, number, proposal)});
  };
  // X is prepared in service 0, at n1 alone.
  const Ticket x = put(1, "x");
  pass(0);
  const Hash block_x = block(1, 1).hash;
  deliver(0, take(0), {1});
  // Service 1 starts without it, and its change block Y is prepared at n2 alone.
  leave({1, 2, 3, 4}, 0);
  propose(1, {2, 3, 4}, 2);
  const Hash block_y = block(2, 1).hash;
  deliver(1, take(1, {2, 3, 4}), {2});
  // Service 2 goes back to X, and its change block is prepared at n1 alone.
  leave({1, 2, 3, 4}, 1);
  propose(2, {1, 3, 4}, 1);
  ASSERT_EQ(block(1, 1).hash, block_x);
  deliver(2, take(2), {1});
  ASSERT_EQ(block(1, 2).level, Level::prepared);
  EXPECT_EQ(status(1).height, 0);
  EXPECT_FALSE(acknowledged(x));

  leave({1, 2, 3, 4}, 2);
  propose(3, {2, 3, 4}, 2);
  orderers_[3].honest = true;
  run_for(100ms);
  EXPECT_EQ(block(1, 1).hash, block_y);
  EXPECT_EQ(block(1, 1).level, Level::committed);
  EXPECT_TRUE(acknowledged(x));
}

TEST_F(HostileService, TheSameAuditsWithBrokenSignaturesMakeAnotherBlock) {
  put(1, "a");
  pass(0);
  const Entries good = take(0);
  Entries broken{good.front()};
  for (const BatchPtr& entry : std::span(good).subspan(1)) {
    Batch copy = *entry;
    copy.signature.back() ^= 1;
    broken.push_back(std::make_shared<const Batch>(copy));
  }
  deliver(0, good, {1});
  deliver(0, broken, {2, 3});
  EXPECT_NE(block(1, 2).hash, block(2, 2).hash);
  EXPECT_EQ(block(2, 2).hash, block(3, 2).hash);
  EXPECT_EQ(block(1, 1).level, Level::prepared);
  EXPECT_EQ(block(2, 1).level, Level::none);
}

TEST_F(HostileService, RequestsForAnotherServiceOrEpochMakeNoProposal) {
  leave({1, 2, 3, 4}, 0);
  const audit::ChangeProposal for_one = proposal_in(take(1));
  tell(4, 1, audit::Relay{proposal_by(4, 2, for_one)});
  EXPECT_THAT(audit_status(1).last_ignored, HasSubstr("for this epoch and service 2"));
  EXPECT_EQ(status(1).ordering.number, 1);

  leave({1, 2, 3, 4}, 1);
  audit::ChangeProposal of_other_epoch;
  for (const int voter : {1, 2, 3}) {
    of_other_epoch.requests.push_back(request_by(voter, 2, std::nullopt, 7).request);
  }
  deliver(2, {proposal_by(4, 2, for_one), proposal_by(4, 2, of_other_epoch)});
  EXPECT_EQ(audit_status(1).step, ChangeStep::proposed);
  pass(2);
  EXPECT_EQ(audit_status(1).step, ChangeStep::auditing);
}

TEST_F(HostileService, AVoterThatHasAskedFollowsCommitsAndAuditsNoMore) {
  leave({4}, 0);
  const Bytes request = encode(request_of(4));
  lost_ = is_catch_up;
  put(1, "a");
  for (int round = 0; round < 3; ++round) {
    EXPECT_THAT(take(0, {4}), IsEmpty());
    pass(0);
  }
  EXPECT_TRUE(has_key(4, "a"));

  stop(4);
  start(4);
  put(1, "b");
  pass(0);
  EXPECT_THAT(take(0, {4}), IsEmpty());
  orderers_[0].honest = true;
  run_for(10s);
  EXPECT_EQ(encode(request_of(4)), request);
  EXPECT_TRUE(audit_status(4).stands_alone);
  EXPECT_EQ(status(4).ordering.number, 0);
}

TEST_F(HostileService, WhatAReplacedServiceStillDeliversCountsForNothing) {
  const Ticket write = put(1, "a");
  const Entries old = take(0);
  orderers_[1].honest = true;
  leave({1, 2, 3, 4}, 0);
  run_for(100ms);
  ASSERT_TRUE(acknowledged(write));
  const Height delivered = audit_status(1).delivered;

  deliver(0, old, {1, 2});
  Header rival = header(1, 1);
  rival.audit = AuditMark{};
  for (const int voter : {2, 3, 4}) tell(voter, 1, audit::Relay{audit_by(voter, rival)});
  deliver(1, {audit_by(2, rival), audit_by(3, rival)});
  tell(2, 1, audit::to_wire(audit::ServiceFrame{0, "anything"}));
  run_for(5s);
  EXPECT_EQ(audit_status(1).delivered, delivered);
  EXPECT_THAT(audit_status(1).disputes, IsEmpty());
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
  EXPECT_EQ(status(1).refused_messages, 0);
}

TEST_F(HostileService, LeavingOutOneBatchOfAMemberThatIsOtherwiseServedIsUnfair) {
  put(1, "left out");
  const Hash victim = take(0).at(0)->id;
  for (int round = 0; round < 100 && status(2).ordering.number == 0; ++round) {
    put(1, "served");
    Entries entries = take(0);
    std::erase_if(entries, [&](const BatchPtr& entry) { return entry->id == victim; });
    deliver(0, entries);
    run_for(30ms);
  }
  EXPECT_EQ(request_of(2).request.reason, ChangeReason::fairness);
  EXPECT_THAT(request_of(2).evidence, HasSubstr("A batch of n1, which n2 submitted again"));
}

}  // namespace
}  // namespace quorate::test
