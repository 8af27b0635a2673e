// A study's figures as groups of bars. The source's are grey and ours blue, with the runs' spread.
#pragma once

#include <QCoreApplication>

#include "studies/outcome.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class StudyChart : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(StudyChart)

 public:
  StudyChart(Session& session, studies::Chart chart);

 protected:
  void draw(QPainter& painter) override;

 private:
  void drawSwatch(QPainter& painter, const QRectF& box, std::size_t series) const;
  /// Returns its height.
  double drawKey(QPainter& painter) const;
  void drawScale(QPainter& painter, const QRectF& plot) const;
  void drawGroup(QPainter& painter, const QRectF& box, std::size_t category);

  studies::Chart chart_;
};

}  // namespace quorate::ui
