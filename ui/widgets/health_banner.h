// The verdict on the cluster's health with its headline figures and its findings, above every page.
#pragma once

#include <QCoreApplication>
#include <QFrame>
#include <optional>

#include "ui/widgets/controls.h"

namespace quorate::ui {

class FindingsList;
class Session;

class HealthBanner : public QFrame {
  Q_DECLARE_TR_FUNCTIONS(HealthBanner)

 public:
  explicit HealthBanner(Session& session);

  /// Whether an alarm may take room from the page for its findings, unless the user has said.
  void setOpensOnAlarm(bool opens) { opensOnAlarm_ = opens; }

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  Label* addFigure(const char* name, const QString& caption, int width);
  void refreshVerdict();
  void refreshFigures();
  void refreshFindings();

  Session& session_;
  Tone tone_ = Tone::none;
  QHBoxLayout* row_;
  Label* headline_;
  Label* summary_;
  QPushButton* toggle_;
  FindingsList* findings_;
  QWidget* drawer_;
  /// Whether the user wants the findings in sight. Until they say, alarms open them.
  std::optional<bool> wanted_;
  bool opensOnAlarm_ = true;
  Label* height_;
  Label* rate_;
  Label* latency_;
  Label* epoch_;
  Label* version_;
  Label* mayStop_;
  Label* mayLie_;
};

}  // namespace quorate::ui
