// Where backups are kept. A store sees only sealed bytes and a label, and several members, or
// clusters, may share one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"
#include "core/types.h"

namespace quorate::backup {

/// One backup: a few small parts, and the snapshot's sealed chunks.
class Source {
 public:
  virtual ~Source() = default;

  /// What `restore --from` takes.
  [[nodiscard]] virtual std::string place() const = 0;
  [[nodiscard]] virtual Result<Bytes> part(std::string_view name) = 0;
  /// What the chunks take up. It reads none of them.
  [[nodiscard]] virtual Result<std::uint64_t> snapshot_bytes() = 0;
  [[nodiscard]] virtual Result<Bytes> chunk(std::size_t index) = 0;
};

/// A backup that nobody else sees yet. It is discarded unless it is published.
class Draft {
 public:
  virtual ~Draft() = default;

  /// Where it will be.
  [[nodiscard]] virtual std::string place() const = 0;
  [[nodiscard]] virtual Result<> add_chunk(std::string_view sealed) = 0;
  [[nodiscard]] virtual Result<> add_part(std::string_view name, std::string_view contents) = 0;
  /// What has been written so far.
  [[nodiscard]] virtual std::unique_ptr<Source> read_back() = 0;
  /// Makes it durable, and visible all at once.
  [[nodiscard]] virtual Result<> publish() = 0;
};

/// Any thread may use it.
class Store {
 public:
  virtual ~Store() = default;

  /// Names the cause if the store is not there.
  [[nodiscard]] virtual Result<std::vector<std::string>> names() = 0;
  [[nodiscard]] virtual std::unique_ptr<Source> open(const std::string& name) = 0;
  /// It gets a longer name if `name` is taken. `writer` has one draft at a time, and what a crash
  /// left of its last is removed.
  [[nodiscard]] virtual Result<std::unique_ptr<Draft>> begin(const std::string& name,
                                                             const std::string& writer) = 0;
  /// Whether that writer has ever begun a backup here.
  [[nodiscard]] virtual bool knows(const std::string& writer) = 0;
  [[nodiscard]] virtual Result<> remove(const std::string& name) = 0;
};

/// A folder with a folder for each backup. It is never created here: a store that is missing may be
/// a disk that is not mounted.
[[nodiscard]] std::unique_ptr<Store> folder_store(const std::filesystem::path& folder);
/// One backup's folder, wherever it has been copied to.
[[nodiscard]] std::unique_ptr<Source> backup_folder(const std::filesystem::path& folder);

}  // namespace quorate::backup
