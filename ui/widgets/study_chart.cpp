#include "ui/widgets/study_chart.h"

#include <algorithm>
#include <array>

namespace quorate::ui {

StudyChart::StudyChart(Session& session, studies::Chart chart)
    : Canvas(session, "studyChart", QString::fromStdString(chart.title)), chart_(std::move(chart)) {
  setFixedHeight(260);
}

// Other colours have their meanings, so series differ by shade and hatching.
void StudyChart::drawSwatch(QPainter& painter, const QRectF& box, std::size_t series) const {
  constexpr std::array kStrengths{1.0, 0.45, 0.12, 0.12};
  constexpr std::array kHatchings{Qt::NoBrush, Qt::NoBrush, Qt::BDiagPattern, Qt::NoBrush};
  const bool quoted = chart_.series[series].column.quoted;
  std::size_t kin = 0;
  for (std::size_t i = 0; i < series; ++i) kin += chart_.series[i].column.quoted == quoted ? 1 : 0;
  kin = quoted ? 1 + (kin % 2) : kin % kStrengths.size();
  const Tone tone = quoted ? Tone::none : Tone::action;
  painter.fillRect(box, colors().wash(tone, kStrengths.at(kin)));
  painter.setPen(colors().of(tone));
  painter.setBrush(QBrush(colors().of(tone), kHatchings.at(kin)));
  painter.drawRect(box);
}

double StudyChart::drawKey(QPainter& painter) const {
  constexpr double kLine = 20;
  QPointF at(1, 0);
  for (std::size_t i = 0; i < chart_.series.size(); ++i) {
    const QString title = QString::fromStdString(chart_.series[i].column.title);
    const double room = textWidth(title, 12) + 36;
    if (at.x() > 1 && at.x() + room > width()) at = {1, at.y() + kLine};
    drawSwatch(painter, {at + QPointF(0, 4), QSizeF(12, 12)}, i);
    drawText(painter, {at + QPointF(18, 0), QSizeF(room, kLine)}, title, {.tone = Tone::plain});
    at.rx() += room;
  }
  return at.y() + kLine;
}

void StudyChart::drawScale(QPainter& painter, const QRectF& plot) const {
  const double top = chart_.ceiling();
  for (double value = chart_.logarithmic ? 1 : 0; value <= top;
       value = chart_.logarithmic ? value * 10 : value + (top / 2)) {
    const double y = plot.bottom() - (chart_.share(value) * plot.height());
    painter.setPen(colors().border);
    painter.drawLine(QLineF(plot.left(), y, plot.right(), y));
    drawText(painter, {0, y - 8, plot.left() - 6, 16}, QString("%L1").arg(value, 0, 'g', 9),
             {.pixels = 11, .align = Qt::AlignRight});
  }
}

void StudyChart::drawGroup(QPainter& painter, const QRectF& box, std::size_t category) {
  const QString name = QString::fromStdString(chart_.categories[category]);
  drawText(painter, {box.left(), box.bottom() + 4, box.width(), 16}, name,
           {.pixels = 11, .tone = Tone::plain, .align = Qt::AlignHCenter});
  const double count = static_cast<double>(chart_.series.size());
  const double pitch = std::min(box.width() * 0.84 / count, 46.0);
  const auto heightOf = [&](double value) {
    return box.bottom() - (chart_.share(value) * box.height());
  };
  for (std::size_t i = 0; i < chart_.series.size(); ++i) {
    const auto& [column, figures] = chart_.series[i];
    const std::optional<studies::Figure>& figure = figures[category].figure;
    if (!figure) continue;
    const double left = box.center().x() + (pitch * (static_cast<double>(i) - (count / 2)));
    const QRectF bar(QPointF(left + 1.5, heightOf(figure->mean)),
                     QPointF(left + pitch - 1.5, box.bottom()));
    drawSwatch(painter, bar, i);
    const double x = bar.center().x();
    const double highest = heightOf(figure->most);
    const double lowest = heightOf(figure->least);
    if (lowest - highest > 2) {
      painter.setPen(colors().text);
      painter.drawLine(QLineF(x, highest, x, lowest));
      for (const double y : {highest, lowest}) painter.drawLine(QLineF(x - 3, y, x + 3, y));
    }
    const QString value = QString::fromStdString(studies::spelled(figure->mean, column.decimals));
    if (textWidth(value, 10) <= pitch) {
      drawText(painter, {left, highest - 15, pitch, 14}, value,
               {.pixels = 10, .tone = Tone::plain, .align = Qt::AlignHCenter});
    }
    mark({.area = {left, box.top(), pitch, box.height()},
          .text = tr("%1, %2: %3")
                      .arg(QString::fromStdString(column.title), name,
                           QString::fromStdString(studies::spelled(figures[category], column))),
          .tone = column.quoted ? Tone::none : Tone::action});
  }
}

void StudyChart::draw(QPainter& painter) {
  const QRectF plot(QPointF(56, drawKey(painter) + 20), QPointF(width() - 2, height() - 40));
  drawScale(painter, plot);
  const std::vector<QRectF> groups = splitAcross(plot, chart_.categories.size(), 4);
  for (std::size_t i = 0; i < groups.size(); ++i) drawGroup(painter, groups[i], i);
  drawText(painter, {plot.left(), plot.bottom() + 22, plot.width(), 16},
           QString::fromStdString(chart_.across), {.pixels = 11, .align = Qt::AlignHCenter});
}

}  // namespace quorate::ui
