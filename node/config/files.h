// Reading small files, and writing them so that a crash leaves the old contents or the new.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "core/limits.h"
#include "core/result.h"

namespace quorate {

/// Refuses a folder, and anything longer than `most_bytes`.
[[nodiscard]] Result<std::string> read_file(const std::filesystem::path& file,
                                            std::size_t most_bytes = limits::kFileBytes);

struct FileOptions {
  /// Only the owner may read it.
  bool secret = false;
  /// Without this, a file that exists is left alone and the call is refused.
  bool replace = false;
};

/// On success the file and its name are synced. On failure nothing has changed.
[[nodiscard]] Result<> write_file(const std::filesystem::path& file, std::string_view contents,
                                  FileOptions options = {});
/// Makes the names in a folder durable.
[[nodiscard]] Result<> sync_folder(const std::filesystem::path& folder);

/// A path as messages show it.
[[nodiscard]] std::string shown(const std::filesystem::path& path);
/// The system's words for an `errno`.
[[nodiscard]] std::string system_message(int number);

}  // namespace quorate
