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

/// One thread may read while another writes; each has a connection of its own. Whatever meets
/// damage throws `DamageError`.
class Database final : public Store {
 public:
  /// Refuses a file that exists. After a crash it is there with all of `contents`, or not at all.
  /// `owner` is kept in the file, to tell it from another member's.
  [[nodiscard]] static Result<> create(const std::filesystem::path& file, Volume volume,
                                       const std::string& owner, const WriteSet& contents);
  /// Never creates one, but rewrites one of an older format. A missing or foreign file, or a newer
  /// format, is `invalid` and is left as it is.
  [[nodiscard]] static Result<std::unique_ptr<Database>> open(const std::filesystem::path& file,
                                                              Volume volume);
  ~Database() override;

  [[nodiscard]] const std::string& owner() const { return owner_; }

  [[nodiscard]] std::optional<Bytes> get(Table table, std::string_view key) override;
  void scan(Table table, std::string_view first, const Visitor& visit) override;

  /// One transaction, synced before it returns. After a failure it may be tried again.
  [[nodiscard]] Result<> write(const WriteSet& writes);
  /// Folds a long write-ahead log into the file. The writing thread calls it after it has reported
  /// a write, so that the write's latency does not include it.
  void checkpoint_if_due();
  /// Spends about a millisecond and one sync on shrinking the file. Unless writes are `idle`, it
  /// does so only if two thirds of the file are free. Whether to call it again.
  [[nodiscard]] bool give_back_space(bool idle);

 private:
  struct Connections;
  Database(std::string owner, std::unique_ptr<Connections> connections);

  std::string owner_;
  std::unique_ptr<Connections> connections_;
};

}  // namespace quorate
