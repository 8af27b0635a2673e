#include "ui/widgets/trend_card.h"

#include <QChartView>
#include <QGraphicsLayout>
#include <QLineSeries>
#include <QValueAxis>
#include <cmath>

#include "ui/models/words.h"
#include "ui/theme/theme.h"

namespace quorate::ui {
namespace {

double roundCeiling(double value) {
  const double decade = std::pow(10, std::floor(std::log10(std::max(value, 1.0))));
  for (const double step : {1, 2, 3, 4, 6, 8}) {
    if (step * decade >= value) return step * decade;
  }
  return 10 * decade;
}

}  // namespace

TrendCard::TrendCard(const char* name, const QString& title, Measure measure, Tone tone,
                     QString unit)
    : Card(title),
      measure_(measure),
      tone_(tone),
      unit_(std::move(unit)),
      chart_(new QChart),
      seconds_(new QValueAxis),
      values_(new QValueAxis),
      top_(new Label({}, 11)) {
  chart_->legend()->hide();
  chart_->setBackgroundVisible(false);
  chart_->setMargins({0, 7, 4, 5});
  chart_->layout()->setContentsMargins(0, 0, 0, 0);
  chart_->addAxis(seconds_, Qt::AlignBottom);
  chart_->addAxis(values_, Qt::AlignLeft);
  seconds_->hide();
  values_->setLineVisible(false);
  values_->setLabelsVisible(false);
  values_->setTickType(QValueAxis::TicksDynamic);

  auto* view = new QChartView(chart_);
  view->setObjectName(name);
  view->setAccessibleName(title);
  view->setRenderHint(QPainter::Antialiasing);
  view->setFocusPolicy(Qt::NoFocus);
  view->setStyleSheet("background: transparent; border: none");
  view->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  view->setMinimumHeight(44);
  body()->setContentsMargins(8, 0, 11, 6);
  // The chart's own labels are cut off when it is this low.
  auto* scale = new QVBoxLayout;
  auto* zero = new Label("0", 11);
  for (Label* label : {top_, zero}) {
    label->setAlignment(Qt::AlignRight);
    label->setMinimumWidth(46);
  }
  scale->addWidget(top_);
  scale->addStretch();
  scale->addWidget(zero);
  QHBoxLayout* row = makeRow({}, 2);
  row->addLayout(scale);
  row->addWidget(view, 1);
  body()->addLayout(row);
}

void TrendCard::plot(const std::deque<Sample>& samples) {
  const Duration newest = samples.empty() ? Duration{} : samples.back().time;
  if (plotted_ == newest && color_ == colors().of(tone_)) return;
  plotted_ = newest;
  color_ = colors().of(tone_);

  std::vector<QList<QPointF>> stretches(1);
  double highest = 0;
  double oldest = 0;
  for (const Sample& sample : samples) {
    const double age = std::chrono::duration<double>(sample.time - newest).count();
    oldest = std::min(oldest, age);
    if (const auto value = sample.*measure_) {
      stretches.back().append({age, *value});
      highest = std::max(highest, *value);
    } else if (!stretches.back().isEmpty()) {
      stretches.emplace_back();
    }
  }
  stretches.resize(std::max(stretches.size(), series_.size()));
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    series(i)->setPen(QPen(color_, 1.7, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    series(i)->setBrush(color_);
    series(i)->setPointsVisible(stretches[i].size() == 1);
    series(i)->replace(stretches[i]);
  }
  const int span = std::clamp(static_cast<int>(std::ceil(-oldest / 5)) * 5, 15, 60);
  seconds_->setRange(-span, span / 200.0);
  scaleTo(highest);
  setNote(stretches.front().isEmpty() ? tr("nothing to measure yet") : tr("last %1 s").arg(span));
}

void TrendCard::scaleTo(double highest) {
  const double top = roundCeiling(std::max(highest * 1.1, 2.0));
  values_->setGridLinePen(QPen(colors().border, 1));
  // The old interval must not meet the new range: that could ask for millions of grid lines.
  values_->setTickInterval(std::max(top, values_->max()));
  // A little room below zero keeps a line along it from being cut in half.
  values_->setRange(-top / 30, top * 1.001);
  values_->setTickInterval(top / 2);
  top_->setText(unit_.arg(Words::number(static_cast<std::uint64_t>(top))));
}

QLineSeries* TrendCard::series(std::size_t index) {
  if (index == series_.size()) {
    auto* line = series_.emplace_back(new QLineSeries);
    chart_->addSeries(line);
    line->attachAxis(seconds_);
    line->attachAxis(values_);
    line->setMarkerSize(2.5);
  }
  return series_.at(index);
}

}  // namespace quorate::ui
