// The registry as users get it: where the cluster is now, and what it can be recovered from.
#pragma once

#include <string>
#include <vector>

#include "core/version.h"

namespace quorate {

struct RegistryMember {
  std::string name;
  std::string address;
  MemberRole role = MemberRole::voter;
};

struct RegistryReport {
  Hash cluster;
  /// The member whose view it is, and how far its ledger goes.
  std::string node;
  EpochNumber epoch = 0;
  Height height = 0;
  /// Empty while none is known.
  std::string leader;
  std::vector<RegistryMember> members;
  Registry registry;
};

/// A store that two machines share may have another path on each.
[[nodiscard]] inline bool is_same_backup(const BackupLog& one, const BackupLog& other) {
  return one.made_by == other.made_by && one.ended_ms == other.ended_ms &&
         one.digest == other.digest;
}

/// Oldest first. A survivor's backup follows the version at the same height.
[[nodiscard]] inline bool is_older(const BackupLog& one, const BackupLog& other) {
  return std::tie(one.height, one.survivor, one.ended_ms, one.path) <
         std::tie(other.height, other.survivor, other.ended_ms, other.path);
}

/// What one member can tell of its own backup store.
struct StoreReport {
  /// The cluster's whole backups that are there. Their `members` and `alive` are empty.
  std::vector<BackupLog> stored;
  /// The paths of those in the registry that were put there, and are gone or broken.
  std::vector<std::string> gone;
  /// It is taking a snapshot or writing a backup.
  bool busy = false;
  /// If its last backup failed: of which version, and why.
  std::uint64_t failed_version = 0;
  std::string problem;
  /// False if it is set to make no backups.
  bool has_store = false;
};

}  // namespace quorate
