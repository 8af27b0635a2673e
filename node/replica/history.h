// Reads committed blocks back for people and for watchers.
#pragma once

#include <string_view>

#include "core/status.h"
#include "replica/ledger.h"

namespace quorate {

/// With its first writes, but without the reason why it is final. `epoch` is the block's own.
[[nodiscard]] BlockReport report_committed(const CommittedBlock& committed, const Epoch& epoch);
/// One page of the changes under `prefix` in the blocks from `first` to `last`.
[[nodiscard]] ChangePage read_changes(Ledger& ledger, Height first, Height last,
                                      std::string_view prefix);
/// The block's requests for the application, but for those that were repeats or had expired.
[[nodiscard]] std::vector<Request> executed_for_application(const CommittedBlock& committed);

}  // namespace quorate
