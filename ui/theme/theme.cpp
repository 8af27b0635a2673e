#include "ui/theme/theme.h"

#include <QApplication>
#include <QFile>
#include <QPalette>
#include <QStyleFactory>
#include <utility>
#include <vector>

namespace quorate::ui {
namespace {

constexpr Colors kDark{.window = {0x12, 0x15, 0x1c},
                       .card = {0x1a, 0x1e, 0x27},
                       .raised = {0x24, 0x2a, 0x36},
                       .border = {0x2a, 0x30, 0x3d},
                       .faint = {0x3f, 0x47, 0x58},
                       .text = {0xe6, 0xe9, 0xef},
                       .muted = {0x8f, 0x98, 0xa9},
                       .amber = {0xf0, 0xb0, 0x3c},
                       .green = {0x3e, 0xc2, 0x8a},
                       .red = {0xf2, 0x63, 0x5a},
                       .violet = {0xb0, 0x8c, 0xff},
                       .blue = {0x58, 0xa0, 0xff}};

constexpr Colors kLight{.window = {0xf0, 0xf2, 0xf6},
                        .card = {0xff, 0xff, 0xff},
                        .raised = {0xf2, 0xf4, 0xf8},
                        .border = {0xdc, 0xe0, 0xe8},
                        .faint = {0xc2, 0xc8, 0xd4},
                        .text = {0x1b, 0x21, 0x2d},
                        .muted = {0x5f, 0x69, 0x7b},
                        .amber = {0xb0, 0x6e, 0x00},
                        .green = {0x12, 0x87, 0x58},
                        .red = {0xd1, 0x37, 0x2e},
                        .violet = {0x74, 0x47, 0xdb},
                        .blue = {0x1c, 0x68, 0xd9}};

QPalette paletteOf(const Colors& c) {
  QPalette palette(c.raised, c.window);
  for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText,
                          QPalette::ToolTipText, QPalette::HighlightedText}) {
    palette.setColor(role, c.text);
    palette.setColor(QPalette::Disabled, role, c.muted);
  }
  palette.setColor(QPalette::Base, c.card);
  palette.setColor(QPalette::AlternateBase, c.raised);
  palette.setColor(QPalette::ToolTipBase, c.raised);
  palette.setColor(QPalette::PlaceholderText, c.muted);
  palette.setColor(QPalette::Highlight, c.wash(Tone::action, 0.3));
  palette.setColor(QPalette::Link, c.blue);
  return palette;
}

QString styleSheetOf(const Colors& c) {
  QFile file(":/theme/console.qss");
  QString sheet = file.open(QIODevice::ReadOnly) ? QString::fromUtf8(file.readAll()) : QString();
  const std::vector<std::pair<QString, QColor>> names = {{"@window", c.window},
                                                         {"@card", c.card},
                                                         {"@raised", c.raised},
                                                         {"@border", c.border},
                                                         {"@faint", c.faint},
                                                         {"@text", c.text},
                                                         {"@muted", c.muted},
                                                         {"@amber", c.amber},
                                                         {"@green", c.green},
                                                         {"@red", c.red},
                                                         {"@blue", c.blue},
                                                         {"@dim", c.wash(Tone::none, 0.6)},
                                                         {"@chosen", c.wash(Tone::action, 0.2)}};
  for (const auto& [name, color] : names) sheet.replace(name, color.name());
  return sheet;
}

}  // namespace

QColor Colors::of(Tone tone) const {
  switch (tone) {
    case Tone::plain:
      return text;
    case Tone::none:
      return muted;
    case Tone::waiting:
      return amber;
    case Tone::good:
      return green;
    case Tone::failed:
      return red;
    case Tone::leader:
      return violet;
    case Tone::action:
      return blue;
  }
  return text;
}

QColor Colors::wash(Tone tone, double strength) const {
  const QColor tint = of(tone);
  const auto mix = [&](int from, int to) { return qRound(from + ((to - from) * strength)); };
  return {mix(card.red(), tint.red()), mix(card.green(), tint.green()),
          mix(card.blue(), tint.blue())};
}

void applyTheme(Theme theme) {
  const Colors& chosen = theme == Theme::dark ? kDark : kLight;
  auto* application = qobject_cast<QApplication*>(QCoreApplication::instance());
  if (application->styleSheet().isEmpty()) QApplication::setStyle(QStyleFactory::create("Fusion"));
  QApplication::setFont(textFont(13));
  QApplication::setPalette(paletteOf(chosen));
  application->setStyleSheet(styleSheetOf(chosen));
}

Theme currentTheme() {
  return QGuiApplication::palette().window().color() == kLight.window ? Theme::light : Theme::dark;
}

const Colors& colors() {
  return currentTheme() == Theme::dark ? kDark : kLight;
}

QFont textFont(int pixels, QFont::Weight weight) {
  QFont font(QStringList{"Inter", "Noto Sans", "DejaVu Sans"});
  font.setStyleHint(QFont::SansSerif, QFont::NoSubpixelAntialias);
  font.setHintingPreference(QFont::PreferVerticalHinting);
  font.setPixelSize(pixels);
  font.setWeight(weight);
  return font;
}

QFont codeFont(int pixels) {
  QFont font(QStringList{"JetBrains Mono", "Noto Sans Mono", "DejaVu Sans Mono"});
  font.setStyleHint(QFont::Monospace, QFont::NoSubpixelAntialias);
  font.setPixelSize(pixels);
  return font;
}

QColor translucent(QColor color, double opacity) {
  color.setAlphaF(static_cast<float>(opacity));
  return color;
}

}  // namespace quorate::ui
