// One volume of a member, as a SQLite file.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "core/result.h"
#include "core/store.h"

namespace quorate {

/// log.db or state.db in a member's folder.
[[nodiscard]] std::filesystem::path database_file(const std::filesystem::path& folder,
                                                  Volume volume);

/// One thread may read while another writes; each has a connection of its own.
class Database final : public Store {
 public:
  /// Refuses a file that exists. `owner` is kept in the file, to tell it from another member's.
  [[nodiscard]] static Result<> create(const std::filesystem::path& file, Volume volume,
                                       const std::string& owner, const WriteSet& contents);
  /// Never creates one. A missing or foreign file, or a newer format, is `invalid` and is left as
  /// it is; a damaged one is `storage`.
  [[nodiscard]] static Result<std::unique_ptr<Database>> open(const std::filesystem::path& file,
                                                              Volume volume);
  /// Reads the whole file. Says what is wrong only if SQLite finds it corrupt, and not if it is
  /// merely locked, forbidden or on a disk that fails to answer.
  [[nodiscard]] static std::optional<std::string> find_damage(const std::filesystem::path& file);
  ~Database() override;

  [[nodiscard]] const std::string& owner() const { return owner_; }

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

  /// One transaction, synced before it returns. After a failure it may be tried again.
  [[nodiscard]] Result<> write(const WriteSet& writes);
  /// Folds a long write-ahead log into the file. The writing thread calls it after it has reported
  /// a write, so that the write's latency does not include it.
  void checkpoint_if_due();

 private:
  struct Connections;
  Database(std::string name, std::string owner, std::unique_ptr<Connections> connections);

  /// The file, as messages show it.
  std::string name_;
  std::string owner_;
  std::unique_ptr<Connections> connections_;
};

}  // namespace quorate
