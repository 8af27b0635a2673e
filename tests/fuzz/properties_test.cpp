// The fuzzers' targets on their seeds, and on seeded mutations of those.
#include <gtest/gtest.h>

#include "core/random.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

Bytes mutated(Bytes input, Random& random) {
  for (std::uint64_t edits = 1 + random.below(3); edits > 0 && !input.empty(); --edits) {
    const std::size_t place = random.below(input.size());
    const std::size_t length = 1 + random.below(16);
    switch (random.below(8)) {
      case 0:
        input.resize(place);
        break;
      case 1:
        input.erase(place, length);
        break;
      case 2:
        input.insert(place, input.substr(random.below(input.size()), length));
        break;
      case 3:
        input[place] = static_cast<char>(input[place] + 1);
        break;
      default:
        input[place] = static_cast<char>(random.below(random.chance(0.5) ? 4 : 256));
    }
  }
  return input;
}

bool takes(const Target& target, const Bytes& input, const std::string& origin) {
  bool taken = false;
  EXPECT_NO_THROW(taken = target.run(input)) << target.name << ", " << origin;
  return taken;
}

void try_mutations(const std::vector<Target>& targets, int count) {
  for (const Target& target : targets) {
    const std::vector<Bytes> seeds = target.seeds();
    ASSERT_FALSE(seeds.empty()) << target.name;
    int taken = 0;
    for (const Bytes& seed : seeds) taken += takes(target, seed, "a seed") ? 1 : 0;
    EXPECT_GT(taken, 0) << "no seed of " << target.name << " gets past its checks";
    Random random(1);
    for (int number = 0; number < count; ++number) {
      takes(target, mutated(seeds[random.below(seeds.size())], random),
            "mutation " + std::to_string(number));
    }
  }
}

TEST(Mutations, OfPeersMessages) {
  try_mutations(peer_targets(), 500);
}

TEST(Mutations, OfAVotersLies) {
  try_mutations(voter_targets(), 12);
}

TEST(Mutations, OfCallsAndReplies) {
  try_mutations(api_targets(), 200);
}

TEST(Mutations, OfFiles) {
  try_mutations(files_targets(), 40);
}

}  // namespace
}  // namespace quorate::fuzz
