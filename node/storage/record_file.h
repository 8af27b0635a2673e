// A large file of numbered records, as snapshots and backups are. It starts with four letters and a
// version byte, and each record follows its length in four bytes, the most significant first.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>
#include <vector>

#include "config/descriptor.h"
#include "core/limits.h"
#include "core/result.h"
#include "core/types.h"

namespace quorate {

/// It does not check what a record holds.
class RecordFile {
 public:
  /// No chunk is larger, whether it is plain, compressed or sealed.
  static constexpr std::size_t kLargestRecordBytes = 8 * limits::kMiB;

  /// In place of any file of that name. Only its owner may read it, unless it is `sealed`.
  [[nodiscard]] static Result<RecordFile> create(const std::filesystem::path& file,
                                                 std::string_view magic, bool sealed = false);
  /// Finds the records as far as they are whole.
  [[nodiscard]] static Result<RecordFile> open(const std::filesystem::path& file,
                                               std::string_view magic, bool writable = false);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::size_t count() const { return ends_.size(); }
  /// Up to the end of the last whole record.
  [[nodiscard]] std::uint64_t size_bytes() const { return start_of(count()); }
  /// Whether anything followed the last whole record when it was opened.
  [[nodiscard]] bool has_remainder() const { return has_remainder_; }
  [[nodiscard]] Result<Bytes> read(std::size_t index) const;

  /// Syncs every few megabytes, so that no other file's sync has to wait long for this one's data.
  [[nodiscard]] Result<> append(std::string_view record);
  /// Keeps the first `records`.
  [[nodiscard]] Result<> cut(std::size_t records);
  [[nodiscard]] Result<> sync();

 private:
  RecordFile(std::filesystem::path path, Descriptor descriptor);
  [[nodiscard]] std::uint64_t start_of(std::size_t index) const;
  [[nodiscard]] Result<Bytes> read_at(std::uint64_t offset, std::size_t size) const;
  [[nodiscard]] Result<> write_at(std::uint64_t offset, std::string_view bytes);

  std::filesystem::path path_;
  Descriptor descriptor_;
  std::vector<std::uint64_t> ends_;
  bool has_remainder_ = false;
  std::size_t unsynced_bytes_ = 0;
};

}  // namespace quorate
