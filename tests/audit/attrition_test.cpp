// Services and liars that break no rule outright, and try to wear the voters down instead.

#include <gmock/gmock.h>

#include "core/limits.h"
#include "desk.h"
#include "lab/simulation.h"
#include "ordering/audit/beneath/messages.h"
#include "ordering/audit/proofs.h"
#include "support/results.h"

namespace quorate::test {
namespace {

class Attrition : public Desk {
 protected:
  /// A batch of n1 that holds nothing to execute, and that no voter was offered.
  BatchPtr filler(Bytes payload = {}) {
    return signed_by(1, {.run = 7, .sequence = ++fillers_, .payload = std::move(payload)});
  }

  /// Makes that many blocks of one entry, at once.
  void repeat(std::uint64_t service, const BatchPtr& entry, int blocks) {
    for (auto& [voter, stream] : orderers_[service].streams) {
      for (int i = 0; i < blocks; ++i) {
        stream.push_back({.position = stream.size() + 1, .parcels = {entry}});
      }
    }
    settle();
  }

  /// One round of a service that is honest but for what `withheld` picks.
  void pass_all_but(const std::function<bool(const BatchPtr&)>& withheld) {
    Entries entries = take(0);
    std::erase_if(entries, withheld);
    deliver(0, entries);
  }

  /// Why n2 has left service 0, or asked to.
  [[nodiscard]] std::string complaint() const {
    const bool asked = status(2).ordering.number > 0 || audit_status(2).step != ChangeStep::none;
    return asked ? request_of(2).evidence : "";
  }

 private:
  std::uint64_t fillers_ = 0;
};

TEST_F(Attrition, ALongUncommittedChainDoesNotKeepWritesFromTheService) {
  const BatchPtr junk = filler();
  const auto round = [&] {
    const Entries waiting = take(0);
    repeat(0, junk, 150);
    deliver(0, waiting);
    run_for(100ms);
  };
  for (int i = 0; i < 4; ++i) round();
  ASSERT_GT(audit_status(1).delivered - status(1).height, 272);

  const Ticket write = put(1, "a");
  for (int i = 0; i < 8; ++i) round();
  EXPECT_TRUE(acknowledged(write));
}

TEST_F(Attrition, ReplayingAnOldAuditDoesNotHideThatTheNewOneIsWithheld) {
  put(1, "a");
  pass(0);
  const Entries old = take(0, {3});
  deliver(0, old);
  for (int round = 0; round < 40 && complaint().empty(); ++round) {
    put(1, "served");
    pass_all_but([](const BatchPtr& entry) { return entry->origin == MemberId{3}; });
    deliver(0, old);
    run_for(100ms);
  }
  EXPECT_THAT(complaint(), testing::HasSubstr("An audit of n3"));
}

TEST_F(Attrition, ReplayingAMembersOldBatchesDoesNotHideThatItIsCensored) {
  put(1, "left out");
  for (int i = 0; i < 20; ++i) {
    const Offer replay{filler(), 1000};
    for (const int voter : {1, 2, 3}) hand(4, voter, replay);
  }
  const BatchPtr old = filler();
  for (int round = 0; round < 40 && complaint().empty(); ++round) {
    pass_all_but([](const BatchPtr& entry) { return entry->purpose == Purpose::batch; });
    deliver(0, {old});
    run_for(100ms);
  }
  EXPECT_THAT(complaint(), testing::HasSubstr("A batch of n1"));
}

TEST_F(Attrition, ALiarThatRaisesOneBlockPerTimeoutCannotHoldUpAWriteForLong) {
  stop(4);
  put(1, "left out");
  repeat(0, filler(), 30);
  deliver(0, [&] {
    Entries audits = take(0, {1, 2});
    std::erase_if(audits, [](const BatchPtr& entry) { return entry->purpose != Purpose::audit; });
    return audits;
  }());
  for (Height height = 1; height <= 13 && complaint().empty(); ++height) {
    deliver(0, {audit_by(4, header(1, height))});
    ASSERT_EQ(audit_status(2).prepared, height);
    run_for(2500ms);
  }
  EXPECT_THAT(complaint(), testing::HasSubstr("submitted again, has waited 30s."));
}

TEST_F(Attrition, AVoterThatIsFarBehindDoesNotTimeWhatItHolds) {
  const Header distant{.epoch = 1, .height = 5000, .audit = AuditMark{}};
  for (const int voter : {1, 3}) tell(voter, 2, audit::Relay{audit_by(voter, distant)});
  run_for(31s);
  EXPECT_EQ(complaint(), "");
}

TEST_F(Attrition, BranchesThatALaterPreparedBlockOutranksAreDiscarded) {
  for (std::uint64_t service = 0; service < 3; ++service) {
    repeat(service, filler(), 400);
    leave({1, 2, 3, 4}, service);
    pass(service + 1);
  }
  pass(3);
  ASSERT_EQ(audit_status(1).prepared, 1);
  EXPECT_GT(orderers_[3].hosts.at(1)->member().kept_blocks().size(), 1200);
  leave({1, 2, 3, 4}, 3);
  EXPECT_THAT(orderers_[4].hosts.at(1)->member().kept_blocks(), testing::SizeIs(2));
}

TEST_F(Attrition, BlocksThatAreForeseenAndNeverDeliveredAreBoundedAcrossCommits) {
  orderers_[0].honest = true;
  audit::ServiceHost& layer = *orderers_[0].hosts.at(1);
  for (int commit = 0; commit < 3; ++commit) {
    // As a raft leader would that keeps rewriting the end of a long log.
    const audit::ServicePosition next = orderers_[0].streams[1].size() + 1;
    for (std::uint64_t i = 0; i < 600; ++i) {
      std::ignore = layer.foresee(
          {.position = next + std::min<std::uint64_t>(i, 100), .parcels = {filler()}});
    }
    const Ticket write = put(1, "a");
    run_for(50ms);
    ASSERT_TRUE(acknowledged(write));
  }
  EXPECT_LT(layer.member().kept_blocks().size(), 600);
}

TEST_F(Attrition, ABaseThatOnlyALiarKnewToBePreparedOutlastsManyFailedServices) {
  stop(4);
  put(1, "a");
  pass(0);
  const audit::PreparedProof secret = proof_by({1, 2, 4}, {header(1, 1)});

  constexpr std::uint64_t kLast = 7;
  for (std::uint64_t service = 1; service < kLast; ++service) {
    leave({1, 2, 3}, service - 1);
    pass(service);
    repeat(service, filler(), 540);
  }
  orderers_[kLast].honest = true;
  for (const int voter : {1, 2, 3}) tell(4, voter, request_by(4, kLast, secret));
  leave({1, 2, 3}, kLast - 1);
  run_for(500ms);
  EXPECT_EQ(audit_status(1).step, ChangeStep::none);
  ASSERT_GT(status(1).height, 1);
  EXPECT_EQ(header(1, 1).hash(), secret.headers.front().hash());
}

/// An engine of correct voters must order all that any one of them has given it.
class CorrectService : public testing::TestWithParam<std::string> {
 protected:
  void start(std::uint32_t rate) {
    sim_ = must(lab::Simulation::start({.duration = 10min,
                                        .members = 4,
                                        .settings = {.ordering = GetParam(), .audit = true},
                                        .workload = {.rate = rate}},
                                       {.on_event = [this](const Event& event) { note(event); }}));
    sim_->run_for(1s);
  }

  BatchPtr signed_by_n4(Batch entry) {
    Notary notary(sim_->steal_keys("n4"), sim_->cluster(), sim_->epoch(), MemberId{4});
    return sign_batch(notary, std::move(entry));
  }

  void send_from_n4(std::uint32_t to, const PeerMessage& message) {
    sim_->forge({MemberId{4}, MemberId{to}, std::make_shared<const Bytes>(encode(message))});
  }

  std::unique_ptr<lab::Simulation> sim_;
  std::vector<std::string> requests_;
  std::vector<std::string> failed_rounds_;

 private:
  void note(const Event& event) {
    if (event.kind == EventKind::change_requested) requests_.push_back(event.detail);
    if (event.kind == EventKind::round_failed) failed_rounds_.push_back(event.detail);
  }
};

INSTANTIATE_TEST_SUITE_P(, CorrectService, testing::ValuesIn(engine_names()),
                         [](const auto& engine) { return engine.param; });

TEST_P(CorrectService, AProposalThatComesAfterTheChangeBlockLeavesNoWorkBehind) {
  start(0);
  int passed_on = 0;
  sim_->set_filter([&](const lab::Packet& packet) {
    const PeerMessage message = decode<PeerMessage>(*packet.bytes).value();
    const auto* engine = std::get_if<EngineMessage>(&message);
    const auto frame = engine != nullptr ? audit::read_frame(engine->body) : std::nullopt;
    if (frame && !frame->body.starts_with(audit::beneath::kEngineLane)) ++passed_on;
    const std::optional<audit::Message> own = layer_message(message);
    const auto* relay = own ? std::get_if<audit::Relay>(&*own) : nullptr;
    if (relay == nullptr || relay->entry->purpose != Purpose::change_proposal) {
      return lab::Fate::pass;
    }
    ++passed_on;
    return lab::Fate::drop;
  });
  must(sim_->inject("ordering change"));
  sim_->run_for(3s);
  ASSERT_EQ(sim_->report().ordering_changes, 1);
  passed_on = 0;
  sim_->run_for(3s);
  EXPECT_EQ(passed_on, 0);
  EXPECT_THAT(failed_rounds_, testing::IsEmpty());
}

TEST_P(CorrectService, AStaleAuditThatOnlyARestartedVoterTakesCausesNoRequest) {
  start(20);
  const auto relay = [&](Height height) {
    const BatchPtr entry = signed_by_n4(audit::audit_entry(1, MemberId{4}, {.height = height}));
    return EngineMessage{1, audit::to_wire(audit::Relay{entry})};
  };
  for (const std::uint32_t voter : {1U, 2U, 3U}) send_from_n4(voter, relay(1'000'000));
  sim_->run_for(1s);
  must(sim_->inject("crash n3 for 100ms"));
  sim_->run_for(1s);
  send_from_n4(3, relay(999'999));
  sim_->run_for(5s);
  EXPECT_THAT(requests_, testing::IsEmpty());
}

TEST_P(CorrectService, ALiarThatFloodsEachVoterWithOtherBatchesCausesNoRequest) {
  start(20);
  std::uint64_t sequence = 0;
  for (int round = 0; round < 80; ++round) {
    for (const std::uint32_t voter : {1U, 2U, 3U}) {
      for (int i = 0; i < 40; ++i) {
        send_from_n4(voter, Offer{signed_by_n4({.run = 7, .sequence = ++sequence}), 0});
      }
    }
    sim_->run_for(50ms);
  }
  EXPECT_THAT(requests_, testing::IsEmpty());
}

class SteadyLeader : public CorrectService {};
INSTANTIATE_TEST_SUITE_P(, SteadyLeader, testing::Values("raft"),
                         [](const auto& engine) { return engine.param; });

TEST_P(SteadyLeader, ALiarCannotFillTheWindowThroughTheEngineWhileAuditsAreLate) {
  start(0);
  sim_->set_filter([](const lab::Packet& packet) {
    const PeerMessage message = decode<PeerMessage>(*packet.bytes).value();
    const auto* engine = std::get_if<EngineMessage>(&message);
    if (engine == nullptr || packet.from < MemberId{3}) return lab::Fate::pass;
    const auto frame = audit::read_frame(engine->body);
    const bool orders = frame && frame->body.starts_with(audit::beneath::kEngineLane);
    return orders ? lab::Fate::pass : lab::Fate::drop;
  });
  for (std::uint64_t sequence = 1; sequence <= 40; ++sequence) {
    const audit::beneath::CatchUpMessage overdue = audit::beneath::Overdue{
        signed_by_n4({.run = 7, .sequence = sequence, .payload = Bytes(2 * limits::kMiB, 'x')})};
    const Bytes body = audit::beneath::kCatchUpLane + encode(overdue);
    send_from_n4(1, EngineMessage{1, audit::to_wire(audit::ServiceFrame{0, body})});
    sim_->run_for(40ms);
  }
  sim_->set_filter({});
  sim_->run_for(4s);
  EXPECT_GT(sim_->status("n1").height, 0);
  EXPECT_THAT(requests_, testing::IsEmpty());
}

}  // namespace
}  // namespace quorate::test
