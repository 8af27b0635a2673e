// Any bytes from an outside ordering service: its records, Fabric's blocks and etcd's keys.
#pragma once

#include "target.h"

namespace quorate::fuzz {

[[nodiscard]] std::vector<Target> outside_targets();

}  // namespace quorate::fuzz
