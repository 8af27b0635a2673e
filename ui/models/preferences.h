// What the console remembers from one run to the next.
#pragma once

#include <QByteArray>
#include <QString>
#include <vector>

#include "ui/sources/origin.h"

namespace quorate::ui {

struct Preferences {
  /// Empty to remember nothing.
  QString file;
  bool light = false;
  QByteArray geometry;
  /// Kinds and paths only, the latest first.
  std::vector<Origin> recent;

  /// A missing file gives the defaults. One from a newer console is refused.
  [[nodiscard]] static Result<Preferences> load(const QString& file);
  [[nodiscard]] Result<> save() const;
  /// Returns false for what cannot be opened again by its path: the demo, and an edited scenario.
  bool remember(const Origin& origin);
};

}  // namespace quorate::ui
