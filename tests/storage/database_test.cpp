#include "storage/database.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sqlite3.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "config/files.h"
#include "core/codec.h"
#include "core/memory_store.h"
#include "core/random.h"
#include "support/results.h"
#include "support/temp_dir.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;
using test::error_of;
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

/// No file of this process may grow past `bytes` while it lives.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit lower{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &lower);
  }
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &before_);
    (void)std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit before_{};
  void (*handler_)(int);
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
  run_sql("PRAGMA user_version = 2");
  const std::string before = must(read_file(file));
  const Error error = error_of(Database::open(file, Volume::log));
  EXPECT_EQ(error.code, ErrorCode::invalid);
  EXPECT_THAT(error.message, HasSubstr("format version 2"));
  EXPECT_EQ(must(read_file(file)), before);
}

TEST_F(DatabaseFile, AnotherKindOfFileIsRefused) {
  EXPECT_THAT(error_of(Database::open(file, Volume::state)).message,
              HasSubstr("not a Quorate state database"));
  EXPECT_THAT(error_of(Database::open(dir.write("empty.db", ""), Volume::log)).message,
              HasSubstr("not a Quorate log database"));
  EXPECT_EQ(error_of(Database::open(dir.write("text.db", Bytes(5000, 'x')), Volume::log)).code,
            ErrorCode::storage);
}

TEST_F(DatabaseFile, ARowThatLostItsValueIsAnErrorRatherThanAbsent) {
  must(open()->write(one_row(Table::blocks, "1", Bytes(5000, 'x'))));
  run_sql("DELETE FROM large");
  const auto database = open();
  EXPECT_THROW((void)database->get(Table::blocks, "1"), StorageError);
  EXPECT_THROW(rows_of(*database, Table::blocks), StorageError);
}

}  // namespace
}  // namespace quorate
