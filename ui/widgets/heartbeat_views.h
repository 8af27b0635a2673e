// Heartbeats, drawn two ways: one member's recent answers from each other, and who hears whom.
#pragma once

#include <QCoreApplication>

#include "core/status.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class BeatStrips : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(BeatStrips)

 public:
  BeatStrips(Session& session, const char* name);

  /// Empty for the session's witness.
  void setListener(std::string member);
  [[nodiscard]] const std::string& listener() const;

 protected:
  void refresh() override;
  void draw(QPainter& painter) override;

 private:
  void drawStrip(QPainter& painter, const QRectF& box, const std::string& beats);

  std::string listener_;
};

class HearingMatrix : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(HearingMatrix)

 public:
  explicit HearingMatrix(Session& session);

 protected:
  void draw(QPainter& painter) override;

 private:
  void drawCell(QPainter& painter, const QRectF& cell, const std::string& listener,
                const MemberStatus& row, bool fresh);
};

}  // namespace quorate::ui
