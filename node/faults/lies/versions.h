// What a member under `lie` tells its peers about state versions.
#pragma once

#include "core/random.h"
#include "core/types.h"

namespace quorate::faults {

/// Half of its chunks, offers and tail blocks are false, and its heartbeats ask peers to keep a
/// version that it does not need. Any other message is returned as it is.
[[nodiscard]] SharedBytes falsify_versions(SharedBytes message, Random& random);

}  // namespace quorate::faults
