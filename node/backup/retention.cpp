#include "backup/retention.h"

#include <algorithm>
#include <set>

#include "backup/label.h"

namespace quorate::backup {

Result<> apply_retention(Store& store, const Hash& cluster, const BackupLog& fresh,
                         std::uint64_t keep) {
  auto listed = list_backups(store);
  if (!listed) return failure(listed.error());
  std::ranges::reverse(*listed);
  Result<> outcome;
  // Two members' backups of one state count once.
  std::set<Height> kept;
  for (const Listed& one : *listed) {
    const BackupLog& log = one.label.log;
    const bool same_kind =
        log.survivor == fresh.survivor && (!fresh.survivor || log.made_by == fresh.made_by);
    if (one.label.cluster != cluster || (fresh.survivor && !same_kind)) continue;
    const bool repeated = fresh.survivor && kept.contains(log.height);
    if ((kept.size() >= keep || repeated) && is_older(log, fresh)) {
      if (auto removed = store.remove(one.name); !removed) outcome = removed;
    } else if (same_kind && one.whole) {
      kept.insert(log.height);
    }
  }
  return outcome;
}

}  // namespace quorate::backup
