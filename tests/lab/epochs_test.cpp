// The checkers that follow epochs, and the words and draws that change them.
#include <gmock/gmock.h>

#include <set>

#include "lab/checkers/succession.h"
#include "lab/checkers/tenure.h"
#include "lab/explorer.h"
#include "lab/simulation.h"
#include "support/results.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

/// Four voters and the standby n5.
Epoch five_members(EpochNumber number) {
  Epoch epoch{.number = number, .settings = {.committee = 4}};
  for (std::uint32_t id = 1; id <= 5; ++id) {
    epoch.members.push_back(
        {.id = MemberId{id}, .name = "n" + std::to_string(id), .certificate = "key"});
  }
  seat_founders(epoch);
  return epoch;
}

Epoch with_n5_for_n1() {
  Epoch epoch = five_members(2);
  std::swap(epoch.members.front().role, epoch.members.back().role);
  return epoch;
}

std::string kind_found(const Checker& checker) {
  return checker.objection() ? checker.objection()->kind : "none";
}

Succession after_epoch_1() {
  Succession checker;
  const Epoch next = five_members(2);
  checker.on_genesis(five_members(1));
  checker.on_block(MemberId{1}, 1, 7, sha256("last"), &next);
  return checker;
}

TEST(SuccessionChecker, ObjectsToAnotherRecordOrAnotherEnd) {
  const auto then = [](EpochNumber epoch, Height height, const Epoch* opened) {
    Succession checker = after_epoch_1();
    checker.on_block(MemberId{2}, epoch, height, sha256("last"), opened);
    return kind_found(checker);
  };
  const Epoch same = five_members(2);
  const Epoch other = with_n5_for_n1();
  EXPECT_EQ(then(1, 6, nullptr), "none");
  EXPECT_EQ(then(1, 7, &same), "none");
  EXPECT_EQ(then(2, 8, nullptr), "none");
  EXPECT_EQ(then(1, 7, &other), "fork");
  EXPECT_EQ(then(1, 6, &same), "fork");
  EXPECT_EQ(then(1, 7, nullptr), "fork");
  EXPECT_EQ(then(2, 7, nullptr), "fork");
}

TEST(SuccessionChecker, WantsAQuorumOfTheOldVotersOnWhatWasExecuted) {
  const auto with = [](const std::vector<std::uint32_t>& signers, const Epoch& next) {
    Closing closing{.epoch = 1, .height = 7, .block = sha256("last"), .next = encode_epoch(next)};
    for (const std::uint32_t signer : signers) {
      closing.proof.push_back({MemberId{signer}, signer == 4 ? "bad" : "good"});
    }
    Succession checker = after_epoch_1();
    checker.on_proofs(MemberId{2}, std::span(&closing, 1),
                      [](const Bytes&, const Statement&, const Signature& signature) {
                        return signature == "good";
                      });
    return kind_found(checker);
  };
  EXPECT_EQ(with({1, 2, 3}, five_members(2)), "none");
  EXPECT_EQ(with({1, 2, 2}, five_members(2)), "bad-closing");
  EXPECT_EQ(with({1, 2, 4}, five_members(2)), "bad-closing");
  EXPECT_EQ(with({1, 2, 5}, five_members(2)), "bad-closing");
  EXPECT_EQ(with({1, 2, 3}, with_n5_for_n1()), "fork");
}

TEST(TenureChecker, WantsACorrectVoterOrAnOperatorBehindEachLoss) {
  const MemberId n1{1};
  const MemberId n5{5};
  const auto after = [](const Opinion& opinion, const Epoch& next,
                        const std::string& sanctioned = "") {
    Tenure checker;
    checker.on_sanctioned(sanctioned);
    checker.on_report({.epoch = 1, .opinion = opinion});
    checker.on_epoch(five_members(1), next, {MemberId{4}});
    return kind_found(checker);
  };
  Epoch without_n1 = with_n5_for_n1();
  without_n1.members.erase(without_n1.members.begin());
  EXPECT_EQ(after({.dead = {n1}}, with_n5_for_n1()), "none");
  EXPECT_EQ(after({.scores = {{n1, 40}, {n5, 64}}}, with_n5_for_n1()), "none");
  EXPECT_EQ(after({.scores = {{n1, 64}, {n5, 64}}}, with_n5_for_n1()), "wrongful-eviction");
  EXPECT_EQ(after({.overdue = {n1}}, without_n1), "none");
  EXPECT_EQ(after({}, without_n1, "n1"), "none");
  EXPECT_EQ(after({.dead = {n1}}, without_n1, "n2"), "wrongful-eviction");
}

TEST(MemberSteps, AMistakeIsRefusedWithItsCause) {
  const auto cause = [](const char* words) {
    return test::error_of(check_scenario({.steps = {{.words = words}}})).message;
  };
  using testing::HasSubstr;
  EXPECT_THAT(cause("member ad n5"), HasSubstr("'add'"));
  EXPECT_THAT(cause("member add leader"), HasSubstr("cannot be a name"));
  EXPECT_THAT(cause("member add n5,n6"), HasSubstr("is not a name"));
  EXPECT_THAT(cause("member remove n5"), HasSubstr("unknown member"));
  EXPECT_THAT(cause("approve by root"), HasSubstr("unknown operator"));
  EXPECT_THAT(cause("settings set ordering"), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(cause("settings set ordering=paxos"), HasSubstr("'paxos'"));
  EXPECT_THAT(cause("wipe n1 for 2s"), HasSubstr("no time"));
  EXPECT_THAT(test::error_of(parse_scenario("duration = '1s'\n[cluster]\ncommittee = 3\n")).message,
              testing::AllOf(HasSubstr("3: committee"), HasSubstr("can lose nobody")));
}

TEST(MemberSteps, OneThatNamesANewcomerWaitsForItToStart) {
  const auto simulation = test::must(Simulation::start(
      {.duration = 3s, .steps = {{0s, "crash zoe"}, {1s, "member add zoe"}, {1s, "approve"}}}));
  EXPECT_EQ(simulation->finish().members.back(), "zoe");
  EXPECT_EQ(simulation->status("zoe").state, RunState::crashed);
}

TEST(MemberSteps, AChangeThatCannotFinishIsUnsettledThoughLive) {
  const Report report = test::must(Simulation::start({.duration = 2s,
                                                      .workload = {.rate = 0},
                                                      .steps = {{0s, "put a b"},
                                                                {0s, "lose catch-up to n5"},
                                                                {1s, "member add n5"},
                                                                {1s, "approve"}}}))
                            ->finish();
  EXPECT_TRUE(report.passed());
  EXPECT_EQ(report.unsettled, "n5 is still joining");
}

TEST(Explorer, ReachesEveryCauseOfANewEpochAndEveryCondition) {
  std::set<EpochCause> causes;
  std::set<std::string> conditions;
  const auto note = [&](const Event& event) {
    if (event.kind == EventKind::condition_changed) conditions.insert(event.detail);
  };
  const auto is_complete = [&] { return causes.size() == 6 && conditions.size() == 4; };
  for (std::uint64_t seed = 1; seed <= 400 && !is_complete(); ++seed) {
    const auto simulation = test::must(Simulation::start(
        draw_scenario({.settings = {.ordering = "raft"}}, seed), {.on_event = note}));
    simulation->finish();
    for (const std::string& member : simulation->members()) {
      const Roster roster = simulation->roster(member).value_or(Roster());
      for (const EpochSummary& epoch : roster.history) causes.insert(epoch.cause);
    }
  }
  EXPECT_TRUE(is_complete()) << causes.size() << " causes";
}

}  // namespace
}  // namespace quorate::lab
