// How the rows of a `Table` lie in SQLite.
//
// Each is a b-tree ordered by key, with small values in place. SQLite reads the whole of a row that
// overflows its page whenever it compares that row's key, so a large value lives in the table
// `large`, which is ordered by arrival, and the row holds only its number. Blocks are thus appended
// and found through a dense index, while promises, results and most users' values take one seek.
#pragma once

#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>

#include "core/store.h"

namespace quorate {

// All of these throw `SQLite::Exception`.

void create_row_tables(SQLite::Database& connection);

class RowReader {
 public:
  RowReader(SQLite::Database& connection, Table table);

  [[nodiscard]] std::optional<Bytes> get(std::string_view key);
  void scan(std::string_view first, const Store::Visitor& visit);

 private:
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
  SQLite::Statement put_unless_large_;
  SQLite::Statement erase_unless_large_;
  SQLite::Statement add_large_;
  SQLite::Statement release_large_;
  SQLite::Statement put_;
  SQLite::Statement erase_;
};

}  // namespace quorate
