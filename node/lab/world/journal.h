// How a transaction lies on a simulated disk while it is being written, and what a crash leaves.
#pragma once

#include <optional>
#include <string_view>

#include "core/random.h"
#include "core/store.h"

namespace quorate::lab {

/// The rows behind their checksum.
[[nodiscard]] Bytes journal_record(const WriteSet& writes);
/// What a power cut leaves of a record that was not synced: all of it, its start, or all but one
/// sector, since a disk writes sectors in any order.
[[nodiscard]] Bytes tear(Bytes record, Random& random);
/// Nothing, unless the record is whole.
[[nodiscard]] std::optional<WriteSet> recover(std::string_view record);

}  // namespace quorate::lab
