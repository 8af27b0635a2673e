// The SQLite files under recordings, and the compression of their rows. Failures are thrown, as
// SQLiteCpp's are, and become results in `guarded`.
#pragma once

#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>

#include <filesystem>
#include <stdexcept>

#include "core/result.h"
#include "core/text.h"
#include "core/types.h"

namespace quorate::recording {

/// The most that one row may hold before compression.
inline constexpr std::size_t kMostRowBytes = 128 << 20;
inline constexpr std::uint64_t kPageBytes = 16384;

/// With a checksum.
[[nodiscard]] Bytes compressed(std::string_view bytes);
[[nodiscard]] Bytes decompressed(const SQLite::Column& column);
void bind_blob(SQLite::Statement& statement, int place, const Bytes& bytes);

/// For an empty path, a private file that has no name and is gone when the process ends.
[[nodiscard]] SQLite::Database connect_to_write(const std::filesystem::path& file);
/// Runs nothing that the file defines, and reads one that was cut short as far as it goes.
[[nodiscard]] SQLite::Database connect_to_read(const std::filesystem::path& file);
/// Without the pages that are free to be used again.
[[nodiscard]] std::uint64_t used_bytes(SQLite::Database& database);

template <class Work>
auto guarded(ErrorCode code, const std::string& lead, Work work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::runtime_error& error) {
    return failure(code, lead + ": " + printable(error.what()));
  }
}

}  // namespace quorate::recording
