// Trying something on a copy of the open cluster first, in a window of its own.
#pragma once

#include <QString>
#include <functional>
#include <string>
#include <vector>

#include "core/result.h"

class QPushButton;

namespace quorate::ui {

class Session;

/// What to try, in the words of a scenario, or why it cannot be tried.
using RehearsalSteps = Result<std::vector<std::string>>;

/// Why the cluster cannot be copied; empty if it can.
[[nodiscard]] QString rehearsalObstacle(const Session& session);
/// The cluster stays open and untouched. A later rehearsal takes the same window.
void rehearse(Session& session, const std::vector<std::string>& steps);
/// It says why while it cannot be used.
[[nodiscard]] QPushButton* makeRehearseButton(Session& session, const char* name,
                                              std::function<RehearsalSteps()> steps);

}  // namespace quorate::ui
