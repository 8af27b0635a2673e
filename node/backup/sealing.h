// Sealing with OpenSSL's CMS: AuthEnvelopedData under AES-256-GCM, in DER.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "config/identity.h"

namespace quorate::backup {

inline constexpr std::size_t kSealingKeyBytes = 32;

/// For the holders of `certificates`. One that is not a P-256 certificate is left out.
[[nodiscard]] Result<Bytes> seal_to(std::span<const Bytes> certificates, std::string_view plain);
/// Nothing if it is damaged, or is not sealed to this key.
[[nodiscard]] std::optional<Bytes> unseal_as(const Identity& holder, std::string_view sealed);

/// The same under a random key of `kSealingKeyBytes`, which costs nothing for each recipient.
[[nodiscard]] Bytes seal_with(std::string_view key, std::string_view plain);
[[nodiscard]] std::optional<Bytes> unseal_with(std::string_view key, std::string_view sealed);

}  // namespace quorate::backup
