#include "storage/database_view.h"

#include <sqlite3.h>

#include "config/files.h"
#include "storage/connection.h"
#include "storage/write_ahead_log.h"

namespace quorate {

Result<> check_openable(const std::filesystem::path& file, Volume volume) {
  std::error_code problem;
  if (!std::filesystem::exists(file, problem) && !problem) {
    return invalid(shown(file) + " is missing");
  }
  if (loses_commits(std::filesystem::path(file).concat("-wal"))) {
    sqlite::Origin{file, volume}.damaged("its write-ahead log is broken before its end");
  }
  return {};
}

Result<std::unique_ptr<DatabaseView>> DatabaseView::open(const std::filesystem::path& file,
                                                         Volume volume) {
  const sqlite::Origin origin{file, volume};
  try {
    SQLite::Database connection = sqlite::connect(file, SQLITE_OPEN_READONLY);
    // The moment is that of the first read after this.
    connection.exec("BEGIN");
    const auto format = sqlite::read_format(connection, file, volume);
    if (!format) return failure(format.error());
    std::string owner = sqlite::read_owner(connection);
    return std::unique_ptr<DatabaseView>(
        new DatabaseView(std::move(owner),
                         std::make_unique<sqlite::Reader>(std::move(connection), origin, *format)));
  } catch (const SQLite::Exception& error) {
    return failure(origin.diagnose("open", error));
  }
}

Result<std::unique_ptr<DatabaseView>> DatabaseView::open_checked(const std::filesystem::path& file,
                                                                 Volume volume) {
  auto view = check_openable(file, volume).and_then([&] { return open(file, volume); });
  if (!view) return view;
  sqlite::Reader& reader = *(*view)->reader_;
  try {
    sqlite::check_pages(reader.connection());
  } catch (const SQLite::Exception& error) {
    return failure(reader.origin().diagnose("read", error));
  }
  for (std::size_t table = 0; table < kTableCount; ++table) {
    reader.read_all(static_cast<Table>(table));
  }
  return view;
}

DatabaseView::DatabaseView(std::string owner, std::unique_ptr<sqlite::Reader> reader)
    : owner_(std::move(owner)), reader_(std::move(reader)) {}

DatabaseView::~DatabaseView() = default;

std::optional<Bytes> DatabaseView::get(Table table, std::string_view key) {
  return reader_->get(table, key);
}

void DatabaseView::scan(Table table, std::string_view first, const Visitor& visit) {
  reader_->scan(table, first, visit);
}

}  // namespace quorate
