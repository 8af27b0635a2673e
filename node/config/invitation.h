// What an operator gives a newcomer, and the request that the newcomer makes of it.
#pragma once

#include <filesystem>
#include <string>

#include "config/profile.h"
#include "core/act.h"

namespace quorate {

/// Whoever holds it can ask to join, once.
struct InvitationFile {
  /// The cluster as it was then. The identity is the one-time key, and there is no user.
  Profile profile;
  /// As `encode_genesis` wrote it.
  Bytes genesis;
  /// Milliseconds since 1970.
  std::uint64_t expires_ms = 0;
  /// The member whose key the newcomer replaces, or empty.
  std::string replaces;
};

[[nodiscard]] std::string invitation_text(const InvitationFile& invitation);
[[nodiscard]] Result<InvitationFile> read_invitation(const std::filesystem::path& file);

/// join.toml in a newcomer's folder. It holds no key.
struct JoinFile {
  /// Whom to ask. It has neither user nor identity.
  Profile cluster;
  /// A `Join`, signed with the invitation's key.
  Act act;
};

[[nodiscard]] std::filesystem::path join_file(const std::filesystem::path& folder);
[[nodiscard]] Result<JoinFile> read_join_file(const std::filesystem::path& folder);
[[nodiscard]] Result<> write_join_file(const std::filesystem::path& folder, const JoinFile& join);

}  // namespace quorate
