// Epochs end, are proved and are caught up with, while the cluster serves.
#include <algorithm>
#include <set>

#include "society.h"

namespace quorate::test {
namespace {

class Epochs : public Society {
 protected:
  /// Changes a setting that does no harm, through n1.
  void turn_epoch() {
    const EpochNumber before = epoch();
    must(perform("n1", Propose{ChangeSettings{{{"remove_after", std::to_string(before) + "h"}}}}));
    ASSERT_EQ(epoch(), before + 1);
  }
};

TEST_P(Epochs, AClusterGrowsFromOneToSevenAndShrinksToFourUnderLoad) {
  found(cluster(1, "", 50));
  for (const char* name : {"n2", "n3", "n4", "n5", "n6", "n7"}) admit(name);
  settle();
  EXPECT_EQ(voters().size(), 7);
  for (int removed = 0; removed < 3; ++removed) {
    const std::string name = leader();
    dismiss(name);
    wait_for(name + " to leave", [&] { return condition(name) == Participation::removed; });
  }
  ASSERT_LT(sim_->now(), sim_->scenario().duration);
  const lab::Report report = finish_unharmed();
  EXPECT_EQ(report.members.size(), 4);
  EXPECT_EQ(report.voters, report.members);
  EXPECT_LT(report.longest_stall, 250ms);
}

TEST_P(Epochs, NoKindOfChangePausesWritesForAQuarterOfASecond) {
  lab::Scenario scenario = cluster(7, "committee=5", 200);
  scenario.duration = 12s;
  found(scenario);
  for (const char* step :
       {"member remove leader", "settings set committee=4", "member add n8",
        "member replace next-leader", "settings set committee=0 heartbeat=80ms"}) {
    const EpochNumber before = epoch();
    act(step);
    act("approve");
    sim_->run_for(2s);
    EXPECT_GT(epoch(), before) << step;
  }
  EXPECT_LT(finish_unharmed().longest_stall, 250ms);
}

TEST_P(Epochs, TheEngineChangesWhileTheClusterRuns) {
  lab::Scenario scenario = cluster(4, "", 100);
  scenario.duration = 8s;
  scenario.workload.reads = 20;
  found(scenario);
  Names engines{"raft", "lft", "pbft"};
  std::ranges::rotate(engines, std::ranges::find(engines, GetParam()));
  std::ranges::rotate(engines, engines.begin() + 1);
  for (const std::string& engine : engines) {
    act("settings set ordering=" + engine);
    sim_->run_for(1s);
    const Height before = status("n1").height;
    sim_->run_for(500ms);
    for (const std::string& member : members()) {
      EXPECT_EQ(status(member).ordering.service, engine);
      EXPECT_GT(status(member).height, before);
    }
  }
  const lab::Report report = finish_unharmed();
  EXPECT_EQ(report.epoch, 4);
  EXPECT_LT(report.longest_stall, 250ms);
}

TEST_P(Epochs, AnApprovalTakesEffectAtOnceInAnIdleCluster) {
  found(cluster(4, "approvals=2"));
  must(perform("n1", Propose{ChangeSettings{{{"dead_after", "9"}}}}));
  converge();
  sim_->run_for(10s);
  const Proposal open = roster("n3").open.at(0).proposal;
  const Time asked = sim_->now();
  EXPECT_EQ(must(outcome(sim_->submit("n3", Sign{open.id, open.contents()}, "admin2"))).state,
            ProposalState::passed);
  sim_->run_until(asked + 100ms);
  for (const std::string& member : members()) EXPECT_EQ(status(member).settings.dead_after, 9);
}

TEST_P(Epochs, AMemberCatchesUpAcrossManyEpochsWithOtherVotersAndEngines) {
  found(cluster(5));
  act("crash n5");
  admit("n6");
  admit("n7");
  dismiss("n2");
  dismiss("n3");
  for (const std::string& engine : engine_names()) {
    std::ignore = perform("n1", Propose{ChangeSettings{{{"ordering", engine}}}});
    for (int turns = 0; turns < 10; ++turns) {
      turn_epoch();
      commit("n4", engine, std::to_string(turns));
    }
  }
  ASSERT_GT(epoch(), 35);
  act("heal");
  settle();
  EXPECT_EQ(get("n5", "pbft"), "9");
  EXPECT_EQ(must(sim_->closings("n5", 1)).size(), epoch() - 1);
  act("crash n1");
  commit("n5");
}

TEST_P(Epochs, TheVotersCanBeFollowedFromGenesisByProofsAlone) {
  found(cluster(4));
  const Epoch genesis = sim_->epoch();
  admit("n5");
  dismiss("n1");
  settle();
  std::vector<Closing> closings = must(sim_->closings("n5", 1));
  Keys& keys = sim_->steal_keys("n1");
  EXPECT_EQ(encode_epoch(must(verify_closings(keys, sim_->cluster(), genesis, closings))),
            encode_epoch(sim_->epoch()));
  closings.back().proof.pop_back();
  EXPECT_FALSE(verify_closings(keys, sim_->cluster(), genesis, closings));
}

TEST_P(Epochs, ARealClosingBlockWithInventedVotersIsRefused) {
  found(cluster(5));
  act("isolate n5");
  turn_epoch();
  settle();
  Closing forged = must(sim_->closings("n4", 1)).at(0);
  Epoch invented = must(decode_epoch(forged.next));
  for (Member& member : invented.members) {
    if (member.name != "n4") member.role = MemberRole::standby;
  }
  forged.next = encode_epoch(invented);
  for (Endorsement& each : forged.proof) {
    if (each.signer != id("n4")) continue;
    each.signature = sim_->steal_keys("n4").sign(sim_->cluster(), forged.statement());
  }
  sim_->forge(
      {id("n4"), id("n5"), std::make_shared<const Bytes>(encode(PeerMessage(Closings{{forged}})))});
  sim_->run_for(100ms);
  EXPECT_THAT(events(EventKind::message_refused, "n5", "n4").at(0).detail,
              HasSubstr("closing proof"));
  EXPECT_EQ(status("n5").epoch, 1);
  act("heal");
  settle();
  EXPECT_EQ(roster("n5").epoch.voters().size(), 5);
}

TEST_P(Epochs, WritesOrderedAfterTheClosingBlockAreNotAnsweredFromIt) {
  lab::Scenario scenario = cluster(4, "", 1000);
  scenario.duration = 2500ms;
  found(scenario);
  for (int turns = 0; turns < 10; ++turns) turn_epoch();
  finish_unharmed();
  const std::vector<Event> dropped = events(EventKind::block_dropped);
  ASSERT_TRUE(std::ranges::any_of(dropped, [](const Event& each) { return each.writes > 0; }));
  for (const Event& each : dropped) {
    const BlockReport kept = must(sim_->block("n1", each.height));
    EXPECT_NE(kept.hash, each.block);
  }
}

TEST_P(Epochs, NoVoterEverVouchesForAWriteInADroppedBlock) {
  found(cluster(4));
  std::map<std::string, lab::CallId> calls;
  std::set<std::pair<std::string, Height>> vouched;
  const auto canvass = [&](const std::string& key) {
    for (const std::string& voter : voters()) {
      const Height top = status(voter).height;
      for (Height height = std::max<Height>(top, 3) - 2; height <= top + 4; ++height) {
        if (sim_->vouch(voter, key, height)) vouched.emplace(key, height);
      }
    }
  };
  for (int step = 0; step < 150; ++step) {
    if (step % 30 == 10) act("settings set remove_after=" + std::to_string(step) + "h");
    const std::string key = "key" + std::to_string(step);
    calls[key] = put("n" + std::to_string((step % 4) + 1), key, "value");
    sim_->run_for(4ms);
    for (const auto& [waiting, call] : calls) {
      if (sim_->reply(call) == nullptr) canvass(waiting);
    }
  }
  std::set<std::pair<std::string, Height>> committed;
  for (const auto& [key, call] : calls) committed.emplace(key, written(call).height);
  converge();

  const std::vector<Event> dropped = events(EventKind::block_dropped);
  ASSERT_TRUE(std::ranges::any_of(dropped, [](const Event& each) { return each.writes > 0; }));
  ASSERT_FALSE(vouched.empty());
  EXPECT_TRUE(std::ranges::includes(committed, vouched));
  for (const auto& [key, height] : committed) {
    for (Height other = std::max<Height>(height, 7) - 6; other <= height; ++other) {
      EXPECT_EQ(sim_->vouch("n1", key, other).has_value(), other == height) << key << " " << other;
    }
  }
}

TEST_P(Epochs, AMemberThatLeavesStaysUntilTheOthersHaveTheClosingProof) {
  found(cluster(2));
  // n2 gets n1's signature, and with its own has the proof. n1 gets nothing of the kind.
  rule_ = [](const Sent& message) {
    return drop_if(message.from == "n2" &&
                   (read_as<ClosingVote>(message) || read_as<Closings>(message)));
  };
  dismiss("n2");
  sim_->run_for(3s);
  ASSERT_EQ(must(sim_->closings("n2", 1)).size(), 1);
  ASSERT_THAT(must(sim_->closings("n1", 1)), IsEmpty());
  EXPECT_EQ(condition("n2"), Participation::leaving);
  rule_ = nullptr;
  settle();
  EXPECT_EQ(condition("n2"), Participation::removed);
  admit("n3");
}

TEST_P(Epochs, APowerCutAtTheClosingBlockLosesNeitherTheChangeNorItsProof) {
  for (const char* moment : {"commit", "vote", "before-sync", "after-sync"}) {
    found(cluster(5));
    act("trap any " + std::string(moment) + " blackout for 2s");
    dismiss(leader());
    sim_->run_for(3s);
    settle();
    EXPECT_EQ(events(EventKind::fault_started).size(), 5) << moment;
    EXPECT_EQ(must(sim_->closings(members().at(0), 1)).size(), 1) << moment;
    commit(members().at(0));
  }
}

UNDER_EVERY_ENGINE(Epochs);

class AfterRaft : public Society {};
INSTANTIATE_TEST_SUITE_P(, AfterRaft, testing::Values("lft", "pbft"),
                         [](const auto& engine) { return engine.param; });

TEST_P(AfterRaft, ALiarCannotGiveANewcomerFalseBlocksFromTheTimeOfRaft) {
  found(cluster(4, "ordering=raft"));
  // More than fit into one answer, of blocks or of headers.
  for (int writes = 0; writes < 1200; ++writes) commit("n1", "key", std::to_string(writes));
  act("settings set ordering=" + GetParam());
  rule_ = [](const Sent& message) {
    return drop_if(message.to == "n5" && read_as<Committed>(message));
  };
  act("member add n5");
  act("approve");
  sim_->run_for(3s);

  std::optional<Committed> page;
  for (const Sent& message : sent(MessageKind::catch_up, "", "n5")) {
    if (!page) page = read_as<Committed>(message);
  }
  ASSERT_TRUE(page);
  page->blocks.resize(1);
  Header header = page->blocks[0].block->header;
  ++header.time_ms;
  page->blocks[0].block = make_block(header, {});
  sim_->forge({id("n4"), id("n5"), std::make_shared<const Bytes>(encode(PeerMessage(*page)))});
  sim_->run_for(100ms);
  EXPECT_EQ(status("n5").height, 0);
  EXPECT_EQ(events(EventKind::message_refused, "n5", "n4").size(), 1);

  rule_ = nullptr;
  settle();
  EXPECT_EQ(get("n5", "key"), "1199");
}

}  // namespace
}  // namespace quorate::test
