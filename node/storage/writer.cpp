#include "storage/writer.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>

#include <chrono>

namespace quorate::sqlite {
namespace {

/// 8 MiB of write-ahead log.
constexpr int kCheckpointPages = 2048;
/// So many free pages are kept for later writes: 1 MiB, or 32 MiB while those keep coming.
constexpr std::int64_t kSparePages = 256;
constexpr std::int64_t kSparePagesWhileBusy = 8192;
constexpr int kSlicePages = 128;
constexpr std::chrono::milliseconds kSliceTime{1};

void run_again(SQLite::Statement& statement) {
  statement.tryReset();
  statement.exec();
}

std::int64_t number_from(SQLite::Statement& query) {
  query.tryReset();
  const std::int64_t number = query.executeStep() ? query.getColumn(0).getInt64() : 0;
  query.tryReset();
  return number;
}

}  // namespace

void Writer::configure(SQLite::Database& connection, Volume volume) {
  connection.exec("PRAGMA synchronous = FULL");
  connection.exec("PRAGMA journal_mode = WAL");
  connection.exec("PRAGMA journal_size_limit = 33554432");
  // Debian's default fills freed pages with zeros, which doubles the cost of replacing a block.
  connection.exec("PRAGMA secure_delete = FAST");
  connection.exec(volume == Volume::log ? "PRAGMA cache_size = -4096"
                                        : "PRAGMA cache_size = -8192");
}

Writer::Writer(SQLite::Database connection)
    : connection_(std::move(connection)),
      begin_(connection_, "BEGIN IMMEDIATE"),
      commit_(connection_, "COMMIT"),
      count_pages_(connection_, "PRAGMA page_count"),
      count_free_pages_(connection_, "PRAGMA freelist_count") {
  for (std::size_t table = 0; table < kTableCount; ++table) {
    tables_.emplace_back(connection_, static_cast<Table>(table));
  }
  // Setting a hook also turns off SQLite's own checkpoints.
  sqlite3_wal_hook(connection_.getHandle(), &Writer::on_commit, this);
}

void Writer::write(const WriteSet& writes) {
  transact([&] {
    if (writes.clears) clear_row_tables(connection_);
    for (std::size_t table = 0; table < kTableCount; ++table) {
      for (const auto& [key, value] : writes.tables.at(table)) {
        if (value) {
          tables_[table].put(key, *value);
        } else {
          tables_[table].erase(key);
        }
      }
    }
  });
}

void Writer::checkpoint_if_due() {
  if (log_pages_ >= kCheckpointPages) checkpoint();
}

bool Writer::give_back_space(bool idle) {
  checkpoint_if_due();
  // A long reader holds the log back, and moving pages would only make that longer.
  if (log_pages_ >= kCheckpointPages) return true;
  const std::int64_t free = number_from(count_free_pages_);
  // Pruning frees half of a busy log again and again, and the next blocks take those pages.
  const bool due = idle ? free > kSparePages
                        : free > kSparePagesWhileBusy && 3 * free > 2 * number_from(count_pages_);
  if (!due) {
    if (idle && shrinking_) checkpoint();
    return shrinking_;
  }
  transact([this] {
    const auto end = std::chrono::steady_clock::now() + kSliceTime;
    // Each step moves one page.
    SQLite::Statement vacuum(connection_,
                             "PRAGMA incremental_vacuum(" + std::to_string(kSlicePages) + ")");
    while (vacuum.executeStep() && std::chrono::steady_clock::now() < end) {
    }
  });
  shrinking_ = true;
  return number_from(count_free_pages_) < free;
}

int Writer::on_commit(void* self, sqlite3* /*handle*/, const char* /*schema*/, int pages) {
  static_cast<Writer*>(self)->log_pages_ = pages;
  return SQLITE_OK;
}

void Writer::transact(const std::function<void()>& changes) {
  try {
    run_again(begin_);
    changes();
    run_again(commit_);
  } catch (const SQLite::Exception&) {
    connection_.tryExec("ROLLBACK");
    // On a full disk, starting the log afresh may be what makes room for the next try.
    checkpoint();
    throw;
  }
}

void Writer::checkpoint() {
  int pages = 0;
  int folded = 0;
  // A failure loses nothing: the log stays, and a later call tries again.
  if (sqlite3_wal_checkpoint_v2(connection_.getHandle(), nullptr, SQLITE_CHECKPOINT_PASSIVE, &pages,
                                &folded) == SQLITE_OK &&
      pages == folded) {
    log_pages_ = 0;
    shrinking_ = false;
  }
}

}  // namespace quorate::sqlite
