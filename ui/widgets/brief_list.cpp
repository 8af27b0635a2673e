#include "ui/widgets/brief_list.h"

#include <QCoreApplication>
#include <algorithm>

namespace quorate::ui {

BriefList::BriefList(Session& session, const char* name, const QString& purpose,
                     std::vector<int> widths, std::size_t lead)
    : Canvas(session, name, purpose), widths_(std::move(widths)), lead_(lead) {
  setMinimumHeight(66);
}

void BriefList::setRows(std::vector<Row> rows, const QString& whyEmpty) {
  if (underMouse() && rows.size() == rows_.size() && !rows.empty() && rows[0].key != rows_[0].key) {
    return;
  }
  rows_ = std::move(rows);
  whyEmpty_ = whyEmpty;
  update();
}

std::size_t BriefList::room() const {
  return static_cast<std::size_t>(std::max(1, height() / (height() < 130 ? 18 : 22)));
}

void BriefList::draw(QPainter& painter) {
  if (rows_.empty()) {
    drawEmpty(painter, whyEmpty_);
    return;
  }
  const std::size_t lines = std::min(rows_.size(), room());
  const std::size_t listed = rows_.size() > lines ? lines - 1 : lines;
  int rest = width() - 17;
  for (const int wide : widths_) rest -= std::abs(wide);
  QRectF line(0, 0, width(), std::min(34.0, height() / static_cast<double>(lines)));
  for (std::size_t i = 0; i < listed; ++i, line.translate(0, line.height())) {
    const Row& row = rows_[i];
    const Tone tone = row.cells.at(lead_).tone;
    QStringList texts;
    for (const Cell& cell : row.cells) texts << cell.text;
    markRow(painter, {line, row.subject, texts.join("  "), tone});
    const Glyph glyph = tone == Tone::failed    ? Glyph::triangle
                        : tone == Tone::waiting ? Glyph::half
                                                : Glyph::dot;
    drawGlyph(painter, glyph, {5.5, line.center().y()}, 3.5,
              colors().of(tone == Tone::plain ? Tone::good : tone));
    double left = 16;
    for (std::size_t column = 0; column < widths_.size(); ++column) {
      const int wide = widths_[column] == 0 ? rest : std::abs(widths_[column]);
      const Cell& cell = row.cells.at(column);
      drawText(painter, {left, line.top(), wide - 3.0, line.height()}, cell.text,
               {12, cell.tone, widths_[column] < 0 ? Qt::AlignRight : Qt::AlignLeft});
      left += wide;
    }
  }
  if (listed < rows_.size()) {
    drawText(painter, line.adjusted(16, 0, 0, 0),
             QCoreApplication::translate("BriefList", "and %1 more").arg(rows_.size() - listed),
             {});
  }
}

}  // namespace quorate::ui
