// The part of the Lab page that runs the papers' experiments, and shows what they found.
#pragma once

class QWidget;

namespace quorate::ui {

class Session;

/// A study runs beside whatever cluster is open, and ends with the view.
[[nodiscard]] QWidget* makeStudiesView(Session& session);

}  // namespace quorate::ui
