// The verdict's findings, each with what was seen and what to do.
#pragma once

#include <QCoreApplication>
#include <array>

#include "client/finding.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

/// It is as tall as its wrapped text needs. Choosing a finding selects its first member.
class FindingsList : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(FindingsList)

 public:
  explicit FindingsList(Session& session);

  void setFindings(const std::vector<Finding>& findings);

 protected:
  void draw(QPainter& painter) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void layOut();
  /// The boxes for the summary, the evidence and the remedy, in a row that starts at `top`.
  [[nodiscard]] std::array<QRectF, 3> columnsAt(double top) const;

  std::vector<Finding> findings_;
  std::vector<QRectF> rows_;
};

}  // namespace quorate::ui
