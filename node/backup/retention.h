// Which backups a store keeps.
#pragma once

#include "backup/store.h"
#include "core/version.h"

namespace quorate::backup {

/// Makes room after `fresh` has been written and read back. It removes only backups of `cluster`
/// that are older than that one:
/// - after a version's backup, all that precede the newest `keep` whole backups of versions;
/// - after a survivor's, all but the newest `keep` of that survivor's own.
/// So neither a survivor's backup nor a broken one ever takes the place of a version's.
[[nodiscard]] Result<> apply_retention(Store& store, const Hash& cluster, const BackupLog& fresh,
                                       std::uint64_t keep);

}  // namespace quorate::backup
