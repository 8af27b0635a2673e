// What a colour means. Models name a tone, and only the theme knows how it looks.
#pragma once

#include <cstdint>

namespace quorate::ui {

enum class Tone : std::uint8_t {
  plain,
  none,     ///< Grey: nothing yet, or not known.
  waiting,  ///< Amber: prepared, or waiting.
  good,     ///< Green: committed, or healthy.
  failed,   ///< Red.
  leader,   ///< Violet.
  action,   ///< Blue: a block, or something to do.
};

}  // namespace quorate::ui
