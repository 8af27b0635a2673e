// The last few changes of the ordering service, as the ledger records them.
#pragma once

#include <vector>

#include "core/status.h"
#include "replica/context.h"

namespace quorate {

class ChangeLog {
 public:
  /// Loads what was stored.
  explicit ChangeLog(Context& context);

  /// A block of `epoch` has joined the ledger.
  void on_commit(const Block& block, const Epoch& epoch);
  /// Adds the changes. A member whose engine does not run also learns its service from them.
  void describe(OrderingStatus& status, const Epoch& epoch) const;

 private:
  Context& context_;
  std::vector<ChangeReport> changes_;
};

}  // namespace quorate
