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

using CatchUpMessage = std::variant<FetchOrdered, Ordered>;

}  // namespace quorate::audit::beneath
