// The line of the time bar: what is recorded, its incidents, and the handle that scrubs through it.
#pragma once

#include <QCoreApplication>

#include "ui/widgets/canvas.h"

namespace quorate::ui {

class TimeTrack : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(TimeTrack)

 public:
  explicit TimeTrack(Session& session);

 protected:
  void draw(QPainter& painter) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  using Span = std::pair<Duration, Duration>;

  /// A lab's reaches to the end of its scenario.
  [[nodiscard]] Span span() const;
  [[nodiscard]] QPointF placeOf(Duration at, Span whole) const;
  void drawPlan(QPainter& painter, Span whole);
  void drawLandmarks(QPainter& painter, Span whole);
  void scrubTo(double x);

  /// It stands still during a drag, or the moment under the pointer would slide away.
  std::optional<Span> dragged_;
};

}  // namespace quorate::ui
