// A table in the console's look, whose selected row is the session's selection.
#pragma once

#include <QTableView>
#include <initializer_list>

#include "ui/models/rows_model.h"

namespace quorate::ui {

class Session;

class Table : public QTableView {
 public:
  /// A width of 0 takes the room that is left. The others give or take a little with the table.
  Table(Session& session, SubjectModel* model, const char* name, const QString& purpose,
        std::initializer_list<int> widths);

  /// For a table that grows at the top: it stands still while it is pointed at or scrolled.
  [[nodiscard]] bool isBeingRead() const;
  /// Whether the cell's text ends in an ellipsis. A tool tip has it in full.
  [[nodiscard]] bool shortens(int row, int column) const;
  /// What to say while there are no rows.
  void setEmptyText(const QString& text);

 protected:
  void resizeEvent(QResizeEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  /// Highlights the row of what was selected elsewhere, if it is in sight.
  void followSelection();
  void selectCurrent();

  Session& session_;
  SubjectModel* rows_;
  std::vector<int> widths_;
  QString emptyText_;
};

}  // namespace quorate::ui
