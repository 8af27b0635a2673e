// The genesis record and the closing proofs, kept beside a member's databases so that it still
// finds today's peers when those are lost.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include "core/closing.h"

namespace quorate {

struct EpochFile {
  Bytes genesis;
  /// For epochs 1, 2 and so on. Each was verified before it was written.
  std::vector<Closing> closings;
  /// Where the next one goes.
  std::uint64_t size_bytes = 0;
};

/// epochs.dat in a member's folder.
[[nodiscard]] std::filesystem::path epoch_file(const std::filesystem::path& folder);

/// Reads as far as the file is whole. It is `not_found` if it is missing or has lost even the
/// genesis record, and `invalid` if its format is newer.
[[nodiscard]] Result<EpochFile> read_epoch_file(const std::filesystem::path& folder);
/// Each of these two syncs, and returns the file's new size. This one replaces the file at once.
[[nodiscard]] Result<std::uint64_t> write_epoch_file(const std::filesystem::path& folder,
                                                     const Bytes& genesis,
                                                     std::span<const Closing> closings);
/// Whatever lay beyond `size_bytes` is cut off.
[[nodiscard]] Result<std::uint64_t> extend_epoch_file(const std::filesystem::path& folder,
                                                      std::uint64_t size_bytes,
                                                      std::span<const Closing> closings);

}  // namespace quorate
