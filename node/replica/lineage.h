// Finds the hashes of blocks that have no proof of their own, from a later block that has.
#pragma once

#include <map>
#include <optional>

#include "replica/ledger.h"
#include "replica/messages.h"

namespace quorate {

/// Plain raft's blocks are taken on a member's word, which will not do once the cluster allows for
/// liars. The closing proof of such an epoch names its last block, so the member follows the
/// headers down from there. It keeps one hash a page on the way down, and reads each page again
/// when the ledger gets to it.
class Lineage {
 public:
  explicit Lineage(Ledger& ledger) : ledger_(ledger) {}

  /// Every block up to `height` must be an ancestor of `block`.
  void require(Height height, const Hash& block) { known_.emplace(height, block); }
  /// What to ask for before the ledger's next block can be judged; nothing if it can.
  [[nodiscard]] std::optional<FetchHeaders> missing();
  /// False if the ledger's next block must be another. `missing` must be nothing.
  [[nodiscard]] bool admits(const Block& block) const;

  /// True if it brought the hashes nearer to the ledger.
  [[nodiscard]] Result<bool> on(const Headers& answer);
  [[nodiscard]] Headers serve(const FetchHeaders& fetch);

 private:
  Ledger& ledger_;
  std::map<Height, Hash> known_;
};

}  // namespace quorate
