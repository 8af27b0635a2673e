// A message on the simulated wire, and what may become of it.
#pragma once

#include <functional>

#include "core/types.h"

namespace quorate::lab {

/// The founder ni has the id i, and newcomers follow in order of admission.
struct Packet {
  MemberId from{};
  MemberId to{};
  /// An encoded `PeerMessage`.
  SharedBytes bytes;
};

enum class Fate : std::uint8_t { pass, drop, hold };

/// Sees each message as it leaves its sender. It must not call the simulation, except for `now`.
using Filter = std::function<Fate(const Packet&)>;

}  // namespace quorate::lab
