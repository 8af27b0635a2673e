// The console's command line.
#pragma once

#include <QSize>
#include <QStringList>
#include <optional>

#include "ui/sources/origin.h"
#include "ui/theme/theme.h"

namespace quorate::console {

struct Arguments {
  /// Set by --help and --version: print it and do nothing else.
  QString text;
  ui::Origin origin;
  QString page;
  std::optional<ui::Theme> theme;
  std::optional<QSize> size;
  bool presents = false;
  QString screenshot;
  QString gallery;
  Duration after = std::chrono::seconds(2);
  std::optional<Duration> at;
  std::optional<Duration> measure;

  [[nodiscard]] bool takesPictures() const { return !screenshot.isEmpty() || !gallery.isEmpty(); }
  /// Nobody looks at the window, so it needs no display and leaves the preferences alone.
  [[nodiscard]] bool isUnattended() const { return takesPictures() || measure; }
};

[[nodiscard]] Result<Arguments> parseArguments(const QStringList& words);

}  // namespace quorate::console
