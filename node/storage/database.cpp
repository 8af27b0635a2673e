#include "storage/database.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>

#include <deque>

#include "config/files.h"
#include "core/text.h"
#include "storage/rows.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

constexpr int kFormatVersion = 1;
/// 8 MiB of write-ahead log.
constexpr int kCheckpointPages = 2048;
/// Only another program, looking into the file, can make a connection wait.
constexpr int kBusyTimeoutMs = 2000;

/// "QRLG" and "QRST".
int application_id(Volume volume) {
  return volume == Volume::log ? 0x51524C47 : 0x51525354;
}

SQLite::Database connect(const fs::path& file, int mode) {
  // No absolute path can be taken for a URI.
  return {fs::absolute(file).string(), mode | SQLITE_OPEN_NOMUTEX, kBusyTimeoutMs};
}

std::string cause(const SQLite::Exception& error) {
  return printable(error.what());
}

Result<> check_format(SQLite::Database& connection, const fs::path& file, Volume volume) {
  if (connection.execAndGet("PRAGMA application_id").getInt() != application_id(volume)) {
    return invalid(shown(file) + " is not a Quorate " + std::string(to_string(volume)) +
                   " database");
  }
  const int version = connection.execAndGet("PRAGMA user_version").getInt();
  if (version > kFormatVersion) {
    return invalid(shown(file) + " has format version " + std::to_string(version) +
                   ", and this program reads up to version " + std::to_string(kFormatVersion) +
                   "; use a newer Quorate");
  }
  return {};
}

/// The one connection that changes a file: SQLite 3.40 can lose commits if one connection writes
/// while another checkpoints.
class Writer {
 public:
  explicit Writer(SQLite::Database connection)
      : connection_(std::move(connection)),
        begin_(connection_, "BEGIN IMMEDIATE"),
        commit_(connection_, "COMMIT") {
    for (std::size_t table = 0; table < kTableCount; ++table) {
      tables_.emplace_back(connection_, static_cast<Table>(table));
    }
    // Setting a hook also turns off SQLite's own checkpoints.
    sqlite3_wal_hook(connection_.getHandle(), &Writer::on_commit, this);
  }
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() = default;

  void write(const WriteSet& writes) {
    try {
      run(begin_);
      for (std::size_t table = 0; table < kTableCount; ++table) {
        for (const auto& [key, value] : writes.tables.at(table)) {
          if (value) {
            tables_[table].put(key, *value);
          } else {
            tables_[table].erase(key);
          }
        }
      }
      run(commit_);
    } catch (const SQLite::Exception&) {
      connection_.tryExec("ROLLBACK");
      // On a full disk, starting the log afresh may be what makes room for the next try.
      checkpoint();
      throw;
    }
  }

  void checkpoint_if_due() {
    if (log_pages_ >= kCheckpointPages) checkpoint();
  }

 private:
  static int on_commit(void* self, sqlite3* /*handle*/, const char* /*schema*/, int pages) {
    static_cast<Writer*>(self)->log_pages_ = pages;
    return SQLITE_OK;
  }

  static void run(SQLite::Statement& statement) {
    statement.tryReset();
    statement.exec();
  }

  /// A failure loses nothing: the log stays, and a later call tries again.
  void checkpoint() { connection_.tryExec("PRAGMA wal_checkpoint(PASSIVE)"); }

  SQLite::Database connection_;
  SQLite::Statement begin_;
  SQLite::Statement commit_;
  std::deque<RowWriter> tables_;
  int log_pages_ = 0;
};

void configure_for_writing(SQLite::Database& connection, Volume volume) {
  connection.exec("PRAGMA synchronous = FULL");
  connection.exec("PRAGMA journal_mode = WAL");
  connection.exec("PRAGMA journal_size_limit = 33554432");
  // Debian's default fills freed pages with zeros, which doubles the cost of replacing a block.
  connection.exec("PRAGMA secure_delete = FAST");
  connection.exec(volume == Volume::log ? "PRAGMA cache_size = -4096"
                                        : "PRAGMA cache_size = -8192");
}

void store_owner(SQLite::Database& connection, const std::string& owner) {
  SQLite::Statement insert(connection, "INSERT INTO owner VALUES (?)");
  insert.bind(1, owner);
  insert.exec();
}

}  // namespace

struct Database::Connections {
  Connections(SQLite::Database writable, const fs::path& file)
      : writer(std::move(writable)), reader(connect(file, SQLITE_OPEN_READONLY)) {
    for (std::size_t table = 0; table < kTableCount; ++table) {
      tables.emplace_back(reader, static_cast<Table>(table));
    }
  }

  /// Declared first so that it closes last, which folds the log into the file.
  Writer writer;
  SQLite::Database reader;
  std::deque<RowReader> tables;
};

fs::path database_file(const fs::path& folder, Volume volume) {
  return folder / (std::string(to_string(volume)) + ".db");
}

Result<> Database::create(const fs::path& file, Volume volume, const std::string& owner,
                          const WriteSet& contents) {
  // SQLite takes an empty file for an empty database, and gives its log the same permissions.
  if (auto made = write_file(file, "", {.secret = true}); !made) return made;
  try {
    SQLite::Database connection = connect(file, SQLITE_OPEN_READWRITE);
    configure_for_writing(connection, volume);
    connection.exec("BEGIN; CREATE TABLE owner (name TEXT)");
    create_row_tables(connection);
    store_owner(connection, owner);
    connection.exec("PRAGMA application_id = " + std::to_string(application_id(volume)) +
                    "; PRAGMA user_version = " + std::to_string(kFormatVersion) + "; COMMIT");
    Writer(std::move(connection)).write(contents);
  } catch (const SQLite::Exception& error) {
    return failure(ErrorCode::storage, "cannot create " + shown(file) + ": " + cause(error));
  }
  return {};
}

Result<std::unique_ptr<Database>> Database::open(const fs::path& file, Volume volume) {
  std::error_code problem;
  if (!fs::exists(file, problem) && !problem) {
    return invalid(shown(file) + " is missing");
  }
  try {
    SQLite::Database connection = connect(file, SQLITE_OPEN_READWRITE);
    if (auto known = check_format(connection, file, volume); !known) return failure(known.error());
    if (sqlite3_db_readonly(connection.getHandle(), "main") != 0) {
      return invalid("cannot write " + shown(file) + "; check its owner and permissions");
    }
    configure_for_writing(connection, volume);
    // A killed process may have left a commit that was written but never synced. It is visible
    // now, so it must be made durable before anything relies on it.
    connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    std::string owner = connection.execAndGet("SELECT name FROM owner").getString();
    return std::unique_ptr<Database>(new Database(
        shown(file), std::move(owner), std::make_unique<Connections>(std::move(connection), file)));
  } catch (const SQLite::Exception& error) {
    return failure(ErrorCode::storage, "cannot open " + shown(file) + ": " + cause(error));
  }
}

std::optional<std::string> Database::find_damage(const fs::path& file) {
  try {
    SQLite::Database connection = connect(file, SQLITE_OPEN_READONLY);
    const std::string verdict = connection.execAndGet("PRAGMA quick_check(1)").getString();
    if (verdict != "ok") return printable(trimmed(verdict.substr(verdict.rfind('\n') + 1)));
  } catch (const SQLite::Exception& error) {
    if (error.getErrorCode() == SQLITE_CORRUPT || error.getErrorCode() == SQLITE_NOTADB)
      return cause(error);
  }
  return std::nullopt;
}

Database::Database(std::string name, std::string owner, std::unique_ptr<Connections> connections)
    : name_(std::move(name)), owner_(std::move(owner)), connections_(std::move(connections)) {}

Database::~Database() = default;

std::optional<Bytes> Database::get(Table table, std::string_view key) {
  try {
    return connections_->tables.at(static_cast<std::size_t>(table)).get(key);
  } catch (const SQLite::Exception& error) {
    throw StorageError("cannot read " + name_ + ": " + cause(error));
  }
}

void Database::scan(Table table, std::string_view first, const Visitor& visit) {
  try {
    connections_->tables.at(static_cast<std::size_t>(table)).scan(first, visit);
  } catch (const SQLite::Exception& error) {
    throw StorageError("cannot read " + name_ + ": " + cause(error));
  }
}

Result<> Database::write(const WriteSet& writes) {
  try {
    connections_->writer.write(writes);
  } catch (const SQLite::Exception& error) {
    return failure(ErrorCode::storage, "cannot write " + name_ + ": " + cause(error));
  }
  return {};
}

void Database::checkpoint_if_due() {
  connections_->writer.checkpoint_if_due();
}

}  // namespace quorate
