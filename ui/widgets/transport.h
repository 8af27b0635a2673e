// The controls of simulated time, below every page while the lab is open.
#pragma once

#include <QCoreApplication>
#include <QFrame>

#include "ui/widgets/controls.h"

namespace quorate::ui {

class Session;

class Transport : public QFrame {
  Q_DECLARE_TR_FUNCTIONS(Transport)

 public:
  explicit Transport(Session& session);

  void toggle();
  void step();

 private:
  void restart();
  void refresh();

  Session& session_;
  QPushButton* play_;
  QComboBox* speed_;
  Label* clock_;
  Label* verdict_;
};

}  // namespace quorate::ui
