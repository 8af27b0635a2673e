// The members of a cluster that is yet to be written, be it new or restored.
#pragma once

#include <vector>

#include "config/node_folder.h"
#include "runtime/create_cluster.h"

namespace quorate {

struct ClusterDraft {
  /// Without users.
  Genesis genesis;
  /// In the order of the members.
  std::vector<NodeConfig> nodes;
};

/// Checks the plan, and makes a key for each member.
[[nodiscard]] Result<ClusterDraft> draft_members(const ClusterPlan& plan);

}  // namespace quorate
