#include "ui/widgets/findings_list.h"

#include <QRegularExpression>
#include <cmath>

#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr int kFindingFlags = Qt::AlignLeft | Qt::AlignTop | Qt::TextWordWrap;
constexpr double kFindingPadding = 6;
constexpr double kFindingLine = 17;
constexpr double kCaptionWidth = 36;

/// Commands come between backticks.
QString withQuotes(QString text) {
  return text.replace(QRegularExpression("`([^`]*)`"), "“\\1”");
}

std::array<QString, 3> textsOf(const Finding& finding) {
  constexpr qsizetype kMostEvidence = 170;
  const QStringList all = shownAll(finding.evidence);
  QStringList evidence = all;
  while (evidence.size() > 1 && evidence.join(' ').size() > kMostEvidence) evidence.removeLast();
  if (const qsizetype untold = all.size() - evidence.size(); untold > 0) {
    evidence << QCoreApplication::translate("FindingsList", "And %1 more; point here for all.")
                    .arg(untold);
  }
  return {shown(finding.summary), evidence.join(' '), withQuotes(shown(finding.remedy))};
}

QFont columnFont(std::size_t column) {
  return textFont(12, column == 0 ? QFont::DemiBold : QFont::Normal);
}

}  // namespace

FindingsList::FindingsList(Session& session) : Canvas(session, "findings", tr("Findings")) {}

void FindingsList::setFindings(const std::vector<Finding>& findings) {
  if (findings == findings_) return;
  findings_ = findings;
  layOut();
  update();
}

void FindingsList::resizeEvent(QResizeEvent* /*event*/) {
  layOut();
}

std::array<QRectF, 3> FindingsList::columnsAt(double top) const {
  constexpr double kLeft = 35;
  constexpr double kGap = 14 + kCaptionWidth;
  const double room = std::max(width() - kLeft - (2 * kGap) - 8, 300.0);
  const QRectF summary(kLeft, top + kFindingPadding, room * 0.24, 1000);
  const QRectF evidence(summary.right() + kGap, summary.top(), room * 0.43, 1000);
  return {summary, evidence, {evidence.right() + kGap, summary.top(), room * 0.33, 1000}};
}

void FindingsList::layOut() {
  rows_.clear();
  double top = 0;
  for (const Finding& finding : findings_) {
    const std::array texts = textsOf(finding);
    const std::array boxes = columnsAt(top);
    double tallest = 0;
    for (std::size_t column = 0; column < texts.size(); ++column) {
      const QRectF needed = QFontMetricsF(columnFont(column))
                                .boundingRect(boxes.at(column), kFindingFlags, texts.at(column));
      tallest = std::max(tallest, needed.height() + (column == 0 ? kFindingLine : 0));
    }
    top = rows_.emplace_back(0, top, width(), std::ceil(tallest) + (2 * kFindingPadding)).bottom();
  }
  setMinimumHeight(qRound(top));
}

void FindingsList::draw(QPainter& painter) {
  for (std::size_t i = 0; i < findings_.size(); ++i) {
    const Finding& finding = findings_[i];
    const QRectF& row = rows_[i];
    const Tone tone = toneOf(finding.severity);
    const std::array texts = textsOf(finding);
    const std::array boxes = columnsAt(row.top());
    const Selection subject =
        finding.members.empty() ? Selection() : Selection(MemberRef{finding.members.front()});
    markRow(painter,
            {row.adjusted(0, 1, 0, 0), subject,
             (QStringList(texts[0]) << shownAll(finding.evidence) << texts[2]).join('\n'), tone});
    painter.setPen(QPen(colors().border, 1));
    painter.drawLine(QLineF(0, row.top() + 0.5, width(), row.top() + 0.5));

    const auto lineAt = [](const QRectF& box, double left, double wide) {
      return QRectF(left, box.top() - 1, wide, kFindingLine);
    };
    const Glyph glyph = tone == Tone::failed    ? Glyph::triangle
                        : tone == Tone::waiting ? Glyph::half
                                                : Glyph::ring;
    drawGlyph(painter, glyph, {15, boxes[0].top() + 7.5}, 4.5, colors().of(tone));
    drawText(painter, lineAt(boxes[0], boxes[0].left(), boxes[0].width()),
             Words::severity(finding.severity) + " · " +
                 shown(to_string(finding.cause)).replace('_', ' '),
             {11, tone});
    drawText(painter, lineAt(boxes[1], boxes[1].left() - kCaptionWidth, kCaptionWidth - 7),
             tr("Seen"), {11, Tone::none, Qt::AlignRight});
    drawText(painter, lineAt(boxes[2], boxes[2].left() - kCaptionWidth, kCaptionWidth - 7),
             tr("Do"), {11, Tone::none, Qt::AlignRight});
    painter.setPen(colors().of(Tone::plain));
    for (std::size_t column = 0; column < texts.size(); ++column) {
      painter.setFont(columnFont(column));
      painter.drawText(boxes.at(column).translated(0, column == 0 ? kFindingLine : 0),
                       kFindingFlags, texts.at(column));
    }
  }
}

}  // namespace quorate::ui
