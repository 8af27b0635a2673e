// Each voter's connection to the candidates that run elsewhere.
#pragma once

class QWidget;

namespace quorate::ui {

class Session;

/// Its owner shows it while `ordering` names an outside service.
[[nodiscard]] QWidget* makeOutsideCard(Session& session);

}  // namespace quorate::ui
