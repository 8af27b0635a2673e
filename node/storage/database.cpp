#include "storage/database.h"

#include <sqlite3.h>

#include "config/files.h"
#include "core/text.h"
#include "storage/connection.h"
#include "storage/database_view.h"
#include "storage/paced_files.h"
#include "storage/writer.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kCopyBatchBytes = 4 * limits::kMiB;
/// Roughly what a row costs in a write set besides its bytes.
constexpr std::size_t kRowOverheadBytes = 128;

bool has_write_ahead_log(const fs::path& file) {
  std::error_code problem;
  return fs::exists(fs::path(file).concat("-wal"), problem);
}

/// A database that is made under another name, and removed unless it is published.
class Draft {
 public:
  explicit Draft(const fs::path& file) : file_(file), draft_(fs::path(file).concat(".new")) {
    discard();
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() { discard(); }

  [[nodiscard]] Result<> make(Volume volume, const std::string& owner,
                              const std::function<void(sqlite::Writer&)>& fill) {
    // SQLite takes an empty file for an empty database, and gives its log the same permissions.
    if (auto made = write_file(draft_, "", {.secret = true}); !made) return made;
    try {
      SQLite::Database connection = sqlite::connect(draft_, SQLITE_OPEN_READWRITE);
      connection.exec("PRAGMA auto_vacuum = INCREMENTAL");
      sqlite::Writer::configure(connection, volume);
      connection.exec("BEGIN; CREATE TABLE owner (name TEXT)");
      create_row_tables(connection);
      store_owner(connection, owner);
      connection.exec("PRAGMA application_id = " + std::to_string(sqlite::application_id(volume)) +
                      "; PRAGMA user_version = " + std::to_string(sqlite::kFormatVersion) +
                      "; COMMIT");
      sqlite::Writer writer(std::move(connection));
      fill(writer);
    } catch (const SQLite::Exception& error) {
      return failure(ErrorCode::storage,
                     "cannot create " + shown(draft_) + ": " + printable(error.what()));
    }
    // Closing folds the write-ahead log into the file, unless the disk is full.
    if (!has_write_ahead_log(draft_)) return {};
    return failure(ErrorCode::storage, "cannot finish " + shown(draft_) + "; is the disk full?");
  }

  [[nodiscard]] Result<> publish() { return move_durably(draft_, file_); }

 private:
  static void store_owner(SQLite::Database& connection, const std::string& owner) {
    SQLite::Statement insert(connection, "INSERT INTO owner VALUES (?)");
    insert.bind(1, owner);
    insert.exec();
  }

  void discard() {
    std::error_code ignored;
    for (const char* part : {"", "-wal", "-shm"})
      fs::remove(fs::path(draft_).concat(part), ignored);
  }

  fs::path file_;
  fs::path draft_;
};

void copy_rows(Store& from, sqlite::Writer& to) {
  WriteSet batch;
  std::size_t bytes = 0;
  for (std::size_t table = 0; table < kTableCount; ++table) {
    from.scan(static_cast<Table>(table), {}, [&](std::string_view key, std::string_view value) {
      batch.tables.at(table).emplace(key, value);
      bytes += key.size() + value.size() + kRowOverheadBytes;
      if (bytes < kCopyBatchBytes) return true;
      // This must not pass for a failure of the file that is being read.
      try {
        to.write(std::exchange(batch, {}));
      } catch (const SQLite::Exception& error) {
        throw StorageError("cannot copy it: " + printable(error.what()));
      }
      to.checkpoint_if_due();
      bytes = 0;
      return true;
    });
  }
  to.write(batch);
}

/// Copies a file of an older format, which stays as it is until the copy takes its name.
/// `connection` is the only one to it.
Result<> upgrade(SQLite::Database connection, const sqlite::Origin& origin, int format) {
  sqlite::check_pages(connection);
  const std::string owner = sqlite::read_owner(connection);
  Draft draft(origin.file);
  Result<> done;
  try {
    sqlite::Reader old(std::move(connection), origin, format);
    done = draft.make(origin.volume, owner, [&](sqlite::Writer& to) { copy_rows(old, to); });
  } catch (const DamageError&) {
    throw;
  } catch (const StorageError& error) {
    done = failure(ErrorCode::storage, error.what());
  }
  if (done && has_write_ahead_log(origin.file)) {
    done = failure(ErrorCode::refused, "another program has it open");
  }
  if (done) return draft.publish();
  return failure(done.error().code,
                 "cannot bring " + shown(origin.file) +
                     " to the current format, so it is unchanged: " + done.error().message);
}

}  // namespace

struct Database::Connections {
  Connections(SQLite::Database writable, const sqlite::Origin& origin)
      : writer(std::move(writable)),
        reader(sqlite::connect(origin.file, SQLITE_OPEN_READONLY), origin, sqlite::kFormatVersion) {
    // A promise that went missing unnoticed would be broken, and these tables are small.
    for (const Table table : {Table::meta, Table::promises}) {
      sqlite::check_pages(reader.connection(), "rows_" + std::string(to_string(table)));
      reader.read_all(table);
    }
  }

  /// Declared first so that it closes last, which folds the log into the file.
  sqlite::Writer writer;
  sqlite::Reader reader;
};

fs::path database_file(const fs::path& folder, Volume volume) {
  return folder / (std::string(to_string(volume)) + ".db");
}

Result<> Database::create(const fs::path& file, Volume volume, const std::string& owner,
                          const WriteSet& contents) {
  std::error_code problem;
  if (fs::exists(fs::symlink_status(file, problem))) {
    return failure(ErrorCode::refused, shown(file) + " exists already");
  }
  Draft draft(file);
  return draft.make(volume, owner, [&](sqlite::Writer& writer) { writer.write(contents); })
      .and_then([&] { return draft.publish(); });
}

Result<std::unique_ptr<Database>> Database::open(const fs::path& file, Volume volume) {
  if (auto openable = check_openable(file, volume); !openable) return failure(openable.error());
  sqlite::Origin origin{file, volume};
  try {
    while (true) {
      SQLite::Database connection = sqlite::connect(
          file, SQLITE_OPEN_READWRITE, volume == Volume::state ? sqlite::paced_vfs() : "");
      const auto format = sqlite::read_format(connection, file, volume);
      if (!format) return failure(format.error());
      if (sqlite3_db_readonly(connection.getHandle(), "main") != 0) {
        return invalid("cannot write " + shown(file) + "; check its owner and permissions");
      }
      sqlite::Writer::configure(connection, volume);
      // A killed process may have left a commit that was written but never synced. It is visible
      // now, so it must be made durable before anything relies on it.
      connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
      if (*format == sqlite::kFormatVersion) {
        std::string owner = sqlite::read_owner(connection);
        return std::unique_ptr<Database>(new Database(
            std::move(owner), std::make_unique<Connections>(std::move(connection), origin)));
      }
      // The copy belongs on the disk that a link leads to.
      std::error_code problem;
      const fs::path target = fs::is_symlink(file, problem) ? fs::canonical(file, problem) : file;
      const auto upgraded = upgrade(std::move(connection), {target, volume}, *format);
      if (!upgraded) return failure(upgraded.error());
    }
  } catch (const SQLite::Exception& error) {
    return failure(origin.diagnose("open", error));
  }
}

Database::Database(std::string owner, std::unique_ptr<Connections> connections)
    : owner_(std::move(owner)), connections_(std::move(connections)) {}

Database::~Database() = default;

std::optional<Bytes> Database::get(Table table, std::string_view key) {
  return connections_->reader.get(table, key);
}

void Database::scan(Table table, std::string_view first, const Visitor& visit) {
  connections_->reader.scan(table, first, visit);
}

Result<> Database::write(const WriteSet& writes) try {
  connections_->writer.write(writes);
  return {};
} catch (const SQLite::Exception& error) {
  return failure(connections_->reader.origin().diagnose("write", error));
}

void Database::checkpoint_if_due() {
  connections_->writer.checkpoint_if_due();
}

bool Database::give_back_space(bool idle) try {
  return connections_->writer.give_back_space(idle);
} catch (const SQLite::Exception& error) {
  // Any other failure is the next write's to report.
  std::ignore = connections_->reader.origin().diagnose("shrink", error);
  return false;
}

}  // namespace quorate
