// A scenario's settings and steps, side by side, to be changed.
#pragma once

#include <QCoreApplication>

#include "ui/models/rows_model.h"
#include "ui/models/scenario_fields.h"
#include "ui/widgets/card.h"

namespace quorate::ui {

class Session;
class Table;

/// An edit refreshes the session's watchers.
class ScenarioEditor : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(ScenarioEditor)

 public:
  explicit ScenarioEditor(Session& session);

  void setScenario(const lab::Scenario& scenario);
  /// What the fields say, or the first thing wrong with it.
  [[nodiscard]] const Result<lab::Scenario>& scenario() const { return checked_; }

 private:
  [[nodiscard]] Card* makeSettings();
  [[nodiscard]] Card* makeSteps();
  void addStep();
  void removeStep();
  void check();
  [[nodiscard]] Result<> readVersus(lab::Scenario& first) const;
  void showVersus(bool shown);
  void refresh();

  Session& session_;
  /// Holds the steps, and what has no field.
  lab::Scenario draft_;
  Result<lab::Scenario> checked_;
  std::vector<std::pair<ScenarioField, QWidget*>> fields_;
  /// For each field, the second set-up's value, or nothing if it is the same.
  std::vector<QLineEdit*> versus_;
  Card* settings_ = nullptr;
  QPushButton* compare_;
  RowsModel* steps_;
  Table* table_;
  QLineEdit* at_;
  QLineEdit* words_;
  QPushButton* remove_;
  Label* stepProblem_;
};

}  // namespace quorate::ui
