// The lab's messages that are on their way or held: step through them, and open, drop, hold or
// release one.
#pragma once

#include <QCoreApplication>
#include <optional>

#include "recording/wire.h"
#include "ui/models/rows_model.h"
#include "ui/widgets/canvas.h"
#include "ui/widgets/card.h"

namespace quorate::ui {

class Table;
class TimeControl;

using WireMessage = recording::Wire::Message;

/// Null unless the source is a simulation that runs in this console.
[[nodiscard]] TimeControl* labControls(const Session& session);
/// At the moment on show. Null unless that is of a run in a console's lab.
[[nodiscard]] const recording::Wire* wireOf(const Session& session);
[[nodiscard]] Symbol symbolOf(const WireMessage& message, const Session& session);

class WireCard : public Card {
  Q_DECLARE_TR_FUNCTIONS(WireCard)

 public:
  explicit WireCard(Session& session);

 private:
  [[nodiscard]] const std::vector<WireMessage>& messages() const;
  /// The one that is picked, or else the first.
  [[nodiscard]] std::optional<WireMessage> chosen() const;
  void decide(lab::Fate fate);
  void toggleHold();
  void open();
  void refresh();
  void refreshButtons();

  Session& session_;
  RowsModel* rows_;
  Table* table_;
  QPushButton* heartbeats_;
  QPushButton* next_;
  QPushButton* open_;
  QPushButton* drop_;
  QPushButton* hold_;
};

}  // namespace quorate::ui
