// Makes the folders and profiles of a new cluster.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "config/node_folder.h"
#include "core/epoch.h"
#include "core/hash.h"
#include "core/result.h"
#include "core/settings.h"

namespace quorate {

struct ClusterPlan {
  std::size_t members = 4;
  Settings settings;
  /// Member i listens on `base_port` + i - 1.
  std::uint16_t base_port = 7400;
  /// One per member, or one for all. Empty for 127.0.0.1.
  std::vector<std::string> hosts;
  /// How many profiles of each role: admin.toml, admin2.toml, client.toml, viewer.toml and so on.
  std::size_t operators = 1;
  std::size_t clients = 0;
  std::size_t viewers = 0;
  bool allow_faults = false;
  /// For every member. The usual store is made beside their folders.
  Keeping keeping;
};

struct CreatedCluster {
  Hash cluster;
  Epoch epoch;
  /// In the order of `epoch.members`.
  std::vector<std::filesystem::path> node_folders;
  /// In the order of `epoch.users`: operators, clients, viewers.
  std::vector<std::filesystem::path> profiles;
};

/// `folder` must be absent or empty. After a failure it is as it was.
[[nodiscard]] Result<CreatedCluster> create_cluster(const std::filesystem::path& folder,
                                                    const ClusterPlan& plan);

}  // namespace quorate
