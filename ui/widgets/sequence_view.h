// A sequence diagram with one lane for each voter. Steps are spaced by the order of their times,
// since a round takes a thousandth of the pause before it.
#pragma once

#include <QCoreApplication>
#include <QElapsedTimer>

#include "ui/models/sequence.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class SequenceView : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(SequenceView)

 public:
  explicit SequenceView(Session& session);

  void setHeld(bool held);
  /// Positive to see fewer steps, larger.
  void zoom(int notches);
  /// Moves by a screenful through members that do not all fit.
  void turnLanes(int pages);
  [[nodiscard]] bool hidesLanes() const;
  [[nodiscard]] QString caption() const;

 protected:
  /// Takes new steps, slowly enough to be read, and none while it is held.
  void refresh() override;
  void draw(QPainter& painter) override;
  void wheelEvent(QWheelEvent* event) override;

 private:
  /// A round, and its steps from `first` on.
  struct Band {
    RoundRef round;
    std::size_t first = 0;
    std::size_t steps = 0;
    QRectF area;
  };

  [[nodiscard]] std::size_t room() const;
  /// The voters of the epoch in sight. The others send nothing that it shows.
  [[nodiscard]] const std::vector<std::string>& cast() const;
  void gather();
  /// Each begins at the first step that belongs to it.
  [[nodiscard]] std::vector<Band> bandsAcross(const QRectF& plot) const;
  void drawRounds(QPainter& painter, const std::vector<Band>& bands);
  void drawStep(QPainter& painter, const Event& event, QPointF place, double radius);

  std::vector<std::string> lanes_;
  std::vector<SequenceStep> steps_;
  Selection about_;
  std::size_t firstLane_ = 0;
  int zoom_ = 0;
  bool held_ = false;
  std::uint64_t gathered_ = 0;
  QElapsedTimer age_;
};

}  // namespace quorate::ui
