// Verifies a stopped member's folder, and changes none of what it has stored.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "core/hash.h"
#include "core/result.h"

namespace quorate {

struct FolderCheck {
  std::string node;
  Hash cluster;
  /// These stay 0 unless both databases can be read.
  std::uint64_t epoch = 0;
  std::uint64_t first_height = 0;
  std::uint64_t height = 0;
  std::uint64_t state_height = 0;
  std::uint64_t blocks = 0;
  std::uint64_t keys = 0;
  /// The state versions whose snapshots are whole and signed by a quorum.
  std::vector<std::uint64_t> versions;
  /// Each names what is lost or damaged.
  std::vector<std::string> problems;
};

/// An error means that it could not be checked: the member runs, or a file is foreign or newer.
[[nodiscard]] Result<FolderCheck> check_member_folder(const std::filesystem::path& folder);

}  // namespace quorate
