// A database as it was at one moment, for a snapshot or a check.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "core/result.h"
#include "core/store.h"

namespace quorate {

namespace sqlite {
class Reader;
}  // namespace sqlite

/// It has a read-only connection of its own, which one thread at a time may use. Writes go on
/// meanwhile, and pile up in the write-ahead log until it is destroyed.
class DatabaseView final : public Store {
 public:
  /// Takes every format up to the current one. Errors are as for `Database::open`.
  [[nodiscard]] static Result<std::unique_ptr<DatabaseView>> open(const std::filesystem::path& file,
                                                                  Volume volume);
  /// The same for a file that nothing has open. It first reads all of its pages and rows, and its
  /// write-ahead log.
  [[nodiscard]] static Result<std::unique_ptr<DatabaseView>> open_checked(
      const std::filesystem::path& file, Volume volume);
  ~DatabaseView() override;

  [[nodiscard]] const std::string& owner() const { return owner_; }

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

 private:
  DatabaseView(std::string owner, std::unique_ptr<sqlite::Reader> reader);

  std::string owner_;
  std::unique_ptr<sqlite::Reader> reader_;
};

/// What must hold before SQLite opens a file: it exists, and recovering it loses no commit.
[[nodiscard]] Result<> check_openable(const std::filesystem::path& file, Volume volume);

}  // namespace quorate
