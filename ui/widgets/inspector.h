// The panel beside every page that describes what is selected.
#pragma once

#include <QCoreApplication>

#include "ui/widgets/card.h"

namespace quorate::ui {

class FactsView;
class Session;

class Inspector : public Card {
  Q_DECLARE_TR_FUNCTIONS(Inspector)

 public:
  explicit Inspector(Session& session);

 private:
  void refresh();

  Session& session_;
  FactsView* facts_;
  QPushButton* faults_;
  QPushButton* remove_;
  QPushButton* cut_;
  QPushButton* messages_;
};

}  // namespace quorate::ui
