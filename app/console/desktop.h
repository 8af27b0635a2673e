// Notifications on the user's desktop.
#pragma once

#include <QString>

namespace quorate::console {

/// Both are plain text. It may wait for the session's bus, and does nothing if there is none.
void notifyDesktop(const QString& title, const QString& body);

}  // namespace quorate::console
