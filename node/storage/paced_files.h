// A SQLite VFS that syncs a file after each megabyte written to it.
//
// Saving a large state dirties hundreds of megabytes. Left to one sync at the end, they fill the
// disk's queue, and the log's next sync, which every write waits for, stands behind them.
#pragma once

namespace quorate::sqlite {

/// Its name. The first call registers it.
[[nodiscard]] const char* paced_vfs();

}  // namespace quorate::sqlite
