// The window's Lab menu: stepping, branching, saving a run, rehearsing, lessons and presenting.
#pragma once

#include <QSize>

class QMenu;
class QWidget;

namespace quorate::ui {

class Session;

void fillLabMenu(Session& session, QMenu* menu, QWidget* window);
/// Enlarges the window to fill the screen, or `size` if that is valid, or puts it back.
void togglePresentation(QWidget* window, QSize size = {});

}  // namespace quorate::ui
