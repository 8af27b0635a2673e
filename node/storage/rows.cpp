#include "storage/rows.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>

#include <string>

namespace quorate {
namespace {

/// A row of a keyed table overflows a 4 KiB page at about 1,000 bytes.
constexpr std::size_t kLargestInPlace = 960;

/// The value of a row, wherever it lies. NULL if the row names a large value that is gone.
constexpr std::string_view kValue =
    "CASE typeof(value) WHEN 'blob' THEN value"
    " ELSE (SELECT bytes FROM large WHERE id = value) END";

/// Puts the table's name in place of '@'.
std::string sql(Table table, std::string text) {
  return text.replace(text.find('@'), 1, "rows_" + std::string(to_string(table)));
}

/// One execution of a statement. It must end in a reset, or its snapshot would pin the log.
class Execution {
 public:
  explicit Execution(SQLite::Statement& statement) : statement_(statement) {}
  Execution(const Execution&) = delete;
  Execution& operator=(const Execution&) = delete;
  ~Execution() { statement_.tryReset(); }

  Execution& bind(std::string_view bytes) {
    // A null pointer would bind NULL rather than an empty blob.
    statement_.bindNoCopy(++bound_, bytes.empty() ? "" : bytes.data(),
                          static_cast<int>(bytes.size()));
    return *this;
  }
  Execution& bind(std::int64_t number) {
    statement_.bind(++bound_, number);
    return *this;
  }
  /// Whether it changed a row.
  bool run() { return statement_.exec() > 0; }
  bool next_row() { return statement_.executeStep(); }
  [[nodiscard]] std::string_view column(int index) const {
    const SQLite::Column cell = statement_.getColumn(index);
    if (!cell.isBlob()) throw SQLite::Exception("a row has lost its contents", SQLITE_CORRUPT);
    return {static_cast<const char*>(cell.getBlob()), static_cast<std::size_t>(cell.getBytes())};
  }

 private:
  SQLite::Statement& statement_;
  int bound_ = 0;
};

}  // namespace

void create_row_tables(SQLite::Database& connection) {
  connection.exec("CREATE TABLE large (id INTEGER PRIMARY KEY, bytes BLOB)");
  for (std::size_t table = 0; table < kTableCount; ++table) {
    connection.exec(sql(static_cast<Table>(table),
                        "CREATE TABLE @ (key BLOB PRIMARY KEY, value BLOB) WITHOUT ROWID"));
  }
}

RowReader::RowReader(SQLite::Database& connection, Table table)
    : get_(connection, sql(table, "SELECT " + std::string(kValue) + " FROM @ WHERE key = ?")),
      scan_(connection, sql(table, "SELECT key, " + std::string(kValue) +
                                       " FROM @ WHERE key >= ? ORDER BY 1")) {}

std::optional<Bytes> RowReader::get(std::string_view key) {
  Execution query(get_);
  if (!query.bind(key).next_row()) return std::nullopt;
  return Bytes(query.column(0));
}

void RowReader::scan(std::string_view first, const Store::Visitor& visit) {
  Execution query(scan_);
  query.bind(first);
  while (query.next_row()) {
    if (!visit(query.column(0), query.column(1))) return;
  }
}

RowWriter::RowWriter(SQLite::Database& connection, Table table)
    : connection_(connection),
      put_unless_large_(connection, sql(table,
                                        "INSERT INTO @ VALUES (?1, ?2) ON CONFLICT DO UPDATE"
                                        " SET value = ?2 WHERE typeof(value) = 'blob'")),
      erase_unless_large_(connection,
                          sql(table, "DELETE FROM @ WHERE key = ? AND typeof(value) = 'blob'")),
      add_large_(connection, "INSERT INTO large (bytes) VALUES (?)"),
      release_large_(connection, sql(table,
                                     "DELETE FROM large WHERE id = (SELECT value FROM @"
                                     " WHERE key = ? AND typeof(value) = 'integer')")),
      put_(connection, sql(table, "REPLACE INTO @ VALUES (?, ?)")),
      erase_(connection, sql(table, "DELETE FROM @ WHERE key = ?")) {}

void RowWriter::put(std::string_view key, std::string_view value) {
  const bool small = key.size() + value.size() <= kLargestInPlace;
  if (small && Execution(put_unless_large_).bind(key).bind(value).run()) return;
  Execution(release_large_).bind(key).run();
  if (small) {
    Execution(put_).bind(key).bind(value).run();
  } else {
    Execution(add_large_).bind(value).run();
    Execution(put_).bind(key).bind(connection_.getLastInsertRowid()).run();
  }
}

void RowWriter::erase(std::string_view key) {
  if (Execution(erase_unless_large_).bind(key).run()) return;
  if (Execution(release_large_).bind(key).run()) Execution(erase_).bind(key).run();
}

}  // namespace quorate
