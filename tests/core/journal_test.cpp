#include "core/journal.h"

#include <gtest/gtest.h>

#include "core/memory_store.h"
#include "core/random.h"

namespace quorate {
namespace {

using Listing = std::vector<std::pair<Bytes, Bytes>>;

Listing first_rows(Store& store, const Bytes& first, std::size_t most) {
  Listing rows;
  store.scan(Table::values, first, [&](std::string_view key, std::string_view value) {
    rows.emplace_back(key, value);
    return rows.size() < most;
  });
  return rows;
}

TEST(Journal, ReadsAsIfEveryWriteWereDurable) {
  Random random(1);
  MemoryStore disk;
  MemoryStore model;
  Journal journal(disk);
  for (int step = 0; step < 5000; ++step) {
    const Bytes key(1, static_cast<char>('a' + random.below(12)));
    WriteSet change;
    const std::uint64_t action = random.below(10);
    if (action < 4) {
      journal.put(Table::values, key, std::to_string(step));
      change[Table::values][key] = std::to_string(step);
    } else if (action < 7) {
      journal.erase(Table::values, key);
      change[Table::values][key] = std::nullopt;
    } else if (!journal.sealed()) {
      journal.seal();
    } else {
      // The store may show a write in flight before it is reported durable.
      disk.apply(*journal.sealed());
      if (action > 7) journal.on_synced();
    }
    model.apply(change);
    const std::size_t most = 1 + random.below(12);
    ASSERT_EQ(first_rows(journal, key, most), first_rows(model, key, most)) << "step " << step;
    ASSERT_EQ(journal.get(Table::values, key), model.get(Table::values, key));
  }
}

TEST(Journal, ReadsThroughQueuedWriteSetsOfWhichSomeClearEverything) {
  Random random(2);
  MemoryStore disk;
  MemoryStore model;
  Journal journal(disk);
  for (int step = 0; step < 5000; ++step) {
    const Bytes key(1, static_cast<char>('a' + random.below(12)));
    WriteSet change;
    const std::uint64_t action = random.below(20);
    if (action < 10) {
      journal.put(Table::values, key, std::to_string(step));
      change[Table::values][key] = std::to_string(step);
    } else if (action < 11) {
      journal.clear();
      model = {};
    } else if (action < 15) {
      journal.seal();
    } else if (journal.sealed()) {
      disk.apply(*journal.sealed());
      if (action > 15) journal.on_synced();
    }
    model.apply(change);
    ASSERT_EQ(first_rows(journal, key, 12), first_rows(model, key, 12)) << "step " << step;
    ASSERT_EQ(journal.get(Table::values, key), model.get(Table::values, key)) << "step " << step;
  }
}

TEST(Journal, ClearingAloneIsAWriteThatMustBeSynced) {
  MemoryStore disk;
  Journal journal(disk);
  journal.clear();
  EXPECT_GT(journal.write_mark(), journal.synced_mark());
}

TEST(Journal, AWriteMadeDuringASyncNeedsTheNextOne) {
  MemoryStore disk;
  Journal journal(disk);
  EXPECT_EQ(journal.write_mark(), journal.synced_mark());
  journal.put(Table::meta, "a", "");
  const std::uint64_t first = journal.write_mark();
  journal.seal();
  journal.put(Table::meta, "b", "");
  const std::uint64_t second = journal.write_mark();
  EXPECT_LT(journal.synced_mark(), first);
  journal.on_synced();
  EXPECT_EQ(journal.synced_mark(), first);
  EXPECT_LT(journal.synced_mark(), second);
}

}  // namespace
}  // namespace quorate
