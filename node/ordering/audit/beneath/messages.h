// What the voters that run an engine beneath the audit layer send each other.
#pragma once

#include <tuple>
#include <variant>
#include <vector>

#include "ordering/engine.h"

namespace quorate::audit::beneath {

/// The first byte of a message says whose it is: the engine's, or a `CatchUpMessage`.
inline constexpr char kEngineLane = 'e';
inline constexpr char kCatchUpLane = 'c';

/// Asks for the blocks that the engine has committed, from this height on.
struct FetchOrdered {
  Height first = 0;

  static auto fields(auto& self) { return std::tie(self.first); }
};

struct Ordered {
  std::vector<ProvenBlock> blocks;

  static auto fields(auto& self) { return std::tie(self.blocks); }
};

/// An entry for the receiver's engine. It goes past the receiver's audit layer, which may have no
/// use for it, because the sender's engine waits until it is ordered.
struct Overdue {
  BatchPtr entry;
  /// What the sender's engine has committed.
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.entry, self.height); }
};

using CatchUpMessage = std::variant<FetchOrdered, Ordered, Overdue>;

}  // namespace quorate::audit::beneath
