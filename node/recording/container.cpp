#include "recording/container.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>
#include <zstd.h>

#include <memory>

namespace quorate::recording {
namespace {

/// A recording may be read while it is being made.
constexpr int kPatienceMs = 10'000;

std::size_t checked(std::size_t outcome) {
  if (ZSTD_isError(outcome) != 0) throw std::runtime_error(ZSTD_getErrorName(outcome));
  return outcome;
}

SQLite::Database connect_warily(const std::filesystem::path& file, int mode) {
  // No absolute path can be taken for a URI.
  SQLite::Database database(std::filesystem::absolute(file).string(), mode, kPatienceMs);
  sqlite3* handle = database.getHandle();
  for (const int option : {SQLITE_DBCONFIG_ENABLE_VIEW, SQLITE_DBCONFIG_ENABLE_TRIGGER,
                           SQLITE_DBCONFIG_TRUSTED_SCHEMA}) {
    sqlite3_db_config(handle, option, 0, nullptr);
  }
  // Without this, SQLite reads nothing from a file that is shorter than its header says.
  sqlite3_db_config(handle, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
  sqlite3_limit(handle, SQLITE_LIMIT_LENGTH, static_cast<int>(kMostRowBytes));
  std::ignore = database.execAndGet("PRAGMA schema_version");
  return database;
}

}  // namespace

Bytes compressed(std::string_view bytes) {
  if (bytes.size() > kMostRowBytes) throw std::runtime_error("too much happened at once");
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> kContext(
      ZSTD_createCCtx(), &ZSTD_freeCCtx);
  checked(ZSTD_CCtx_setParameter(kContext.get(), ZSTD_c_checksumFlag, 1));
  Bytes packed(ZSTD_compressBound(bytes.size()), '\0');
  packed.resize(checked(
      ZSTD_compress2(kContext.get(), packed.data(), packed.size(), bytes.data(), bytes.size())));
  return packed;
}

Bytes decompressed(const SQLite::Column& column) {
  const void* packed = column.getBlob();
  const auto length = static_cast<std::size_t>(column.getBytes());
  const auto size = ZSTD_getFrameContentSize(packed, length);
  if (size > kMostRowBytes) throw std::runtime_error("a row does not say how long it is");
  Bytes bytes(size, '\0');
  bytes.resize(checked(ZSTD_decompress(bytes.data(), bytes.size(), packed, length)));
  return bytes;
}

void bind_blob(SQLite::Statement& statement, int place, const Bytes& bytes) {
  statement.bindNoCopy(place, static_cast<const void*>(bytes.data()),
                       static_cast<int>(bytes.size()));
}

SQLite::Database connect_to_write(const std::filesystem::path& file) {
  SQLite::Database database(file.empty() ? "" : std::filesystem::absolute(file).string(),
                            SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, kPatienceMs);
  database.exec("PRAGMA page_size = " + std::to_string(kPageBytes));
  if (file.empty()) database.exec("PRAGMA journal_mode = MEMORY; PRAGMA secure_delete = OFF");
  return database;
}

SQLite::Database connect_to_read(const std::filesystem::path& file) {
  try {
    return connect_warily(file, SQLITE_OPEN_READONLY);
  } catch (const SQLite::Exception& error) {
    // Its recorder was killed in the middle of a write, which has to be undone first.
    if (error.getExtendedErrorCode() != SQLITE_READONLY_ROLLBACK) throw;
    return connect_warily(file, SQLITE_OPEN_READWRITE);
  }
}

std::uint64_t used_bytes(SQLite::Database& database) {
  const std::int64_t pages = database.execAndGet("PRAGMA page_count").getInt64() -
                             database.execAndGet("PRAGMA freelist_count").getInt64();
  return static_cast<std::uint64_t>(pages) * kPageBytes;
}

}  // namespace quorate::recording
