// The part of a scenario that names its first members, their roles and the delays between them.
#pragma once

#include <string>
#include <vector>

#include "core/epoch.h"
#include "lab/scenario.h"

namespace quorate::lab {

/// Reads `names`, `voters` and `joining` of the cluster, and the network's `links`.
[[nodiscard]] Result<> read_founders(const Toml& root, Scenario& scenario);
/// The lines that `read_founders` reads back.
[[nodiscard]] std::string founders_toml(const Founders& founders);
[[nodiscard]] std::string links_toml(const std::vector<Link>& links);

/// Gives the members of a first epoch their roles, and names its leader.
void seat(const Founders& founders, Epoch& epoch);

}  // namespace quorate::lab
