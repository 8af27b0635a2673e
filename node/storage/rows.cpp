#include "storage/rows.h"

#include <SQLiteCpp/Column.h>
#include <sqlite3.h>
#include <xxhash.h>

#include <string>

namespace quorate {
namespace {

/// A row of a keyed table overflows a 4 KiB page at about 1,000 bytes.
constexpr std::size_t kLargestInPlace = 960;

/// The value of a row, wherever it lies. NULL if the row names a large value that is gone.
constexpr std::string_view kValue =
    "CASE typeof(value) WHEN 'blob' THEN value"
    " ELSE (SELECT bytes FROM large WHERE id = value) END";

/// Puts the table's name in place of each '@'.
std::string sql(Table table, std::string text) {
  for (auto at = text.find('@'); at != std::string::npos; at = text.find('@')) {
    text.replace(at, 1, "rows_" + std::string(to_string(table)));
  }
  return text;
}

/// The columns that readers select, in this order. The value is last.
enum RowColumn : std::uint8_t { kKeyColumn, kMarkColumn, kSumColumn, kValueColumn };

std::string select_row(bool summed) {
  return summed ? "SELECT key, mark, sum, " : "SELECT key, 0, 0, ";
}

/// One more part for a query: the row before ?1, without its value.
std::string row_before(bool summed) {
  return "SELECT * FROM (" + select_row(summed) +
         "NULL FROM @ WHERE key < ?1 ORDER BY key DESC LIMIT 1)";
}

class Checksums {
 public:
  Checksums(Table table, std::string_view key)
      : of_key_(XXH3_64bits_withSeed(key.data(), key.size(), static_cast<XXH64_hash_t>(table))) {}

  [[nodiscard]] std::int64_t mark() const { return static_cast<std::int32_t>(of_key_); }
  [[nodiscard]] std::int64_t sum(std::string_view value) const {
    return static_cast<std::int64_t>(XXH3_64bits_withSeed(value.data(), value.size(), of_key_));
  }

 private:
  XXH64_hash_t of_key_;
};

[[noreturn]] void bad_row(Table table, std::string_view what) {
  throw SQLite::Exception("a row of " + std::string(to_string(table)) + " " + std::string(what),
                          SQLITE_CORRUPT);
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
  /// Of the row that it is at.
  [[nodiscard]] Checksums check_key(Table table) const {
    const Checksums sums(table, column(kKeyColumn));
    if (statement_.getColumn(kMarkColumn).getInt64() != sums.mark()) {
      bad_row(table, "has a key that does not match its checksum");
    }
    return sums;
  }
  void check_value(Table table, const Checksums& sums) const {
    if (statement_.getColumn(kSumColumn).getInt64() != sums.sum(column(kValueColumn))) {
      bad_row(table, "does not match its checksum");
    }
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
                        "CREATE TABLE @ (key BLOB PRIMARY KEY, mark INTEGER, sum INTEGER,"
                        " value BLOB) WITHOUT ROWID"));
  }
}

void clear_row_tables(SQLite::Database& connection) {
  connection.exec("DELETE FROM large");
  for (std::size_t table = 0; table < kTableCount; ++table) {
    connection.exec(sql(static_cast<Table>(table), "DELETE FROM @"));
  }
}

RowReader::RowReader(SQLite::Database& connection, Table table, bool summed)
    : table_(table),
      summed_(summed),
      get_(connection,
           sql(table, "SELECT * FROM (" + select_row(summed) + "CASE key WHEN ?1 THEN " +
                          std::string(kValue) +
                          " END FROM @ WHERE key >= ?1 ORDER BY key LIMIT 1) UNION ALL " +
                          row_before(summed))),
      // The primary key gives the order, which `scan` checks. An ORDER BY would sort both parts.
      scan_(connection, sql(table, row_before(summed) + " UNION ALL " + select_row(summed) +
                                       std::string(kValue) + " FROM @ WHERE key >= ?1")) {}

std::optional<Bytes> RowReader::get(std::string_view key) {
  Execution query(get_);
  query.bind(key);
  while (query.next_row()) {
    const bool found = query.column(kKeyColumn) == key;
    if (summed_) {
      const Checksums sums = query.check_key(table_);
      if (found) query.check_value(table_, sums);
    }
    if (found) return Bytes(query.column(kValueColumn));
  }
  return std::nullopt;
}

void RowReader::scan(std::string_view first, const Store::Visitor& visit) {
  Execution query(scan_);
  query.bind(first);
  Bytes previous;
  for (bool follows = false; query.next_row(); follows = true) {
    const std::string_view key = query.column(kKeyColumn);
    const bool wanted = key >= first;
    if (summed_) {
      const Checksums sums = query.check_key(table_);
      if (wanted) query.check_value(table_, sums);
    }
    if (follows && (key <= previous || !wanted)) bad_row(table_, "is out of order");
    previous = key;
    if (wanted && !visit(key, query.column(kValueColumn))) return;
  }
}

RowWriter::RowWriter(SQLite::Database& connection, Table table)
    : connection_(connection),
      table_(table),
      put_unless_large_(connection,
                        sql(table,
                            "INSERT INTO @ VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE"
                            " SET sum = ?3, value = ?4 WHERE typeof(value) = 'blob'")),
      erase_unless_large_(connection,
                          sql(table, "DELETE FROM @ WHERE key = ? AND typeof(value) = 'blob'")),
      add_large_(connection, "INSERT INTO large (bytes) VALUES (?)"),
      release_large_(connection, sql(table,
                                     "DELETE FROM large WHERE id = (SELECT value FROM @"
                                     " WHERE key = ? AND typeof(value) = 'integer')")),
      put_(connection, sql(table, "REPLACE INTO @ VALUES (?, ?, ?, ?)")),
      erase_(connection, sql(table, "DELETE FROM @ WHERE key = ?")) {}

void RowWriter::put(std::string_view key, std::string_view value) {
  const Checksums sums(table_, key);
  const std::int64_t sum = sums.sum(value);
  const auto store = [&](SQLite::Statement& statement, auto contents) {
    return Execution(statement).bind(key).bind(sums.mark()).bind(sum).bind(contents).run();
  };
  const bool small = key.size() + value.size() <= kLargestInPlace;
  if (small && store(put_unless_large_, value)) return;
  Execution(release_large_).bind(key).run();
  if (small) {
    store(put_, value);
  } else {
    Execution(add_large_).bind(value).run();
    store(put_, std::int64_t{connection_.getLastInsertRowid()});
  }
}

void RowWriter::erase(std::string_view key) {
  if (Execution(erase_unless_large_).bind(key).run()) return;
  if (Execution(release_large_).bind(key).run()) Execution(erase_).bind(key).run();
}

}  // namespace quorate
