// The small cards beside the overview's ring. It shows the first few that have something to say.
#pragma once

#include <vector>

namespace quorate::ui {

class Card;
class Session;

struct CardSpec {
  Card* (*make)(Session&) = nullptr;
  /// Null for always.
  bool (*applies)(const Session&) = nullptr;
};

/// The most pressing first.
[[nodiscard]] std::vector<CardSpec> cardSpecs();

}  // namespace quorate::ui
