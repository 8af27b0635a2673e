#include "ui/widgets/table.h"

#include <QHeaderView>
#include <QKeyEvent>
#include <QPainter>
#include <QStyledItemDelegate>
#include <algorithm>
#include <numeric>

#include "ui/models/session.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {
namespace {

constexpr QMargins kCellMargins(9, 0, 6, 1);
constexpr int kCodePixels = 11;

/// Whole or in halves, whichever fits first. Empty if neither does.
QStringList codeLines(const QString& code, int room) {
  const QFontMetricsF metrics(codeFont(kCodePixels));
  if (metrics.horizontalAdvance(code) <= room) return {code};
  const QString start = code.left((code.size() + 1) / 2);
  if (metrics.horizontalAdvance(start) <= room) return {start, code.mid(start.size())};
  return {};
}

void drawCode(QPainter& painter, const QRect& box, const QString& code) {
  constexpr int kPitch = 12;
  painter.setFont(codeFont(kCodePixels));
  QStringList lines = codeLines(code, box.width());
  if (lines.isEmpty()) lines << painter.fontMetrics().elidedText(code, Qt::ElideRight, box.width());
  for (int lower = lines.size() == 1 ? 0 : -kPitch / 2; const QString& line : lines) {
    painter.drawText(box.translated(0, lower), Qt::AlignVCenter | Qt::TextSingleLine, line);
    lower += kPitch;
  }
}

/// It paints by itself: the style sheet takes several times as long over a cell.
class ToneDelegate : public QStyledItemDelegate {
 public:
  ToneDelegate(QWidget* table, const SubjectModel* model)
      : QStyledItemDelegate(table), model_(model) {}

  void paint(QPainter* painter, const QStyleOptionViewItem& option,
             const QModelIndex& index) const override {
    constexpr qsizetype kMostLetters = 400;
    const Cell cell = model_->cellAt(index.row(), index.column());
    const QRect& box = option.rect;
    if (option.state.testFlag(QStyle::State_Selected)) {
      painter->fillRect(box, colors().wash(Tone::action, 0.2));
    }
    const bool focused = option.state.testFlag(QStyle::State_HasFocus);
    painter->fillRect(box.left(), box.bottom(), box.width(), 1,
                      focused ? colors().blue : colors().border);
    if (cell.text.isEmpty()) return;
    const QRect words = box - kCellMargins;
    const bool ample = 16 * cell.text.size() < words.width();
    painter->setPen(colors().of(cell.tone));
    if (cell.code) {
      drawCode(*painter, words, cell.text);
      return;
    }
    painter->setFont(option.font);
    painter->drawText(words, Qt::AlignVCenter | Qt::TextSingleLine,
                      ample ? cell.text
                            : option.fontMetrics.elidedText(cell.text.left(kMostLetters),
                                                            option.textElideMode, words.width()));
    if (!cell.share) return;
    const double left = std::max(66.0, textWidth(cell.text, 12) + 18);
    const QRectF bar(box.left() + left, box.center().y() - 2, box.width() - left - 14, 6);
    if (bar.width() < 12) return;
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing);
    drawBar(*painter, bar, *cell.share, cell.tone);
    painter->restore();
  }

 private:
  const SubjectModel* model_;
};

}  // namespace

Table::Table(Session& session, SubjectModel* model, const char* name, const QString& purpose,
             std::initializer_list<int> widths)
    : session_(session), rows_(model), widths_(widths) {
  setObjectName(name);
  setAccessibleName(purpose);
  QTableView::setModel(model);
  setItemDelegate(new ToneDelegate(this, model));
  setSelectionBehavior(SelectRows);
  setSelectionMode(SingleSelection);
  setTabKeyNavigation(false);
  setShowGrid(false);
  setWordWrap(false);
  setMinimumSize(120, 80);
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  verticalHeader()->hide();
  verticalHeader()->setSectionResizeMode(QHeaderView::Fixed);
  verticalHeader()->setDefaultSectionSize(28);
  horizontalHeader()->setDefaultAlignment(Qt::AlignLeft | Qt::AlignVCenter);
  horizontalHeader()->setHighlightSections(false);
  horizontalHeader()->setSectionsClickable(false);
  int column = 0;
  for (const int width : widths) {
    if (width == 0) horizontalHeader()->setSectionResizeMode(column, QHeaderView::Stretch);
    if (width > 0) setColumnWidth(column, width);
    ++column;
  }
  session.watch(this, [this] { followSelection(); });
}

bool Table::isBeingRead() const {
  return rows_->rowCount({}) > 0 && (viewport()->underMouse() || rowAt(0) > 0);
}

bool Table::shortens(int row, int column) const {
  const Cell cell = rows_->cellAt(row, column);
  const int room = columnWidth(column) - kCellMargins.left() - kCellMargins.right();
  return cell.code ? codeLines(cell.text, room).isEmpty()
                   : fontMetrics().horizontalAdvance(cell.text) > room;
}

void Table::setEmptyText(const QString& text) {
  if (text != emptyText_) viewport()->update();
  emptyText_ = text;
}

void Table::followSelection() {
  const Selection& wanted = session_.selection();
  for (const QModelIndex& chosen : selectionModel()->selectedRows()) {
    const Selection subject = rows_->subjectAt(chosen.row());
    if (session_.isSelected(subject) || isEmpty(subject)) return;
    clearSelection();
  }
  if (isEmpty(wanted) || rowAt(0) < 0) return;
  const int past = std::min(rows_->rowCount({}), rowAt(0) + 100);
  for (int row = rowAt(0); row < past; ++row) {
    if (!session_.isSelected(rows_->subjectAt(row))) continue;
    selectionModel()->select(rows_->index(row, 0),
                             QItemSelectionModel::ClearAndSelect | QItemSelectionModel::Rows);
  }
}

void Table::resizeEvent(QResizeEvent* event) {
  constexpr double kLeastRest = 96;
  constexpr double kAmpleRest = 640;
  QTableView::resizeEvent(event);
  const double fixed = std::max(std::accumulate(widths_.begin(), widths_.end(), 0), 1);
  const double rest = viewport()->width() - fixed;
  const double change =
      rest < kLeastRest ? rest - kLeastRest : std::max(rest - kAmpleRest, 0.0) * 0.8;
  const double scale = std::clamp(1 + (change / fixed), 0.7, 1.7);
  for (int column = 0; const int width : widths_) {
    if (width > 0) setColumnWidth(column, static_cast<int>(width * scale));
    ++column;
  }
}

void Table::paintEvent(QPaintEvent* event) {
  QTableView::paintEvent(event);
  if (rows_->rowCount({}) > 0) return;
  QPainter painter(viewport());
  painter.setPen(colors().muted);
  painter.drawText(viewport()->rect().adjusted(16, 0, -16, 0), Qt::AlignCenter | Qt::TextWordWrap,
                   emptyText_);
}

void Table::mousePressEvent(QMouseEvent* event) {
  QTableView::mousePressEvent(event);
  if (indexAt(event->pos()).isValid()) selectCurrent();
}

void Table::keyPressEvent(QKeyEvent* event) {
  const QModelIndex before = currentIndex();
  QTableView::keyPressEvent(event);
  if (currentIndex().row() != before.row() || event->key() == Qt::Key_Return) selectCurrent();
}

void Table::selectCurrent() {
  if (!currentIndex().isValid()) return;
  const Selection subject = rows_->subjectAt(currentIndex().row());
  if (!isEmpty(subject)) session_.select(subject);
}

}  // namespace quorate::ui
