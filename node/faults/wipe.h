// The writes that turn a member's volumes into those of one that has lost its database.
#pragma once

#include <vector>

#include "replica/host.h"

namespace quorate::faults {

/// Erases every row. The log keeps only its genesis record, and is marked as having forgotten.
[[nodiscard]] WriteSet erasure(Volume volume, Store& store);

/// The closing proofs in `log`, up to the last that changed who the members are or whether they may
/// lie. They stand for the list of peers that a host keeps outside the database.
[[nodiscard]] std::vector<Closing> address_book(Store& log);

}  // namespace quorate::faults
