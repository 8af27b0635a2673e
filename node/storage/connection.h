// What every connection to a member's database has in common. Only this folder sees SQLite.
#pragma once

#include <SQLiteCpp/Database.h>

#include <deque>
#include <filesystem>
#include <string>

#include "core/result.h"
#include "storage/rows.h"

namespace quorate::sqlite {

inline constexpr int kFormatVersion = 2;

[[nodiscard]] int application_id(Volume volume);
[[nodiscard]] SQLite::Database connect(const std::filesystem::path& file, int mode,
                                       const char* vfs = "");
/// The file's format version. Another kind of file, or a newer format, is `invalid`.
[[nodiscard]] Result<int> read_format(SQLite::Database& connection,
                                      const std::filesystem::path& file, Volume volume);
[[nodiscard]] std::string read_owner(SQLite::Database& connection);
/// Throws if SQLite finds fault with the pages of `table`, or of the whole file if that is empty.
void check_pages(SQLite::Database& connection, const std::string& table = {});

/// A file and its volume, for errors.
struct Origin {
  std::filesystem::path file;
  Volume volume{};

  /// Throws `DamageError` if the contents are to blame. Otherwise says that it cannot `verb` them.
  [[nodiscard]] Error diagnose(std::string_view verb, const SQLite::Exception& error) const;
  [[noreturn]] void damaged(const std::string& cause) const;
};

/// A read-only connection. Its reads throw `StorageError`.
class Reader final : public Store {
 public:
  Reader(SQLite::Database connection, Origin origin, int format);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader() override = default;

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;
  /// Checks the table's rows, and nothing else.
  void read_all(Table table);

  [[nodiscard]] SQLite::Database& connection() { return connection_; }
  [[nodiscard]] const Origin& origin() const { return origin_; }

 private:
  SQLite::Database connection_;
  Origin origin_;
  std::deque<RowReader> tables_;
};

}  // namespace quorate::sqlite
