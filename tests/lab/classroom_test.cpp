// The lab in a person's hands: single messages, replays, branches, two set-ups and rehearsals.
#include <gmock/gmock.h>

#include "lab/action.h"
#include "lab/classroom/bench.h"
#include "lab/classroom/rehearsal.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;
using test::must;
using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::Not;

std::vector<Message> wire_of(Bench& bench) {
  return bench.setup(0).messages(Heartbeats::left_out, 1000);
}

Message next_of_kind(Bench& bench, MessageKind kind) {
  for (int steps = 0; steps < 500; ++steps) {
    bench.step_message(Heartbeats::left_out);
    for (const Message& message : wire_of(bench)) {
      if (message.info.kind == kind && message.due != kNever) return message;
    }
  }
  throw std::runtime_error("no such message was sent");
}

std::unique_ptr<Bench> replay_of(Bench& bench) {
  return must(Bench::start(must(parse_scenario(to_toml(bench.setup(0).scenario())))));
}

ClusterPicture picture_of(const Simulation& simulation) {
  std::vector<Status> statuses;
  for (const std::string& name : simulation.members()) statuses.push_back(simulation.status(name));
  return make_picture(std::move(statuses));
}

Scenario one_write() {
  return {.duration = 2s, .workload = {.rate = 0}, .steps = {{300ms, "put colour blue via n2"}}};
}

TEST(Bench, AMessageIsSeenOnItsWayBeforeItArrives) {
  std::vector<Event> arrivals;
  const auto bench = must(Bench::start(one_write(), {}, [&](std::size_t, const Event& event) {
    if (event.kind == EventKind::block_received && event.member != event.observer) {
      arrivals.push_back(event);
    }
  }));
  const Message first = next_of_kind(*bench, MessageKind::proposal);
  EXPECT_EQ(first.from, "n1");
  EXPECT_EQ(first.info.height, 1U);
  EXPECT_EQ(first.sent, bench->now());
  EXPECT_TRUE(arrivals.empty());
  while (bench->now() < first.due) bench->step_message(Heartbeats::left_out);
  EXPECT_EQ(bench->now(), first.due);
  EXPECT_THAT(wire_of(*bench), Not(Contains(Field(&Message::number, first.number))));
  bench->run_until(first.due + 2ms);
  EXPECT_THAT(arrivals, Contains(Field(&Event::observer, first.to)));
}

TEST(Bench, AHeldMessageArrivesOnlyOnceReleasedAndADroppedOneNever) {
  for (const std::string ending : {"release", "drop"}) {
    std::map<std::string, int> received;
    const auto bench = must(Bench::start(one_write(), {}, [&](std::size_t, const Event& event) {
      if (event.kind == EventKind::block_received) ++received[event.observer];
    }));
    ASSERT_TRUE(bench->take("lose vote"));
    const Message held = next_of_kind(*bench, MessageKind::proposal);
    const std::string name = "message " + std::to_string(held.number);
    EXPECT_THAT(bench->take(name + " release").error().message, HasSubstr("is not held"));
    ASSERT_TRUE(bench->take(name + " hold"));
    bench->run_until(bench->now() + 40ms);
    EXPECT_EQ(received[held.to], 0);
    EXPECT_EQ(wire_of(*bench).front().number, held.number);
    EXPECT_EQ(wire_of(*bench).front().due, kNever);

    ASSERT_TRUE(bench->take(name + " " + ending));
    bench->run_until(bench->now() + 20ms);
    EXPECT_EQ(received[held.to], ending == "release" ? 1 : 0);
    EXPECT_THAT(bench->take(name + " drop").error().message, HasSubstr("is not on its way"));
  }
}

TEST(Bench, WhateverIsDoneByHandIsReplayedExactly) {
  for (const char* ordering : {"lft", "raft", "pbft"}) {
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
      SCOPED_TRACE(std::string(ordering) + " " + std::to_string(seed));
      const auto bench = must(
          Bench::start({.seed = seed,
                        .duration = 2s,
                        .settings = {.ordering = ordering},
                        .network = {.jitter = seed % 2 == 0 ? 0ms : 2ms, .duplicate_ppm = 50'000},
                        .workload = {.rate = 30},
                        .steps = {{0s, "hold vote to n3 each 9ms"}}}));
      ASSERT_TRUE(bench->take("delay n2 3ms"));
      for (int turn = 0; turn < 12; ++turn) {
        const Message vote = next_of_kind(*bench, MessageKind::vote);
        ASSERT_TRUE(bench->take(to_words({vote.number, turn % 2 == 0 ? Fate::hold : Fate::drop})));
        ASSERT_TRUE(bench->take(to_words(Write{.key = "a b", .value = std::to_string(turn)}, "")));
        bench->step_event();
      }
      ASSERT_TRUE(bench->take("release"));
      ASSERT_TRUE(bench->take("crash n4"));
      bench->finish();
      const Report unwatched =
          must(Simulation::start(replay_of(*bench)->setup(0).scenario()))->finish();
      EXPECT_EQ(bench->report(0).trace_digest, unwatched.trace_digest);
      EXPECT_TRUE(unwatched.safe);
    }
  }
}

TEST(Bench, AStepAfterTheEndIsReplayedWithoutALongerWorkload) {
  const auto bench = must(Bench::start({.duration = 1s}));
  bench->finish();
  bench->run_until(3s);
  ASSERT_TRUE(bench->take("put late yes"));
  bench->run_until(4s);
  const auto again = replay_of(*bench);
  again->finish();
  again->run_until(4s);
  EXPECT_EQ(again->report(0).writes, 101U);
  EXPECT_EQ(again->report(0).trace_digest, bench->report(0).trace_digest);
}

TEST(Bench, ABranchSharesThePastAndNotTheFuture) {
  const Scenario trunk{.duration = 3s, .steps = {{500ms, "crash n1"}, {2s, "crash n2"}}};
  const auto first = must(Bench::start(trunk));
  const auto second = must(Bench::start(branch_at(trunk, 1234567us)));
  for (Bench* bench : {first.get(), second.get()}) bench->run_until(1234567us);
  EXPECT_EQ(first->report(0).trace_digest, second->report(0).trace_digest);
  for (Bench* bench : {first.get(), second.get()}) bench->finish();
  EXPECT_FALSE(first->report(0).live);
  EXPECT_TRUE(second->report(0).live);
}

TEST(Bench, TwoSetUpsTakeTheSameStepsAndRunAsTheyWouldAlone) {
  const auto bench = must(Bench::start(
      must(parse_scenario("duration = \"2s\"\ncluster.members = 5\n[versus]\ncluster.members = 4\n"
                          "cluster.ordering = \"raft\"\nnetwork.loss = 0.01\n"))));
  ASSERT_EQ(bench->size(), 2U);
  ASSERT_TRUE(bench->take("crash leader for 1s"));
  ASSERT_TRUE(bench->take(to_words({next_of_kind(*bench, MessageKind::vote).number, Fate::drop})));
  EXPECT_THAT(bench->take("crash n5").error().message, HasSubstr("in the second set-up"));
  EXPECT_EQ(bench->setup(1).now(), bench->now());
  bench->finish();

  Scenario saved = must(parse_scenario(to_toml(bench->setup(0).scenario())));
  const Scenario second = must(second_setup(saved));
  EXPECT_EQ(second.settings.ordering, "raft");
  EXPECT_THAT(second.steps, ElementsAre(Field(&Step::words, "crash leader for 1s")));
  EXPECT_EQ(must(Simulation::start(second))->finish().trace_digest, bench->report(1).trace_digest);
  EXPECT_EQ(must(Simulation::start(saved))->finish().trace_digest, bench->report(0).trace_digest);
}

TEST(Steps, AWriteOfAnyBytesHasWords) {
  const Write write{.kind = WriteKind::cas, .key = "a b%\n\xff", .value = "", .expected = "via"};
  const Action action = must(parse_action(to_words(write, "n2"), member_names(4)));
  const auto& call = std::get<ClientCall>(action.what);
  EXPECT_EQ(std::get<Write>(call.call).key, write.key);
  EXPECT_EQ(std::get<Write>(call.call).value, "");
  EXPECT_EQ(std::get<Write>(call.call).expected, "via");
  EXPECT_EQ(call.via, "n2");
  EXPECT_EQ(to_words(Write{.key = "colour", .value = "blue"}, ""), "put colour blue");
  EXPECT_FALSE(parse_action("put a%4 b escaped", member_names(4)));
  EXPECT_FALSE(parse_action("put a%zz b escaped", member_names(4)));
}

TEST(Scenarios, BadFoundersLinksAndSecondSetUpsAreRefusedWithTheirLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"cluster.names = [\"a\", \"a\"]", "listed twice"},
      {"cluster.names = [\"<b>\"]", "is not a name"},
      {"cluster.names = \"a\"", "must be a list"},
      {"cluster = {members = 3, names = [\"a\"]}", "must be 1"},
      {"cluster.voters = [\"n9\"]", "unknown member"},
      {"cluster.joining = [\"n1\"]", "needs a list of 'voters'"},
      {"network.links = [\"n1 n1 3ms\"]", "two different members"},
      {"network.links = [\"n1 n2\"]", "is missing"},
      {"versus.cluster.members = 4", "changes nothing"},
      {"versus.duration = \"9s\"", "'duration'"},
      {"versus.cluster.members = 3\n[[step]]\nat = \"1s\"\ndo = \"crash n4\"", "second set-up"}};
  for (const auto& [line, cause] : cases) {
    const auto read = parse_scenario("duration = \"2s\"\n" + line + "\n", "mine.toml");
    ASSERT_FALSE(read) << line;
    EXPECT_THAT(read.error().message, testing::AllOf(HasSubstr("mine.toml:2"), HasSubstr(cause)));
  }
}

TEST(Rehearsal, TheCopyHasTheSameMembersDelaysAndFailuresAndForetellsTheStall) {
  const auto original = must(Simulation::start(must(parse_scenario(R"(
duration = "20s"
[cluster]
names = ["oslo", "lima", "pune", "kyiv", "bern"]
voters = ["lima", "pune", "kyiv", "bern"]
ordering = "pbft"
committee = 4
approvals = 2
[network]
delay = "2ms"
jitter = 0
links = ["lima pune 30ms"]
[[step]]
at = "1s"
do = "isolate oslo"
[[step]]
at = "1s"
do = "delay bern 10ms"
[[step]]
at = "3s"
do = "crash kyiv"
)"))));
  original->run_until(5s);
  const Rehearsal rehearsal =
      must(rehearse(picture_of(*original), original->epoch(), 50, {"crash pune"}));
  const Scenario copy = must(parse_scenario(to_toml(rehearsal.scenario)));
  EXPECT_EQ(copy, rehearsal.scenario);
  EXPECT_EQ(copy.founders, original->scenario().founders);
  EXPECT_EQ(copy.settings, original->epoch().settings);
  EXPECT_NEAR(static_cast<double>(copy.network.delay.count()), 2000, 400);
  ASSERT_EQ(copy.network.links.size(), 1U);
  EXPECT_EQ(copy.network.links[0].one + copy.network.links[0].other, "limapune");
  EXPECT_NEAR(static_cast<double>(copy.network.links[0].delay.count()), 30'000, 400);

  const auto lab = must(Simulation::start(copy));
  lab->run_until(rehearsal.trial_at - 1ms);
  for (const MemberPicture& member : picture_of(*original).members) {
    const ClusterPicture copied = picture_of(*lab);
    EXPECT_EQ(copied.find(member.view.name)->condition, member.condition) << member.view.name;
    EXPECT_EQ(copied.find(member.view.name)->role, member.role) << member.view.name;
  }
  EXPECT_EQ(picture_of(*lab).health, Health::degraded);
  lab->run_for(2s);
  EXPECT_EQ(picture_of(*lab).health, Health::stalled);
  ASSERT_TRUE(original->inject("crash pune"));
  original->run_for(2s);
  EXPECT_EQ(picture_of(*original).health, Health::stalled);
}

TEST(Rehearsal, AProposalIsPassedOnTheCopyUnderTheServiceThatServesNow) {
  const auto original = must(
      Simulation::start({.members = 5,
                         .settings = {.ordering = "raft,pbft,lft", .audit = true, .approvals = 3},
                         .workload = {.rate = 20},
                         .steps = {{1s, "orderer fork"}}}));
  original->run_until(4s);
  ASSERT_EQ(original->status("n1").ordering.service, "pbft");
  const Rehearsal rehearsal = must(
      rehearse(picture_of(*original), original->epoch(), 0, must(steps_for(RemoveMember{"n2"}))));
  const auto lab = must(Simulation::start(rehearsal.scenario));
  const Report report = lab->finish();
  EXPECT_THAT(report.members, ElementsAre("n1", "n3", "n4", "n5"));
  EXPECT_EQ(lab->status("n1").ordering.service, "pbft");
  EXPECT_TRUE(report.passed());
  EXPECT_THAT(steps_for(RemoveUser{"ann"}).error().message, HasSubstr("no step to remove user"));
  EXPECT_FALSE(rehearse({}, {}, 0, {}));
}

}  // namespace
}  // namespace quorate::lab
