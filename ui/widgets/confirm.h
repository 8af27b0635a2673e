// Asking before something is lost.
#pragma once

#include <QString>
#include <functional>

#include "ui/sources/origin.h"

class QWidget;

namespace quorate::ui {

class Session;

/// Calls `proceed` at once if `cost` is empty, and otherwise only if the user accepts that cost.
void confirm(QWidget* parent, const QString& cost, std::function<void()> proceed);
/// Opens `origin`, asking first if closing the present source would cost something.
void switchTo(Session& session, QWidget* parent, const Origin& origin);

}  // namespace quorate::ui
