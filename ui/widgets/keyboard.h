// Finding one's way by keyboard.
#pragma once

class QMenuBar;
class QWidget;

namespace quorate::ui {

class Session;

/// Makes Tab go through what is in sight as its layouts have it, whatever order it was made in.
void orderTabStops(QWidget* root);
/// Opens a list of the shortcuts that the menus have, and of the keys that are in no menu.
void showKeys(Session& session, QMenuBar* menus);

}  // namespace quorate::ui
