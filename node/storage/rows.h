// How the rows of a `Table` lie in SQLite.
//
// Each is a b-tree ordered by key, with small values in place. SQLite reads the whole of a row that
// overflows its page whenever it compares that row's key, so a large value lives in the table
// `large`, which is ordered by arrival, and the row holds only its number. Blocks are thus appended
// and found through a dense index, while promises, results and most users' values take one seek.
//
// Each row has two checksums. `mark` covers its table and key, and `sum` its value as well. A key
// that was damaged would make its row look absent, so a search that finds nothing checks the marks
// of the two rows between which it ended.
#pragma once

#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>

#include "core/store.h"

namespace quorate {

// All of these throw `SQLite::Exception`, with the code `SQLITE_CORRUPT` for a bad checksum.

void create_row_tables(SQLite::Database& connection);
void clear_row_tables(SQLite::Database& connection);

class RowReader {
 public:
  /// The rows of format 1 are not `summed`.
  RowReader(SQLite::Database& connection, Table table, bool summed);

  [[nodiscard]] std::optional<Bytes> get(std::string_view key);
  void scan(std::string_view first, const Store::Visitor& visit);

 private:
  Table table_;
  bool summed_;
  SQLite::Statement get_;
  SQLite::Statement scan_;
};

/// Its caller holds a transaction open.
class RowWriter {
 public:
  RowWriter(SQLite::Database& connection, Table table);

  void put(std::string_view key, std::string_view value);
  void erase(std::string_view key);

 private:
  SQLite::Database& connection_;
  Table table_;
  SQLite::Statement put_unless_large_;
  SQLite::Statement erase_unless_large_;
  SQLite::Statement add_large_;
  SQLite::Statement release_large_;
  SQLite::Statement put_;
  SQLite::Statement erase_;
};

}  // namespace quorate
