#include "storage/connection.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>

#include "config/files.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate::sqlite {
namespace {

/// Only another program, looking into the file, can make a connection wait.
constexpr int kBusyTimeoutMs = 2000;

bool is_on_full_disk(const std::filesystem::path& file) {
  constexpr std::uintmax_t kSharedMemoryBytes = 32 * limits::kKiB;
  std::error_code problem;
  const std::filesystem::space_info space = std::filesystem::space(file, problem);
  return !problem && space.available < kSharedMemoryBytes;
}

}  // namespace

int application_id(Volume volume) {
  // "QRLG" and "QRST".
  return volume == Volume::log ? 0x51524C47 : 0x51525354;
}

SQLite::Database connect(const std::filesystem::path& file, int mode, const char* vfs) {
  // No absolute path can be taken for a URI.
  SQLite::Database connection(std::filesystem::absolute(file).string(), mode | SQLITE_OPEN_NOMUTEX,
                              kBusyTimeoutMs, vfs);
  connection.exec("PRAGMA cell_size_check = ON");
  return connection;
}

Result<int> read_format(SQLite::Database& connection, const std::filesystem::path& file,
                        Volume volume) {
  if (connection.execAndGet("PRAGMA application_id").getInt() != application_id(volume)) {
    return invalid(shown(file) + " is not a Quorate " + std::string(to_string(volume)) +
                   " database");
  }
  const int version = connection.execAndGet("PRAGMA user_version").getInt();
  if (version > kFormatVersion) return newer_format(file, version, kFormatVersion);
  const int columns =
      connection.execAndGet("SELECT count(*) FROM pragma_table_info('rows_meta')").getInt();
  if (version < 1 || columns != 2 * version) {
    throw SQLite::Exception("its tables are not those of its format version", SQLITE_CORRUPT);
  }
  return version;
}

std::string read_owner(SQLite::Database& connection) {
  SQLite::Statement query(connection, "SELECT name FROM owner");
  if (!query.executeStep()) throw SQLite::Exception("it names no owner", SQLITE_CORRUPT);
  return query.getColumn(0).getString();
}

void check_pages(SQLite::Database& connection, const std::string& table) {
  const std::string verdict =
      connection.execAndGet("PRAGMA quick_check(" + (table.empty() ? "1" : table) + ")")
          .getString();
  if (verdict == "ok") return;
  throw SQLite::Exception(std::string(trimmed(verdict.substr(verdict.rfind('\n') + 1))),
                          SQLITE_CORRUPT);
}

Error Origin::diagnose(std::string_view verb, const SQLite::Exception& error) const {
  const std::string cause = printable(error.what());
  const int code = error.getErrorCode();
  // Our own statements fail to compile only if the stored schema has changed.
  const bool schema = code == SQLITE_ERROR &&
                      (cause.starts_with("no such") || cause.starts_with("unsupported file"));
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || schema) damaged(cause);
  // SQLite says only "disk I/O error" when it has no room for its shared memory.
  const char* reason = code != SQLITE_FULL && is_on_full_disk(file) ? "; the disk is full" : "";
  return {ErrorCode::storage,
          "cannot " + std::string(verb) + " " + shown(file) + ": " + cause + reason};
}

void Origin::damaged(const std::string& cause) const {
  throw DamageError(volume, shown(file) + " is damaged (" + cause + ")");
}

Reader::Reader(SQLite::Database connection, Origin origin, int format)
    : connection_(std::move(connection)), origin_(std::move(origin)) {
  for (std::size_t table = 0; table < kTableCount; ++table) {
    tables_.emplace_back(connection_, static_cast<Table>(table), format > 1);
  }
}

std::optional<Bytes> Reader::get(Table table, std::string_view key) try {
  return tables_.at(static_cast<std::size_t>(table)).get(key);
} catch (const SQLite::Exception& error) {
  throw StorageError(origin_.diagnose("read", error).message);
}

void Reader::scan(Table table, std::string_view first, const Visitor& visit) try {
  tables_.at(static_cast<std::size_t>(table)).scan(first, visit);
} catch (const SQLite::Exception& error) {
  throw StorageError(origin_.diagnose("read", error).message);
}

void Reader::read_all(Table table) {
  scan(table, {}, [](std::string_view /*key*/, std::string_view /*value*/) { return true; });
}

}  // namespace quorate::sqlite
