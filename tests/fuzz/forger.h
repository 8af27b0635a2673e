// Alters one field of a member's message, however deep, and signs what that changed anew.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/epoch.h"
#include "core/statement.h"

namespace quorate::fuzz {

struct Forger {
  MemberId self{};
  Keys* keys = nullptr;
  Hash cluster;
  /// Says which engine's messages these are.
  Settings settings;
};

struct Alteration {
  /// Counts through the message's parts, structs and lists as well as what they hold.
  std::size_t field = 0;
  /// What to do, which depends on the type of the part.
  std::uint8_t verb = 0;
  std::uint8_t amount = 0;
  /// Another message, from which a part of the same type may be taken.
  std::string_view donor;
  /// Without this, hashes and signatures stay as they were.
  bool signs = true;
};

/// `message` is an encoded `PeerMessage`, and so is the result.
[[nodiscard]] Bytes forge(const Forger& forger, std::string_view message,
                          const Alteration& alteration);

}  // namespace quorate::fuzz
