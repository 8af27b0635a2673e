#include <gtest/gtest.h>

#include "script.h"

namespace quorate::test {
namespace {

using namespace std::chrono_literals;

class MangledMessages : public testing::TestWithParam<const char*> {};

/// Real messages of every kind that a change of leader and a catch-up involve.
std::vector<Sent> record_traffic(const std::string& ordering) {
  Script script(ordering, 4);
  script.write("a");
  script.crash(1);
  script.write("b");
  script.run_for(2s);
  script.restart(1);
  script.write("c");
  script.run_for(2s);
  return script.wire;
}

// The victim hears any bytes from anyone. An abort, an exception or a spin fails the test.
TEST_P(MangledMessages, NeverStopAVoter) {
  const std::vector<Sent> traffic = record_traffic(GetParam());
  Random random(7);
  int refused = 0;
  int taken = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const int victim = 1 + (trial % 4);
    Script script(GetParam(), 4);
    for (int number = 1; number <= 4; ++number) {
      if (number != victim) script.crash(number);
    }
    script.write("a");
    for (Sent sent : traffic) {
      if (sent.from == victim) continue;
      if (random.chance(0.3)) {
        // Most of the structure is at the front.
        const std::size_t span = random.chance(0.5) ? 3 : sent.bytes.size();
        sent.bytes.at(random.below(span)) = static_cast<char>(random.below(16));
      }
      if (random.chance(0.05)) sent.bytes.resize(random.below(sent.bytes.size()));
      ++(script.forge(sent.from, victim, sent.bytes).empty() ? taken : refused);
      if (random.chance(0.05)) script.run_for(300ms);
      if (random.chance(0.01)) script.restart(victim);
    }
    EXPECT_LT(script[victim].engine().held_bytes(), 64U * 1024);
  }
  EXPECT_GT(refused, 100);
  EXPECT_GT(taken, 100);
}

INSTANTIATE_TEST_SUITE_P(Engines, MangledMessages, testing::Values("lft", "pbft", "raft"),
                         [](const auto& each) { return std::string(each.param); });

}  // namespace
}  // namespace quorate::test
