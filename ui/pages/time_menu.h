// The menu entries that move through time, and open and save recordings.
#pragma once

class QMenu;
class QWidget;

namespace quorate::ui {

class Session;

void fillTimeMenu(Session& session, QMenu* menu, QWidget* window);
void addRecordingEntries(Session& session, QMenu* menu, QWidget* window);

}  // namespace quorate::ui
