// Every voter cuts the same deliveries from an outside log, wherever it takes the log up.

#include "ordering/audit/outside/records.h"

#include <gmock/gmock.h>

#include "core/codec.h"
#include "core/random.h"

namespace quorate::audit {
namespace {

using testing::HasSubstr;

Bytes encoded_entry(std::uint64_t sequence, std::size_t bytes) {
  Batch batch{.sequence = sequence, .payload = Bytes(bytes, 'x')};
  batch.derive();
  return encode(std::make_shared<const Batch>(std::move(batch)));
}

Piece part_of(const Bytes& entry, std::uint64_t tag, std::size_t offset, std::size_t size) {
  return {.tag = tag,
          .offset = static_cast<std::uint32_t>(offset),
          .total = static_cast<std::uint32_t>(entry.size()),
          .bytes = entry.substr(offset, size)};
}

Bytes record_of(Piece piece) {
  return encode(LogRecord{.pieces = {std::move(piece)}});
}

using Cuts = std::map<ServicePosition, std::vector<std::uint64_t>>;

Cuts cut_from(const std::vector<LogPage>& log, LogIndex first) {
  Cutter cutter(4);
  Cuts cuts;
  for (const LogPage& page : log) {
    if (page.index < first) continue;
    for (const Delivery& delivery : cutter.cut(page).deliveries) {
      for (const Parcel& parcel : delivery.parcels) {
        cuts[delivery.position].push_back(std::get<BatchPtr>(parcel)->sequence);
      }
    }
  }
  return cuts;
}

/// Three writers send entries in parts, of which some are lost and some repeated.
std::vector<LogPage> tangled_log(Random& random) {
  struct Writer {
    Bytes entry;
    std::uint64_t tag = 0;
    std::size_t offset = 0;
  };
  std::array<Writer, 3> writers;
  std::vector<LogPage> log{{.index = 1}};
  for (std::uint64_t step = 1; step <= 200; ++step) {
    Writer& writer = writers.at(random.below(writers.size()));
    if (writer.offset >= writer.entry.size())
      writer = {encoded_entry(step, random.below(300)), step};
    const Bytes record = record_of(part_of(writer.entry, writer.tag, writer.offset, 100));
    writer.offset += 100;
    const std::size_t copies = random.chance(0.1) ? random.below(3) : 1;
    log.back().records.insert(log.back().records.end(), copies, record);
    // Long gaps make the cutter give up entries.
    if (random.chance(0.6)) log.push_back({log.back().index + 1 + random.below(1500)});
  }
  return log;
}

TEST(Cutter, GoesOnFromAnyPositionAsIfItHadReadEverything) {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    const std::vector<LogPage> log = tangled_log(random);
    const Cuts all = cut_from(log, 0);
    ASSERT_GT(all.size(), 20);
    for (const auto& [position, entries] : all) {
      const Cuts later = cut_from(log, resume_index(position));
      ASSERT_EQ(Cuts(later.upper_bound(position), later.end()),
                Cuts(all.upper_bound(position), all.end()))
          << "seed " << seed << ", after " << position;
    }
  }
}

TEST(Cutter, MakesSeveralBlocksOfAPageThatIsTooLargeForOne) {
  LogPage page{.index = 7};
  for (std::uint64_t i = 0; i < 10; ++i) {
    const Bytes entry = encoded_entry(i, 400 * limits::kKiB);
    page.records.push_back(record_of(part_of(entry, 0, 0, entry.size())));
  }
  const Cuts cuts = cut_from({page}, 0);
  ASSERT_EQ(cuts.size(), 2);
  EXPECT_EQ(cuts.begin()->second.size(), 7);
  EXPECT_EQ(index_at(cuts.rbegin()->first), 7);
}

TEST(Cutter, DropsGarbageAndKeepsWhatLiesBesideIt) {
  const Bytes entry = encoded_entry(1, 10);
  const Bytes good = record_of(part_of(entry, 0, 0, entry.size()));
  for (const auto& [bad, cause] : std::map<Bytes, std::string>{
           {"not a record", "malformed"},
           {Bytes(kLargestRecord + 1, 'x'), "oversized"},
           {encode(LogRecord{.version = kRecordVersion + 1}), "newer release"},
           {record_of(part_of("no entry", 0, 0, 8)), "transaction is malformed"}}) {
    const Cutter::Cut cut = Cutter(4).cut({1, {bad, good}});
    EXPECT_THAT(cut.garbage, HasSubstr(cause));
    EXPECT_EQ(cut.deliveries.size(), 1);
  }
  EXPECT_THAT(Cutter(4).cut({LogIndex{1} << 60U, {good}}).garbage, HasSubstr("too large"));
}

TEST(Cutter, GivesUpAnEntryAfterAFloodOfOthersBeginnings) {
  const Bytes entry = encoded_entry(1, 100);
  for (const std::uint64_t floods : {1U, 3U, 9U}) {
    LogPage page{1, {record_of(part_of(entry, 0, 0, 50))}};
    for (std::uint64_t flood = 1; flood <= floods; ++flood) {
      LogRecord record;
      for (std::uint64_t i = 0; i < kMostPieces; ++i) {
        record.pieces.push_back({.tag = (flood * kMostPieces) + i, .total = 1});
      }
      page.records.push_back(encode(record));
    }
    page.records.push_back(record_of(part_of(entry, 0, 50, entry.size())));
    EXPECT_EQ(cut_from({page}, 0).size(), floods == 1 ? 1 : 0);
  }
}

TEST(Cutter, HoldsABoundedAmountOfEntriesThatNeverEnd) {
  const Bytes entry = encoded_entry(1, limits::kMiB);
  Cutter cutter(4);
  for (LogIndex index = 1; index <= 150; ++index) {
    EXPECT_EQ(cutter.cut({index, {record_of(part_of(entry, index, 0, 500'000))}}).garbage, "");
  }
  EXPECT_GT(cutter.size_bytes(), 16 * limits::kMiB);
  EXPECT_LT(cutter.size_bytes(), 33 * limits::kMiB);
}

}  // namespace
}  // namespace quorate::audit
