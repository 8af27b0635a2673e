// The small cards beside the overview's ring. It shows the first few that have something to say.
#pragma once

#include <string_view>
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
/// One of them by the word that a lesson has for it. Null if there is no such card.
[[nodiscard]] Card* makeNamedCard(std::string_view word, Session& session);

}  // namespace quorate::ui
