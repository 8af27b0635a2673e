// The time bar below every page. It moves through the recording of any source, and runs the lab.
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

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  void restart();
  void refresh();
  void refreshClock();
  void refreshLab();

  Session& session_;
  QPushButton* back_;
  QPushButton* play_;
  QPushButton* forward_;
  QComboBox* speed_;
  Label* clock_;
  Label* distance_;
  Label* verdict_;
  QPushButton* branch_;
  QPushButton* restart_;
  QPushButton* live_;
  double shownSpeed_ = 0;
  bool past_ = false;
};

}  // namespace quorate::ui
