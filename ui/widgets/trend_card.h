// A card that charts one measure over the last minute.
#pragma once

#include <QCoreApplication>
#include <vector>

#include "ui/models/metrics.h"
#include "ui/widgets/card.h"

class QChart;
class QLineSeries;
class QValueAxis;

namespace quorate::ui {

class TrendCard : public Card {
  Q_DECLARE_TR_FUNCTIONS(TrendCard)

 public:
  using Measure = std::optional<double> Sample::*;

  /// `unit` is a pattern such as "%1 ms".
  TrendCard(const char* name, const QString& title, Measure measure, Tone tone, QString unit);

  void plot(const std::deque<Sample>& samples);

 private:
  void scaleTo(double highest);
  QLineSeries* series(std::size_t index);

  Measure measure_;
  Tone tone_;
  QString unit_;
  QChart* chart_;
  QValueAxis* seconds_;
  QValueAxis* values_;
  Label* top_;
  /// One for each stretch with something to measure; no line crosses a gap.
  std::vector<QLineSeries*> series_;
  std::optional<Duration> plotted_;
  QColor color_;
};

}  // namespace quorate::ui
