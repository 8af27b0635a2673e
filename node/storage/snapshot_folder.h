// A member's snapshots: a file for each height, with a zstd frame for each chunk.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "storage/record_file.h"

namespace quorate {

class SnapshotFile {
 public:
  explicit SnapshotFile(RecordFile records) : records_(std::move(records)) {}

  [[nodiscard]] RecordFile& records() { return records_; }
  [[nodiscard]] std::size_t count() const { return records_.count(); }
  [[nodiscard]] Result<Bytes> chunk(std::size_t index) const;
  [[nodiscard]] Result<> append(std::string_view chunk);
  /// Its contents and its name.
  [[nodiscard]] Result<> sync();

 private:
  RecordFile records_;
};

/// It holds nothing but a path, so any thread may use it.
class SnapshotFolder {
 public:
  explicit SnapshotFolder(const std::filesystem::path& member_folder)
      : folder_(member_folder / "snapshots") {}

  [[nodiscard]] std::filesystem::path file(Height height) const;
  /// In rising order.
  [[nodiscard]] std::vector<Height> heights() const;
  [[nodiscard]] Result<SnapshotFile> open(Height height, bool writable = false) const;
  /// An empty one, in place of any at that height.
  [[nodiscard]] Result<SnapshotFile> create(Height height) const;
  [[nodiscard]] Result<> drop(Height height) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace quorate
