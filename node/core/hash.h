// SHA-256 digests.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace quorate {

struct Hash {
  std::array<std::uint8_t, 32> bytes{};

  [[nodiscard]] std::string_view view() const;
  [[nodiscard]] std::string hex() const;
  /// The first eight hex digits, for people.
  [[nodiscard]] std::string brief() const;
  [[nodiscard]] bool is_zero() const { return *this == Hash{}; }

  [[nodiscard]] static std::optional<Hash> from_bytes(std::string_view raw);
  [[nodiscard]] static std::optional<Hash> from_hex(std::string_view text);

  friend bool operator==(const Hash& a, const Hash& b) { return a.view() == b.view(); }
  friend std::strong_ordering operator<=>(const Hash& a, const Hash& b) {
    return a.view() <=> b.view();
  }
};

inline std::string_view Hash::view() const {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// The digest of the parts laid end to end.
[[nodiscard]] Hash sha256(std::initializer_list<std::string_view> parts);
[[nodiscard]] inline Hash sha256(std::string_view data) {
  return sha256({data});
}

/// The root of a binary tree over `leaves`, in which a leaf can never pass for an inner node.
[[nodiscard]] Hash merkle_root(std::vector<Hash> leaves);

/// Two lower-case digits for each byte.
[[nodiscard]] std::string to_hex(std::string_view bytes);

}  // namespace quorate
