// Members that fall silent along a curve, and members that lose their database.
#include <cmath>
#include <numbers>

#include "trial/solo.h"
#include "trial/trial.h"

namespace quorate::test {
namespace {

TEST(AgeCurves, FollowTheirHazardFunctions) {
  constexpr double kScale = 57;
  for (std::uint32_t step = 1; step <= kAgeSteps; ++step) {
    const double time = step;
    const double z = (std::log(time) - 6.8) / 0.1;
    const double density = std::exp(-z * z / 2) / (time * 0.1 * std::sqrt(2 * std::numbers::pi));
    const double wear_out = density / (std::erfc(z / std::numbers::sqrt2) / 2);
    const double infant = 0.7 / 400 * std::pow(time / 400, -0.3);
    const auto chance = [step](AgeCurve curve) { return silence_ppm(curve, step) / 1e6; };
    EXPECT_NEAR(chance(AgeCurve::infant), kScale * infant, 0.003) << step;
    EXPECT_NEAR(chance(AgeCurve::random), kScale * 0.001, 1e-9) << step;
    EXPECT_NEAR(chance(AgeCurve::wear_out), kScale * wear_out, 0.003) << step;
    EXPECT_NEAR(chance(AgeCurve::bathtub), std::min(1.0, kScale * (infant + 0.001 + wear_out)),
                0.004);
  }
  EXPECT_EQ(silence_ppm(AgeCurve::wear_out, 1'000'000), silence_ppm(AgeCurve::wear_out, kAgeSteps));
}

TEST(AgeWords, AMistakeIsRefusedWithItsCause) {
  const std::vector<std::string> members{"n1"};
  const auto cause = [&](const char* words) {
    return error_of(parse_fault(words, members)).message;
  };
  EXPECT_NE(cause("age n1 bath").find("'bathtub'"), std::string::npos);
  EXPECT_NE(cause("age n1").find("should read"), std::string::npos);
  EXPECT_NE(cause("age n1 random 1001").find("1000"), std::string::npos);
  EXPECT_NE(cause("crash all").find("unknown member"), std::string::npos);
}

class Age : public Trial {
 protected:
  /// In how many of the next hundred heartbeats each member's own did not leave it.
  std::map<std::string, int> silent_beats() {
    std::map<std::string, int> silent{{"n1", 100}, {"n2", 100}};
    rule_ = [&silent](const Sent& message) {
      const bool beats =
          std::holds_alternative<Heartbeat>(decode<PeerMessage>(*message.bytes).value());
      if (beats && message.to == "n4") --silent[message.from];
      return lab::Fate::pass;
    };
    sim_->run_for(10s);
    rule_ = nullptr;
    return silent;
  }
};
INSTANTIATE_TEST_SUITE_P(, Age, testing::Values("lft"),
                         [](const auto& engine) { return engine.param; });

TEST_P(Age, AMemberWearsOutAStepEachHeartbeat) {
  start();
  act("age n1 wear-out 500");
  EXPECT_EQ(silent_beats()["n1"], 0);
  sim_->run_for(40s);
  const auto worn = silent_beats();
  EXPECT_NEAR(worn.at("n1"), 90, 10);
  EXPECT_EQ(worn.at("n2"), 0);
}

TEST_P(Age, EachOfAllAgesByItselfAndCanBeHealedAlone) {
  start();
  act("age all infant");
  act("heal n2");
  EXPECT_EQ(status("n3").faults.at(0).words, "age n3 infant");
  const auto young = silent_beats();
  EXPECT_NEAR(young.at("n1"), 21, 12);
  EXPECT_EQ(young.at("n2"), 0);
  EXPECT_NE(row("n2", "n1").beats, row("n2", "n3").beats);
}

TEST(Wipe, IsRefusedUnlessTheHostAllowsIt) {
  Solo solo("lft");
  solo.submit(Request{.writes = {{.key = "key", .value = "value"}}});
  solo.run_for(2s);
  const Height height = solo.status().height;
  const auto wiped = solo.member->inject(solo.now, {.kind = FaultKind::wipe, .node = "n1"}, kNever);
  EXPECT_EQ(error_of(wiped).code, ErrorCode::refused);
  solo.run_for(1s);
  EXPECT_GT(height, 0);
  EXPECT_EQ(solo.status().height, height);
  EXPECT_EQ(solo.crashes, 0);
}

class Wiping : public Trial {};
UNDER_EVERY_ENGINE(Wiping);

TEST_P(Wiping, WaitsForTheDiskAndLeavesACrashedMemberCrashed) {
  start();
  act("crash " + third_);
  act("disk " + third_ + " full for 1s");
  act("wipe " + third_);
  sim_->run_for(2s);
  EXPECT_EQ(status(third_).state, RunState::crashed);
  act("restart " + third_);
  EXPECT_EQ(status(third_).state, RunState::running);
  EXPECT_EQ(status(third_).height, 0);
  EXPECT_EQ(status(third_).condition, Participation::recovering);
  EXPECT_TRUE(status(third_).faults.empty());
}

}  // namespace
}  // namespace quorate::test
