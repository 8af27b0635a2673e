// The committee, drawn four ways: scores with the cut, the bits behind them, each voter's own
// ranking, and who held a seat when.
#pragma once

#include <QCoreApplication>

#include "ui/models/ranking.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// A row for each member, the voters above the cut.
class RankedRows : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(RankedRows)

 protected:
  /// `head` is the room above the first row.
  RankedRows(Session& session, const char* name, const QString& purpose, int head);

  [[nodiscard]] const Ranking& ranking() const { return ranking_; }
  /// Each `box` starts after the names.
  virtual void drawHead(QPainter& /*painter*/, const QRectF& /*box*/) {}
  virtual void drawRow(QPainter& painter, const QRectF& box, const Ranked& member) = 0;
  /// Why there is nothing to draw; empty if there is.
  [[nodiscard]] virtual QString whyEmpty() const;

 private:
  void refresh() override;
  void draw(QPainter& painter) override;

  int head_;
  Ranking ranking_;
};

class ScoreBars : public RankedRows {
 public:
  ScoreBars(Session& session, const char* name, int head = 0);

 private:
  void drawHead(QPainter& painter, const QRectF& box) override;
  void drawRow(QPainter& painter, const QRectF& box, const Ranked& member) override;
};

class BitGrid : public RankedRows {
 public:
  BitGrid(Session& session, int head);

  /// Empty for the session's witness.
  void setJudge(std::string member) { judge_ = std::move(member); }
  [[nodiscard]] const std::string& judge() const;

 private:
  [[nodiscard]] QString whyEmpty() const override;
  void drawHead(QPainter& painter, const QRectF& box) override;
  void drawRow(QPainter& painter, const QRectF& box, const Ranked& member) override;

  std::string judge_;
};

class RankGrid : public RankedRows {
 public:
  explicit RankGrid(Session& session);

 private:
  [[nodiscard]] std::vector<QRectF> columnsIn(const QRectF& box) const;
  void drawHead(QPainter& painter, const QRectF& box) override;
  void drawRow(QPainter& painter, const QRectF& box, const Ranked& member) override;
};

class SeatHistory : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(SeatHistory)

 public:
  explicit SeatHistory(Session& session);

 private:
  void refresh() override;
  void draw(QPainter& painter) override;

  std::vector<std::string> names_;
  /// The oldest epoch on record, and then each that changed the voters.
  std::vector<EpochSummary> spells_;
};

}  // namespace quorate::ui
