#include "recording/scratch.h"

#include <SQLiteCpp/Column.h>

#include "recording/container.h"

namespace quorate::recording {
namespace {

constexpr const char* kScratchLead = "cannot use a temporary file";

std::int64_t row_of(Scratch::Shelf shelf, std::uint64_t key) {
  constexpr std::uint64_t kKeys = std::uint64_t{1} << 56U;
  return static_cast<std::int64_t>((static_cast<std::uint64_t>(shelf) * kKeys) +
                                   std::min(key, kKeys - 1));
}

}  // namespace

Result<std::unique_ptr<Scratch>> Scratch::create() {
  return guarded(ErrorCode::storage, kScratchLead, []() -> Result<std::unique_ptr<Scratch>> {
    auto database = std::make_unique<SQLite::Database>(connect_to_write({}));
    database->exec("CREATE TABLE items (row INTEGER PRIMARY KEY, body BLOB)");
    return std::make_unique<Scratch>(std::move(database));
  });
}

Scratch::Scratch(std::unique_ptr<SQLite::Database> database) : database_(std::move(database)) {}

Scratch::~Scratch() = default;

Result<> Scratch::put(Shelf shelf, std::uint64_t key, std::string_view bytes) {
  return guarded(ErrorCode::storage, kScratchLead, [&]() -> Result<> {
    const Bytes packed = compressed(bytes);
    SQLite::Statement statement(*database_, "REPLACE INTO items VALUES (?, ?)");
    statement.bind(1, row_of(shelf, key));
    bind_blob(statement, 2, packed);
    statement.exec();
    bytes_ = used_bytes(*database_);
    return {};
  });
}

Result<std::vector<Bytes>> Scratch::get(Shelf shelf, std::uint64_t first, std::uint64_t last) {
  return guarded(ErrorCode::storage, kScratchLead, [&]() -> Result<std::vector<Bytes>> {
    SQLite::Statement statement(*database_,
                                "SELECT body FROM items WHERE row BETWEEN ? AND ? ORDER BY row");
    statement.bind(1, row_of(shelf, first));
    statement.bind(2, row_of(shelf, last));
    std::vector<Bytes> found;
    while (statement.executeStep()) found.push_back(decompressed(statement.getColumn(0)));
    return found;
  });
}

Result<> Scratch::drop_below(Shelf shelf, std::uint64_t key) {
  return guarded(ErrorCode::storage, kScratchLead, [&]() -> Result<> {
    SQLite::Statement statement(*database_, "DELETE FROM items WHERE row >= ? AND row < ?");
    statement.bind(1, row_of(shelf, 0));
    statement.bind(2, row_of(shelf, key));
    statement.exec();
    bytes_ = used_bytes(*database_);
    return {};
  });
}

}  // namespace quorate::recording
