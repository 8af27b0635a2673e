// The keys that profiles, cluster files, invitations and requests to join have in common.
#pragma once

#include <string>
#include <vector>

#include "config/profile.h"
#include "config/toml.h"

namespace quorate {

inline constexpr std::uint64_t kClusterFileVersion = 1;

/// Checks the version, allows only the common keys and `own_keys`, and reads the common ones.
[[nodiscard]] Result<Profile> read_cluster_keys(const Toml& root,
                                                std::vector<std::string> own_keys);
/// `key` and `certificate`.
[[nodiscard]] Result<Identity> read_identity_keys(const Toml& root);

[[nodiscard]] std::string toml_line(std::string_view key, std::string_view text);
[[nodiscard]] std::string identity_lines(const Identity& identity);
/// A whole file: `heading` as a comment, then the common keys with `own_lines` among them.
[[nodiscard]] std::string cluster_file_text(std::string_view heading, const Profile& profile,
                                            const std::string& own_lines);

}  // namespace quorate
