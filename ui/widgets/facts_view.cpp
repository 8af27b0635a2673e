#include "ui/widgets/facts_view.h"

#include <QTextLayout>

namespace quorate::ui {
namespace {

constexpr double kFactLine = 17;

QFont fontOf(const Fact& fact) {
  return fact.code ? codeFont(11) : textFont(12);
}

/// Returns the height. A word too long for a line, such as a hash, is broken anywhere.
double wrapText(QTextLayout& layout, double width, bool code) {
  QTextOption option;
  option.setWrapMode(code ? QTextOption::WrapAnywhere : QTextOption::WrapAtWordBoundaryOrAnywhere);
  layout.setTextOption(option);
  layout.beginLayout();
  double height = 0;
  for (QTextLine line = layout.createLine(); line.isValid(); line = layout.createLine()) {
    line.setLineWidth(width);
    line.setPosition({0, height + 1});
    height += kFactLine;
  }
  layout.endLayout();
  return height;
}

}  // namespace

FactsView::FactsView(Session& session, const char* name, const QString& purpose, int labelWidth)
    : Canvas(session, name, purpose), labelWidth_(labelWidth) {}

void FactsView::setFacts(std::vector<Fact> facts) {
  if (facts == facts_) return;
  facts_ = std::move(facts);
  layOut();
  update();
}

void FactsView::resizeEvent(QResizeEvent* /*event*/) {
  layOut();
}

void FactsView::layOut() {
  boxes_.clear();
  double top = 2;
  for (const Fact& fact : facts_) {
    if (fact.value.isEmpty() && !boxes_.empty()) top += 14;
    const double left = fact.label.isEmpty() ? 0 : labelWidth_;
    QTextLayout layout(fact.value, fontOf(fact));
    double room = std::max(width() - left - 2, 40.0);
    if (fact.code) {
      // Lines of 8 or 16 bytes, so that none is split and two copies line up.
      const double eight = QFontMetricsF(fontOf(fact)).horizontalAdvance(QString(24, '0'));
      room = std::min(room, (room > 2 * eight + 1 ? 2 * eight : eight) + 1);
    }
    top = boxes_.emplace_back(left, top, room, wrapText(layout, room, fact.code)).bottom() + 5;
  }
  setMinimumHeight(qRound(top));
}

void FactsView::draw(QPainter& painter) {
  const QRectF sight = visibleRegion().boundingRect();
  for (std::size_t i = 0; i < facts_.size(); ++i) {
    const Fact& fact = facts_[i];
    const QRectF row(0, boxes_[i].top(), width(), boxes_[i].height());
    if (!row.adjusted(0, -10, 0, 0).intersects(sight)) continue;
    mark({row, fact.link, {}, fact.tone});
    if (fact.value.isEmpty()) {
      painter.setPen(QPen(colors().border, 1));
      if (i > 0) painter.drawLine(QLineF(0, row.top() - 8.5, width(), row.top() - 8.5));
      drawText(painter, row, fact.label, {12, fact.tone, Qt::AlignLeft, QFont::DemiBold});
      continue;
    }
    drawText(painter, {0, row.top(), labelWidth_ - 4.0, kFactLine}, fact.label, {});
    QTextLayout layout(fact.value, fontOf(fact));
    wrapText(layout, boxes_[i].width(), fact.code);
    painter.setPen(colors().of(fact.tone));
    layout.draw(&painter, boxes_[i].topLeft());
  }
}

}  // namespace quorate::ui
