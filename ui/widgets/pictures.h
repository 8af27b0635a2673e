// Saving any part of the window as a picture.
#pragma once

class QWidget;

namespace quorate::ui {

class Session;

/// Asks for a file, and saves `view` in it: as SVG if the name ends in .svg, and otherwise as PNG.
void savePicture(Session& session, QWidget* view);
/// The card, banner or time bar that `widget` is part of; null if none.
[[nodiscard]] QWidget* cardAround(QWidget* widget);

}  // namespace quorate::ui
