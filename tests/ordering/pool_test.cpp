#include <gtest/gtest.h>

#include "script.h"

namespace quorate::test {
namespace {

TEST(Pool, AnOriginThatFillsItsShareCannotShutOutItsBatchThatAnotherPassesOn) {
  // Or it could give that batch to the backups alone, who would then blame the primary.
  Script script("pbft", 4);
  Pool pool;
  for (int i = 0; i < 200; ++i) pool.add(script.batch("filler"), 0, Time{}, voter(1));
  const std::size_t share = pool.all().size();
  ASSERT_LT(share, 200U);

  const BatchPtr forwarded = script.batch("forwarded");
  pool.add(forwarded, 0, Time{1}, voter(2));
  EXPECT_EQ(pool.select({}).at(1), forwarded);

  pool.on_committed(*make_block({.height = 1}, {forwarded}));
  EXPECT_EQ(pool.all().size(), share);
  for (int i = 0; i < 200; ++i) pool.add(script.batch("relayed"), 0, Time{}, voter(2));
  EXPECT_EQ(pool.all().size(), 2 * share);
}

}  // namespace
}  // namespace quorate::test
