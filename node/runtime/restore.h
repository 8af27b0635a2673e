// Makes a new cluster from a lost one's backup.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/profile.h"
#include "core/version.h"
#include "runtime/create_cluster.h"

namespace quorate {

struct BackupFacts {
  Hash cluster;
  BackupLog log;
  /// The quorum that signed its state; for a survivor's backup, its maker alone.
  std::vector<std::string> signers;
  /// The last that it proves.
  Epoch epoch;
};

/// Does all that `restore_cluster` does with the backup, and writes nothing.
[[nodiscard]] Result<BackupFacts> verify_backup(const std::filesystem::path& backup,
                                                const Profile& profile);

struct RestorePlan {
  /// Its settings and users are the backup's, and so is its number of members if that is 0.
  ClusterPlan cluster{.members = 0};
  /// What differs from the backup's settings.
  std::vector<SettingText> settings;
};

struct RestoredCluster {
  BackupFacts from;
  /// It has one profile: that of the operator, whose key stays the same.
  CreatedCluster created;
  /// With which the other users bring their profiles over.
  std::filesystem::path cluster_file;
};

/// `folder` must be absent or empty, or hold only what an interrupted restore left. After a failure
/// it is empty or absent, and after a kill none of its members starts.
[[nodiscard]] Result<RestoredCluster> restore_cluster(const std::filesystem::path& folder,
                                                      const std::filesystem::path& backup,
                                                      const Profile& profile, RestorePlan plan);

}  // namespace quorate
