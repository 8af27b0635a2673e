// The one connection that changes a database: SQLite 3.40 can lose commits if one connection writes
// while another checkpoints.
#pragma once

#include <deque>
#include <functional>

#include "storage/rows.h"

namespace quorate::sqlite {

/// It throws `SQLite::Exception`.
class Writer {
 public:
  /// For a connection that is about to become a writer's.
  static void configure(SQLite::Database& connection, Volume volume);

  explicit Writer(SQLite::Database connection);
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() = default;

  void write(const WriteSet& writes);
  void checkpoint_if_due();
  /// See `Database::give_back_space`.
  [[nodiscard]] bool give_back_space(bool idle);

 private:
  static int on_commit(void* self, sqlite3* handle, const char* schema, int pages);
  void transact(const std::function<void()>& changes);
  void checkpoint();

  SQLite::Database connection_;
  SQLite::Statement begin_;
  SQLite::Statement commit_;
  SQLite::Statement count_pages_;
  SQLite::Statement count_free_pages_;
  std::deque<RowWriter> tables_;
  /// Those of the write-ahead log that are not known to be in the file.
  int log_pages_ = 0;
  /// Pages have been given back, and the file shrinks at the next checkpoint.
  bool shrinking_ = false;
};

}  // namespace quorate::sqlite
