// Whatever a voter or a service sends is at worst ignored and counted.

#include <gmock/gmock.h>

#include "core/limits.h"
#include "core/random.h"
#include "desk.h"
#include "ordering/audit/proofs.h"
#include "support/results.h"

namespace quorate::test {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

class BadInput : public Desk {
 protected:
  /// Block 1 is committed, 2 is prepared and 3 is delivered.
  void SetUp() override {
    put(1, "first");
    for (int round = 0; round < 3; ++round) pass(0);
  }

  void TearDown() override {
    orderers_[status(1).ordering.number].honest = true;
    const Ticket write = put(1, "last");
    run_for(1s);
    EXPECT_TRUE(acknowledged(write));
  }

  void expect_ignored(const std::string& cause, const std::function<void()>& act) {
    const std::uint64_t before = audit_status(1).ignored;
    const std::uint64_t service = status(1).ordering.number;
    act();
    EXPECT_EQ(audit_status(1).ignored, before + 1) << cause;
    EXPECT_THAT(audit_status(1).last_ignored, HasSubstr(cause));
    EXPECT_EQ(status(1).ordering.number, service);
  }
  void expect_ignored(const std::string& cause, const audit::Message& message) {
    expect_ignored(cause, [&] { tell(4, 1, message); });
  }

  [[nodiscard]] static BatchPtr edited(const BatchPtr& entry,
                                       const std::function<void(Batch&)>& edit) {
    Batch copy = *entry;
    edit(copy);
    copy.derive();
    return std::make_shared<const Batch>(std::move(copy));
  }

  [[nodiscard]] audit::ChangeProposal good_proposal() {
    audit::ChangeProposal proposal{.base = proof_by({2, 3, 4}, {header(1, 2)})};
    proposal.requests = {request_by(2, 1, proposal.base).request,
                         request_by(3, 1, proof_by({2, 3, 4}, {header(1, 1)})).request,
                         request_by(4, 1).request};
    return proposal;
  }
};

TEST_F(BadInput, AuditsThatAreForgedStaleRepeatedOrOversized) {
  const BatchPtr good = audit_by(4, header(1, 3));
  expect_ignored("not signed by n2",
                 audit::Relay{edited(good, [](Batch& entry) { entry.origin = MemberId{2}; })});
  expect_ignored("not from a voter", audit::Relay{signed_by(9, *good)});
  expect_ignored("for this epoch",
                 audit::Relay{signed_by(4, *edited(good, [](Batch& entry) { entry.epoch = 2; }))});
  expect_ignored("malformed", audit::Relay{signed_by(4, *edited(good, [](Batch& entry) {
                                                       entry.payload.append(limits::kMiB, 'x');
                                                     }))});
  expect_ignored("another service",
                 audit::Relay{signed_by(4, *edited(good, [](Batch& entry) { entry.run = 5; }))});
  expect_ignored("stale", audit::Relay{audit_by(4, header(1, 1))});
  tell(4, 1, audit::Relay{good});
  expect_ignored("repeated", audit::Relay{good});
  EXPECT_THAT(audit_status(1).disputes, IsEmpty());
}

TEST_F(BadInput, RequestsThatAreForgedUnprovenOrOversized) {
  const audit::PreparedProof proof = proof_by({2, 3, 4}, {header(1, 2)});
  const auto changed = [&](const std::function<void(audit::ChangeRequest&)>& edit) {
    audit::ChangeRequest request = request_by(4, 1, proof);
    edit(request);
    return request;
  };
  expect_ignored("another's name", request_by(2, 1));
  expect_ignored("stale", request_by(4, 0));
  expect_ignored("impossible service", request_by(4, ~std::uint64_t{0}));
  expect_ignored("not signed by n4", changed([](auto& each) { each.number = 2; }));
  expect_ignored("not signed by n4", changed([](auto& each) { each.request.prepared.reset(); }));
  expect_ignored("oversized", changed([](auto& each) { each.evidence.assign(401, 'x'); }));
  expect_ignored("does not prove", changed([](auto& each) { each.proof.reset(); }));
  expect_ignored("no headers", changed([](auto& each) { each.proof->headers.clear(); }));
  expect_ignored("audits of a quorum", changed([](auto& each) { each.proof->audits.pop_back(); }));
  expect_ignored("audits of a quorum", request_by(4, 1, proof_by({2, 4, 4}, {header(1, 2)})));
  expect_ignored("bad signature for n2",
                 changed([](auto& each) { each.proof->audits[0].signature = "x"; }));
  expect_ignored("does not show", changed([](auto& each) { each.proof->audits[0].height = 3; }));
  expect_ignored("not a chain",
                 request_by(4, 1, proof_by({2, 3, 4}, {header(1, 1), header(1, 3)})));
  EXPECT_THAT(audit_status(1).requests, IsEmpty());

  tell(4, 1, request_by(4, 1, proof));
  expect_ignored("repeated", request_by(4, 1, proof));
  EXPECT_EQ(audit_status(1).requests.size(), 1);
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
}

TEST_F(BadInput, ProposalsThatAreThinForgedLowOrOversized) {
  const auto changed = [&](const std::function<void(audit::ChangeProposal&)>& edit) {
    audit::ChangeProposal proposal = good_proposal();
    edit(proposal);
    return audit::Relay{proposal_by(4, 1, proposal)};
  };
  expect_ignored("requests of a quorum", changed([](auto& each) { each.requests.pop_back(); }));
  expect_ignored("requests of a quorum",
                 changed([](auto& each) { each.requests[1] = each.requests[0]; }));
  expect_ignored("not signed by n3", changed([](auto& each) { each.requests[1].signature = "x"; }));
  expect_ignored("base is below", changed([](auto& each) { each.base.reset(); }));
  expect_ignored("base is below",
                 changed([&](auto& each) { each.base = proof_by({2, 3, 4}, {header(1, 1)}); }));
  expect_ignored("no request names",
                 changed([&](auto& each) { each.base = proof_by({2, 3, 4}, {header(1, 3)}); }));
  expect_ignored("audits of a quorum", changed([](auto& each) { each.base->audits.pop_back(); }));
  expect_ignored("oversized",
                 changed([](auto& each) { each.requests[0].signature.assign(limits::kMiB, 'x'); }));

  const audit::Relay good = changed([](auto& /*each*/) {});
  expect_ignored("not signed by n4",
                 audit::Relay{edited(good.entry, [](Batch& entry) { ++entry.sequence; })});
  tell(4, 1, good);
  EXPECT_EQ(status(1).ordering.number, 1);
  run_for(200ms);
  leave({1, 2, 3, 4}, 1);
  expect_ignored("stale", good);
}

TEST_F(BadInput, GarbageFromTheServiceMakesNoBlock) {
  const BatchPtr batch = signed_by(4, {.run = 1, .sequence = 1, .payload = "x"});
  const std::map<std::string, Bytes> garbage{
      {"malformed", "\xff\xff"},
      {"oversized", encode(signed_by(4, {.payload = Bytes(limits::kBatchBytes, 'x')}))},
      {"not signed by n4", encode(edited(batch, [](Batch& entry) { entry.payload = "y"; }))},
      {"not signed by #9", encode(signed_by(9, *batch))},
      {"an audit is malformed", encode(signed_by(4, {.purpose = Purpose::lft_vote}))},
      {"another service", encode(proposal_by(4, 1, good_proposal()))}};
  for (const auto& [cause, parcel] : garbage) {
    expect_ignored(cause, [this, &bytes = parcel] { deliver_bytes(0, {bytes}); });
  }
  deliver_bytes(0, {});
  EXPECT_EQ(audit_status(1).delivered, 3);

  expect_ignored("repeated", [&] { deliver(0, {batch, batch}); });
  EXPECT_EQ(block(1, 4).batches, 1);
  expect_ignored("stale or repeated audit", [&] { deliver(0, {audit_by(2, header(1, 1))}); });
}

TEST_F(BadInput, WhatDoesNotFitInOneBlockIsSubmittedAgain) {
  Entries many;
  for (std::uint64_t i = 1; i <= limits::kBatchesPerBlock; ++i) {
    many.push_back(signed_by(4, {.run = 1, .sequence = i}));
  }
  const Ticket write = put(1, "a");
  many.push_back(take(0).at(0));
  expect_ignored("larger than a block", [&] { deliver(0, many); });
  orderers_[0].honest = true;
  run_for(1s);
  EXPECT_TRUE(acknowledged(write));
}

TEST_F(BadInput, ACommitProofMustReachADescendantThatPreparedTheBlock) {
  // Block 2 is prepared by 3, which nobody has audited yet. n4 claims that it is committed.
  const auto offer = [&](const audit::CommitProof& proof) {
    const std::uint64_t refused = status(1).refused_messages;
    hand(4, 1, Committed{{{stored_block(1, 2), encode(proof)}}});
    return status(1).refused_messages == refused;
  };
  EXPECT_FALSE(offer({.descendant = proof_by({2, 3, 4}, {header(1, 2)}), .committed_by = 4}));
  EXPECT_FALSE(offer({.descendant = proof_by({3, 4}, {header(1, 3)}), .committed_by = 4}));
  Header stranger = header(1, 3);
  stranger.parent = sha256("another");
  EXPECT_FALSE(offer({.descendant = proof_by({2, 3, 4}, {stranger}), .committed_by = 4}));
  Header idle = header(1, 3);
  idle.audit.value().prepared = 1;
  EXPECT_FALSE(offer({.descendant = proof_by({2, 3, 4}, {idle}), .committed_by = 4}));
  EXPECT_EQ(status(1).height, 1);

  EXPECT_TRUE(offer({.descendant = proof_by({2, 3, 4}, {header(1, 3)}), .committed_by = 4}));
  // The status gives what is durable, and nobody hurries this commit to the disk.
  run_for(10ms);
  EXPECT_EQ(status(1).height, 2);
}

TEST_F(BadInput, AStreamOfAuditsFromOneVoterFillsNobodysWindow) {
  orderers_[0].honest = true;
  for (int round = 0; round < 700; ++round) {
    Header nonsense = header(1, 1);
    nonsense.height = 1000 + static_cast<Height>(round);
    orderers_[0].inbox.push_back(audit_by(4, nonsense));
    run_for(1ms);
    ASSERT_LT(audit_status(1).delivered - status(1).height, 120);
  }
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
}

TEST_F(BadInput, MangledMessagesAndHeartbeatsStopNobody) {
  const std::vector<Bytes> samples{
      audit::to_wire(audit::Relay{audit_by(4, header(1, 3))}),
      audit::to_wire(request_by(4, 1, proof_by({2, 3, 4}, {header(1, 1), header(1, 2)}))),
      audit::to_wire(audit::Relay{proposal_by(4, 1, {})}),
      audit::to_wire(audit::FetchBranch{3, header(1, 3).hash(), 0}),
      audit::to_wire(audit::Branch{{stored_block(1, 2)}}),
      audit::to_wire(audit::ServiceFrame{0, "body"}),
      encode(audit::Note{.audit = audit_by(4, header(1, 3))})};
  Random random(1);
  for (int round = 0; round < 700; ++round) {
    Bytes bytes = samples[static_cast<std::size_t>(round) % samples.size()];
    bytes[random.below(bytes.size())] = static_cast<char>(random.below(256));
    if (random.below(4) == 0) bytes.resize(random.below(bytes.size()));
    hand(4, 1, EngineMessage{1, bytes});
    hand(4, 1, Heartbeat{.epoch = 1, .note = bytes});
  }
  EXPECT_GT(audit_status(1).ignored, 700);
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
}

TEST(AuditSettings, AListOfCandidatesNeedsAudit) {
  Settings settings;
  must(apply_setting(settings, "ordering", " Raft, lft "));
  EXPECT_THAT(error_of(check_settings(settings)).message, HasSubstr("needs audit = true"));
  must(apply_setting(settings, "audit", "true"));
  must(check_settings(settings));
  EXPECT_EQ(settings.candidate(4), "raft");
  EXPECT_EQ(settings.candidate(5), "lft");
  EXPECT_EQ(must(parse_settings(to_text(settings))), settings);

  must(apply_setting(settings, "ordering", "raft"));
  EXPECT_TRUE(settings.tolerates_liars());
  const auto refusal = [&](std::string_view key, std::string_view value) {
    return error_of(apply_setting(settings, key, value)).message;
  };
  EXPECT_THAT(refusal("ordering", "raft,pbtf"), HasSubstr("'pbft'"));
  EXPECT_THAT(refusal("ordering", "raft,"), HasSubstr("unknown engine"));
  EXPECT_THAT(refusal("audit", "ture"), HasSubstr("'true'"));
  EXPECT_THAT(refusal("audit_every", "0"), HasSubstr("audit_every"));
}

}  // namespace
}  // namespace quorate::test
