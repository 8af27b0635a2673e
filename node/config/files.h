// Reading small files, and writing them so that a crash leaves the old contents or the new.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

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

/// Renames, in place of any file that has the name, and syncs the new name.
[[nodiscard]] Result<> move_durably(const std::filesystem::path& from,
                                    const std::filesystem::path& to);
/// In order of name, as far as the folder can be read.
[[nodiscard]] std::vector<std::filesystem::path> entries_of(const std::filesystem::path& folder);
/// From the root and without links, if that can be told.
[[nodiscard]] std::filesystem::path full_path(const std::filesystem::path& path);

/// "cannot VERB 'path': CAUSE", for an `errno`. It is `storage` if the disk is full or failed.
[[nodiscard]] tl::unexpected<Error> cannot(std::string_view verb, const std::filesystem::path& path,
                                           int number);
[[nodiscard]] tl::unexpected<Error> newer_format(const std::filesystem::path& file, int version,
                                                 int newest);
/// A path as messages show it.
[[nodiscard]] std::string shown(const std::filesystem::path& path);
/// The system's words for an `errno`.
[[nodiscard]] std::string system_message(int number);

}  // namespace quorate
