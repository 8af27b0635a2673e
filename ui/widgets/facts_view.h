// Labelled facts, one below the other, as tall as their wrapped text needs.
#pragma once

#include "ui/models/details.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class FactsView : public Canvas {
 public:
  FactsView(Session& session, const char* name, const QString& purpose, int labelWidth = 92);

  void setFacts(std::vector<Fact> facts);
  [[nodiscard]] const std::vector<Fact>& facts() const { return facts_; }

 protected:
  void draw(QPainter& painter) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void layOut();

  int labelWidth_;
  std::vector<Fact> facts_;
  /// Where each fact's value goes.
  std::vector<QRectF> boxes_;
};

}  // namespace quorate::ui
