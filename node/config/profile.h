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
};

/// A profile that reaches and trusts the members of `epoch`.
[[nodiscard]] Profile make_profile(const Hash& cluster, const Epoch& epoch, std::string user,
                                   Identity identity);

[[nodiscard]] Result<Profile> read_profile(const std::filesystem::path& file);
/// Makes a new file that only its owner may read.
[[nodiscard]] Result<> write_profile(const std::filesystem::path& file, const Profile& profile);

}  // namespace quorate
