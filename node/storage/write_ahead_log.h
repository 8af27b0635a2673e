// Tells a write-ahead log that was damaged from one that a crash cut short.
#pragma once

#include <filesystem>

namespace quorate {

/// SQLite takes the first bad frame for the end of the log, and silently drops what follows. That
/// is right for the last transaction alone, since each is synced before the next begins.
[[nodiscard]] bool loses_commits(const std::filesystem::path& write_ahead_log);

}  // namespace quorate
