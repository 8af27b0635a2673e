// A profile: one private file with a user's key and the way to reach and trust a cluster.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "config/identity.h"
#include "core/epoch.h"
#include "core/hash.h"
#include "core/result.h"

namespace quorate {

struct ProfileMember {
  std::string name;
  /// "HOST:PORT", already checked.
  std::string address;
  /// In DER.
  Bytes certificate;
};

struct Profile {
  Hash cluster;
  std::string user;
  Identity identity;
  /// At least one, with distinct names.
  std::vector<ProfileMember> members;
  /// The record of the epoch that `members` are from, from which closing proofs lead on. Without
  /// one they are taken to be those of genesis.
  Bytes epoch;
  /// The profile of a user of the cluster that mirrors this one's registry; empty for none.
  std::filesystem::path mirror;
};

/// Whether a connection to it can be tried. A faulty member can get one listed for which it cannot.
[[nodiscard]] Result<> check_dialable(const Member& member);

/// A profile that reaches and trusts the members of `epoch`.
[[nodiscard]] Profile make_profile(const Hash& cluster, const Epoch& epoch, std::string user,
                                   Identity identity);

[[nodiscard]] Result<Profile> read_profile(const std::filesystem::path& file);
/// Makes a new file that only its owner may read.
[[nodiscard]] Result<> write_profile(const std::filesystem::path& file, const Profile& profile,
                                     bool replace = false);

/// A cluster file is a profile without its user and key, so anybody may see it.
[[nodiscard]] std::string public_cluster_text(const Profile& profile);
[[nodiscard]] Result<Profile> read_public_cluster(const std::filesystem::path& file);

}  // namespace quorate
