// The console's colours and type, in a dark and a light theme.
#pragma once

#include <QColor>
#include <QFont>
#include <cstdint>

#include "ui/theme/tone.h"

namespace quorate::ui {

enum class Theme : std::uint8_t { dark, light };

struct Colors {
  QColor window;
  QColor card;
  QColor raised;
  QColor border;
  /// Lines and marks that stand for nothing having happened.
  QColor faint;
  QColor text;
  QColor muted;
  QColor amber;
  QColor green;
  QColor red;
  QColor violet;
  QColor blue;

  [[nodiscard]] QColor of(Tone tone) const;
  /// The card's colour with a little of the tone's, to fill a shape outlined in that tone.
  [[nodiscard]] QColor wash(Tone tone, double strength = 0.14) const;
};

void applyTheme(Theme theme);
[[nodiscard]] Theme currentTheme();
[[nodiscard]] const Colors& colors();

[[nodiscard]] QFont textFont(int pixels, QFont::Weight weight = QFont::Normal);
[[nodiscard]] QFont codeFont(int pixels);
[[nodiscard]] QColor translucent(QColor color, double opacity);

}  // namespace quorate::ui
