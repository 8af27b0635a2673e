#include "storage/database.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sqlite3.h>

#include <atomic>
#include <thread>

#include "config/files.h"
#include "core/codec.h"
#include "core/memory_store.h"
#include "core/random.h"
#include "storage/database_view.h"
#include "storage/snapshot_folder.h"
#include "support/file_size_limit.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;
using test::error_of;
using test::FileSizeLimit;
using test::must;
using testing::HasSubstr;
using Rows = std::vector<std::pair<Bytes, Bytes>>;

Rows rows_of(Store& store, Table table, std::string_view first = {}, std::size_t most = 9999) {
  Rows rows;
  store.scan(table, first, [&](std::string_view key, std::string_view value) {
    rows.emplace_back(key, value);
    return rows.size() < most;
  });
  return rows;
}

WriteSet one_row(Table table, const Bytes& key, std::optional<Bytes> value) {
  WriteSet writes;
  writes[table][key] = std::move(value);
  return writes;
}

/// Counts the syncs of write-ahead logs that are opened while it lives.
class SyncCounter {
 public:
  SyncCounter() {
    real_ = sqlite3_vfs_find(nullptr);
    vfs_ = *real_;
    vfs_.zName = "counting";
    vfs_.xOpen = &open;
    sqlite3_vfs_register(&vfs_, 1);
  }
  ~SyncCounter() { sqlite3_vfs_unregister(&vfs_); }

  static inline int syncs = 0;

 private:
  static int open(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags, int* out) {
    const int result = real_->xOpen(real_, name, file, flags, out);
    if (result != SQLITE_OK || (flags & SQLITE_OPEN_WAL) == 0) return result;
    methods_ = *file->pMethods;
    real_sync_ = std::exchange(methods_.xSync, [](sqlite3_file* synced, int kind) {
      ++syncs;
      return real_sync_(synced, kind);
    });
    file->pMethods = &methods_;
    return result;
  }

  static inline sqlite3_vfs* real_ = nullptr;
  static inline sqlite3_io_methods methods_{};
  static inline int (*real_sync_)(sqlite3_file*, int) = nullptr;
  sqlite3_vfs vfs_{};
};

class DatabaseFile : public testing::Test {
 protected:
  DatabaseFile() {
    must(Database::create(file, Volume::log, "n1'; --", one_row(Table::meta, "a", "b")));
  }

  std::unique_ptr<Database> open() { return must(Database::open(file, Volume::log)); }
  /// The first cell of the result, read or changed by another program.
  std::string run_sql(const char* sql) {
    sqlite3* handle = nullptr;
    sqlite3_open(file.c_str(), &handle);
    std::string cell;
    const auto keep = [](void* out, int /*count*/, char** cells, char** /*names*/) {
      *static_cast<std::string*>(out) = *cells;
      return 0;
    };
    EXPECT_EQ(sqlite3_exec(handle, sql, keep, &cell, nullptr), SQLITE_OK);
    sqlite3_close(handle);
    return cell;
  }

  test::TempDir dir;
  fs::path file = database_file(dir.path(), Volume::log);
};

TEST_F(DatabaseFile, StartsWithItsOwnerAndContentsAndIsNeverCreatedTwice) {
  EXPECT_EQ(error_of(Database::create(file, Volume::log, "n2", {})).code, ErrorCode::refused);
  const auto database = open();
  EXPECT_EQ(database->owner(), "n1'; --");
  EXPECT_EQ(database->get(Table::meta, "a"), "b");
  EXPECT_EQ(database->get(Table::blocks, "a"), std::nullopt);
}

TEST_F(DatabaseFile, AgreesWithAMapThroughRandomWritesAndRestarts) {
  const std::vector<Bytes> keys{"",  Bytes(1, '\0'), Bytes(2, '\0'), "1",     "01",
                                "a", "a\x80",        "\xFF",         "'; --", Bytes(4096, 'k')};
  constexpr std::array<std::size_t, 6> kSizes{0, 1, 100, 959, 961, 70'000};
  constexpr std::array kTables{Table::blocks, Table::values, Table::results};
  Random random(3);
  MemoryStore model;
  auto database = open();
  for (int round = 0; round < 150; ++round) {
    WriteSet writes;
    for (int row = 0; row < 8; ++row) {
      auto& value = writes[kTables.at(random.below(3))][keys[random.below(keys.size())]];
      if (random.chance(0.7)) value = Bytes(kSizes.at(random.below(6)), static_cast<char>(round));
    }
    must(database->write(writes));
    model.apply(writes);
    if (round % 50 == 49) {
      database.reset();
      database = open();
    }
    for (const Table table : kTables) {
      const Bytes& key = keys[random.below(keys.size())];
      ASSERT_EQ(database->get(table, key), model.get(table, key));
      ASSERT_EQ(rows_of(*database, table), rows_of(model, table));
      ASSERT_EQ(rows_of(*database, table, key, 2), rows_of(model, table, key, 2));
    }
  }
  WriteSet clear;
  for (const Table table : kTables) {
    for (const Bytes& key : keys) clear[table][key] = std::nullopt;
  }
  must(database->write(clear));
  database.reset();
  EXPECT_EQ(run_sql("SELECT count(*) FROM large"), "0");
}

TEST_F(DatabaseFile, SyncsEveryWriteBeforeItReturns) {
  const SyncCounter counter;
  const auto database = open();
  for (int round = 0; round < 5; ++round) {
    const int before = SyncCounter::syncs;
    must(database->write(one_row(Table::promises, "vote", std::to_string(round))));
    EXPECT_GT(SyncCounter::syncs, before);
  }
}

TEST_F(DatabaseFile, ACopyTakenWhileItIsOpenHoldsEveryWrite) {
  const auto database = open();
  must(database->write(one_row(Table::promises, "vote", "7")));
  const test::TempDir killed;
  fs::copy(dir.path(), killed.path());
  EXPECT_EQ(must(Database::open(killed / "log.db", Volume::log))->get(Table::promises, "vote"),
            "7");
}

TEST_F(DatabaseFile, AReaderSeesEachWriteWholeAndTheLogStaysShort) {
  const auto database = open();
  std::atomic<bool> done = false;
  const std::jthread writer([&] {
    for (std::uint64_t round = 0; round < 300; ++round) {
      WriteSet writes = one_row(Table::blocks, ordered_key(round), Bytes(200'000, 'x'));
      writes[Table::values]["a"] = writes[Table::values]["b"] = std::to_string(round);
      EXPECT_TRUE(database->write(writes));
      database->checkpoint_if_due();
    }
    done = true;
  });
  while (!done) {
    const Rows rows = rows_of(*database, Table::values, "", 2);
    ASSERT_TRUE(rows.empty() || rows.at(0).second == rows.at(1).second);
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  EXPECT_LT(fs::file_size(dir / "log.db-wal"), 40'000'000U);
}

TEST_F(DatabaseFile, AWriteThatFindsNoRoomChangesNothingAndCanBeTriedAgain) {
  const auto database = open();
  WriteSet writes = one_row(Table::blocks, "big", Bytes(2'000'000, 'x'));
  writes[Table::meta]["a"] = "c";
  {
    const FileSizeLimit limit(500'000);
    const Error error = error_of(database->write(writes));
    EXPECT_EQ(error.code, ErrorCode::storage);
    EXPECT_THAT(error.message, HasSubstr("log.db"));
    EXPECT_EQ(database->get(Table::meta, "a"), "b");
  }
  must(database->write(writes));
  EXPECT_EQ(database->get(Table::meta, "a"), "c");
}

TEST_F(DatabaseFile, AMissingFileIsNotCreated) {
  fs::remove(file);
  EXPECT_THAT(error_of(Database::open(file, Volume::log)).message, HasSubstr("is missing"));
  EXPECT_FALSE(fs::exists(file));
}

TEST_F(DatabaseFile, ANewerFormatIsRefusedAndLeftAsItIs) {
  run_sql("PRAGMA user_version = 3");
  const std::string before = must(read_file(file));
  const Error error = error_of(Database::open(file, Volume::log));
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_THAT(error.message, HasSubstr("format version 3"));
  EXPECT_EQ(must(read_file(file)), before);
}

TEST_F(DatabaseFile, AnotherKindOfFileIsRefused) {
  EXPECT_THAT(error_of(Database::open(file, Volume::state)).message,
              HasSubstr("not a Quorate state database"));
  EXPECT_THAT(error_of(Database::open(dir.write("empty.db", ""), Volume::log)).message,
              HasSubstr("not a Quorate log database"));
  EXPECT_THROW((void)Database::open(dir.write("text.db", Bytes(5000, 'x')), Volume::log),
               DamageError);
}

TEST_F(DatabaseFile, ARowThatLostItsValueIsAnErrorRatherThanAbsent) {
  must(open()->write(one_row(Table::blocks, "1", Bytes(5000, 'x'))));
  run_sql("DELETE FROM large");
  const auto database = open();
  EXPECT_THROW((void)database->get(Table::blocks, "1"), DamageError);
  EXPECT_THROW(rows_of(*database, Table::blocks), DamageError);
}

TEST_F(DatabaseFile, NoFlippedByteOfARowGivesAWrongAnswerOrHidesTheRow) {
  WriteSet writes;
  for (int row = 0; row < 400; ++row) {
    writes[Table::values]["key" + std::to_string(1000 + row)] = "value" + std::to_string(row);
  }
  writes[Table::values]["key1200"] = "large" + Bytes(3000, 'x');
  must(open()->write(writes));
  const std::string sound = must(read_file(file));
  for (const std::string text : {"key1000", "key1123", "key1399", "value77", "largexxx"}) {
    for (const std::size_t offset : {0U, 6U}) {
      for (const int bit : {0x01, 0x40}) {
        std::string bytes = sound;
        // A page may hold stale copies of the row.
        for (auto at = sound.find(text); at != std::string::npos; at = sound.find(text, at + 1)) {
          bytes[at + offset] = static_cast<char>(bytes[at + offset] ^ bit);
        }
        must(write_file(file, bytes, {.replace = true}));
        EXPECT_THROW((void)DatabaseView::open_checked(file, Volume::log), DamageError) << text;
        const auto database = open();
        int refused = 0;
        for (const auto& [key, value] : writes[Table::values]) {
          try {
            ASSERT_EQ(database->get(Table::values, key), value) << text;
            ASSERT_EQ(rows_of(*database, Table::values, key, 1).at(0).first, key) << text;
          } catch (const DamageError& error) {
            EXPECT_EQ(error.volume(), Volume::log);
            ++refused;
          }
        }
        EXPECT_GT(refused, 0) << text;
      }
    }
  }
}

TEST_F(DatabaseFile, ARowThatMovedToAnotherTableIsDamage) {
  run_sql("INSERT INTO rows_values SELECT * FROM rows_meta");
  EXPECT_THROW((void)open()->get(Table::values, "a"), DamageError);
}

TEST_F(DatabaseFile, ADamagedWriteAheadLogIsToldFromOneThatACrashCutShort) {
  const auto database = open();
  for (int vote = 1; vote <= 6; ++vote) {
    must(database->write(one_row(Table::promises, "vote", "round " + std::to_string(vote))));
  }
  const std::string log = must(read_file(dir / "log.db-wal"));
  const auto vote_after_flip = [&](std::size_t at) {
    const test::TempDir killed;
    fs::copy(file, killed.path());
    std::string bytes = log;
    bytes.at(at) ^= 1;
    must(write_file(killed / "log.db-wal", bytes));
    return must(Database::open(killed / "log.db", Volume::log))->get(Table::promises, "vote");
  };
  EXPECT_EQ(vote_after_flip(log.find("round 6")), "round 5");
  EXPECT_THROW(vote_after_flip(log.find("round 4")), DamageError);
  EXPECT_THROW(vote_after_flip(17), DamageError);
}

TEST_F(DatabaseFile, ClearingErasesEveryTableInTheSameTransactionAsTheNewRows) {
  const auto database = open();
  must(database->write(one_row(Table::blocks, "1", Bytes(5000, 'x'))));
  WriteSet writes = one_row(Table::values, "new", "row");
  writes.clears = true;
  must(database->write(writes));
  EXPECT_EQ(database->get(Table::meta, "a"), std::nullopt);
  EXPECT_EQ(database->get(Table::values, "new"), "row");
  EXPECT_EQ(run_sql("SELECT count(*) FROM large"), "0");
}

TEST_F(DatabaseFile, AViewKeepsItsMomentWhileWritesGoOn) {
  const auto database = open();
  const auto view = must(DatabaseView::open(file, Volume::log));
  must(database->write(one_row(Table::meta, "a", "later")));
  EXPECT_EQ(view->get(Table::meta, "a"), "b");
  EXPECT_EQ(database->get(Table::meta, "a"), "later");
}

TEST_F(DatabaseFile, SpaceComesBackWhenIdleOrWhenMostOfTheFileIsFree) {
  const auto database = open();
  const auto set_blocks = [&](std::uint64_t first, std::uint64_t end,
                              const std::optional<Bytes>& row) {
    WriteSet writes;
    for (std::uint64_t key = first; key < end; ++key) writes[Table::blocks][ordered_key(key)] = row;
    must(database->write(writes));
    database->checkpoint_if_due();
  };
  const Bytes block(limits::kMiB, 'x');
  set_blocks(0, 48, block);
  set_blocks(0, 20, std::nullopt);
  EXPECT_FALSE(database->give_back_space(false));
  set_blocks(20, 44, std::nullopt);
  EXPECT_TRUE(database->give_back_space(false));
  EXPECT_GT(fs::file_size(file), 40 * limits::kMiB);
  while (database->give_back_space(true)) {
  }
  EXPECT_LT(fs::file_size(file), 6 * limits::kMiB);
  EXPECT_TRUE(database->get(Table::blocks, ordered_key(47)) == block);
}

class FormatOne : public DatabaseFile {
 protected:
  FormatOne() {
    fs::remove(file);
    std::string sql =
        "PRAGMA application_id = 1364347975; PRAGMA user_version = 1;"
        "CREATE TABLE owner (name TEXT); INSERT INTO owner VALUES ('n1');"
        "CREATE TABLE large (id INTEGER PRIMARY KEY, bytes BLOB);";
    for (std::size_t table = 0; table < kTableCount; ++table) {
      sql += "CREATE TABLE rows_" + std::string(to_string(static_cast<Table>(table))) +
             " (key BLOB PRIMARY KEY, value BLOB) WITHOUT ROWID;";
    }
    sql +=
        "INSERT INTO large VALUES (7, zeroblob(5000000));"
        "INSERT INTO rows_blocks VALUES (x'01', 7), (x'02', x'');"
        "INSERT INTO rows_promises VALUES (x'76', x'6162'); PRAGMA journal_mode = WAL";
    run_sql(sql.c_str());
  }

  static void expect_rows(Store& store) {
    EXPECT_TRUE(rows_of(store, Table::blocks) ==
                (Rows{{"\1", Bytes(5'000'000, '\0')}, {"\2", ""}}));
    EXPECT_EQ(store.get(Table::promises, "v"), "ab");
  }
};

TEST_F(FormatOne, IsCheckedAsItIsAndRewrittenWhenItIsOpened) {
  expect_rows(*must(DatabaseView::open_checked(file, Volume::log)));
  EXPECT_EQ(run_sql("PRAGMA user_version"), "1");
  dir.write("log.db.new", "what a killed attempt left");
  expect_rows(*open());
  EXPECT_EQ(open()->owner(), "n1");
  EXPECT_EQ(run_sql("PRAGMA user_version"), "2");
  EXPECT_EQ(run_sql("PRAGMA auto_vacuum"), "2");
  EXPECT_EQ(entries_of(dir.path()), std::vector{file});
}

TEST_F(FormatOne, StaysAsItIsIfThereIsNoRoomForTheCopy) {
  {
    const FileSizeLimit limit(500'000);
    EXPECT_THAT(error_of(Database::open(file, Volume::log)).message, HasSubstr("it is unchanged"));
  }
  EXPECT_EQ(entries_of(dir.path()), std::vector{file});
  expect_rows(*open());
}

TEST(Snapshots, AreReadAsFarAsTheyAreWholeAndNeverWrongly) {
  test::TempDir dir;
  const SnapshotFolder folder(dir.path());
  const std::vector<Bytes> chunks{Bytes(100'000, 'a'), "", "third"};
  SnapshotFile made = must(folder.create(12));
  for (const Bytes& chunk : chunks) must(made.append(chunk));
  must(made.sync());
  must(folder.create(3));
  dir.write("snapshots/notes.txt", "");
  EXPECT_THAT(folder.heights(), testing::ElementsAre(3, 12));
  const std::string sound = must(read_file(folder.file(12)));
  EXPECT_LT(sound.size(), 200U);

  for (std::size_t at = 0; at < sound.size(); ++at) {
    std::string flipped = sound;
    flipped[at] ^= 2;
    for (const std::string& bytes : {flipped, sound.substr(0, at)}) {
      dir.write("snapshots/12.snapshot", bytes);
      const auto file = folder.open(12);
      for (std::size_t index = 0; file && index < file->count(); ++index) {
        if (const auto chunk = file->chunk(index)) {
          ASSERT_TRUE(*chunk == chunks.at(index)) << at;
        }
      }
    }
  }
  SnapshotFile cut = must(folder.open(12, true));
  ASSERT_EQ(cut.count(), 2U);
  must(cut.records().cut(1));
  must(cut.append("again"));
  EXPECT_EQ(must(must(folder.open(12)).chunk(1)), "again");
  must(folder.drop(12));
  EXPECT_THAT(folder.heights(), testing::ElementsAre(3));
}

}  // namespace
}  // namespace quorate
