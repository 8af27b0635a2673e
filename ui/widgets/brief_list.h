// A few rows in little room, for the overview's cards.
#pragma once

#include "ui/models/rows_model.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// Each row has a mark in the tone of its `lead` cell. Rows that do not fit are counted.
class BriefList : public Canvas {
 public:
  /// A width of 0 takes the room that is left; a negative one is aligned to the right.
  BriefList(Session& session, const char* name, const QString& purpose, std::vector<int> widths,
            std::size_t lead);

  void setRows(std::vector<Row> rows, const QString& whyEmpty);
  /// How many rows fit.
  [[nodiscard]] std::size_t room() const;

 protected:
  void draw(QPainter& painter) override;

 private:
  std::vector<int> widths_;
  std::size_t lead_;
  std::vector<Row> rows_;
  QString whyEmpty_;
};

}  // namespace quorate::ui
