// Writing one backup, a chunk at a time.
#pragma once

#include <functional>
#include <string>

#include "backup/record.h"
#include "backup/store.h"
#include "config/identity.h"

namespace quorate::backup {

struct Order {
  /// All but its key, its registry, and the end, size and path in its log.
  Record record;
  /// Its members and operators may open the backup.
  Epoch readers;
  std::function<Result<Bytes>(std::size_t index)> chunk;
  /// The copy of the registry, which should list this backup too.
  std::function<std::string(const BackupLog&)> registry;
  /// Asked at each chunk. An error ends the work.
  std::function<Result<>()> may_go_on = [] { return Result<>(); };
};

/// It publishes the backup only after it has read all of it back. After a failure the store holds
/// what it held before.
[[nodiscard]] Result<BackupLog> write_backup(Store& store, const Identity& maker, Order order);

}  // namespace quorate::backup
