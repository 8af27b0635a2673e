#include "ui/models/rows_model.h"

#include <map>
#include <utility>

#include "ui/models/words.h"

namespace quorate::ui {

SubjectModel::SubjectModel(QStringList headers, QObject* parent)
    : QAbstractTableModel(parent), headers_(std::move(headers)) {}

void SubjectModel::setHeaders(const QStringList& headers) {
  if (headers == headers_ || headers.size() != headers_.size()) return;
  headers_ = headers;
  Q_EMIT headerDataChanged(Qt::Horizontal, 0, static_cast<int>(headers_.size()) - 1);
}

int SubjectModel::columnCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(headers_.size());
}

QVariant SubjectModel::data(const QModelIndex& index, int role) const {
  if (!index.isValid() || (role != Qt::DisplayRole && role != Qt::ToolTipRole)) return {};
  const Cell cell = cellAt(index.row(), index.column());
  return role == Qt::ToolTipRole ? plainTip(cell.text) : cell.text;
}

QVariant SubjectModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal || role != Qt::DisplayRole) return {};
  return headers_.value(section);
}

void RowsModel::setRows(std::vector<Row> rows) {
  keepOnly(rows);
  for (std::size_t at = 0; at < rows.size();) {
    std::size_t end = at;
    while (end < rows.size() && (at == rows_.size() || rows[end].key != rows_[at].key)) ++end;
    const int first = static_cast<int>(at);
    if (end > at) {
      const int past = static_cast<int>(end);
      beginInsertRows({}, first, past - 1);
      rows_.insert(rows_.begin() + first, std::make_move_iterator(rows.begin() + first),
                   std::make_move_iterator(rows.begin() + past));
      endInsertRows();
      at = end;
      continue;
    }
    if (rows_[at] != rows[at]) {
      rows_[at] = std::move(rows[at]);
      Q_EMIT dataChanged(index(first, 0), index(first, columnCount({}) - 1));
    }
    ++at;
  }
}

// Leaves the rows that are still wanted and are in the wanted order.
void RowsModel::keepOnly(const std::vector<Row>& wanted) {
  std::map<std::string_view, std::size_t> places;
  for (std::size_t i = 0; i < wanted.size(); ++i) places.emplace(wanted[i].key, i);
  std::size_t next = 0;
  const auto stays = [&](const Row& row) {
    const auto place = places.find(row.key);
    if (place == places.end() || place->second < next) return false;
    next = place->second + 1;
    return true;
  };
  std::vector<bool> kept;
  kept.reserve(rows_.size());
  for (const Row& row : rows_) kept.push_back(stays(row));
  for (int end = static_cast<int>(kept.size()); end > 0; --end) {
    int first = end;
    while (first > 0 && !kept[static_cast<std::size_t>(first - 1)]) --first;
    if (first == end) continue;
    beginRemoveRows({}, first, end - 1);
    rows_.erase(rows_.begin() + first, rows_.begin() + end);
    endRemoveRows();
    end = first;
  }
}

Selection RowsModel::subjectAt(int row) const {
  return rows_.at(static_cast<std::size_t>(row)).subject;
}

Cell RowsModel::cellAt(int row, int column) const {
  const auto& cells = rows_.at(static_cast<std::size_t>(row)).cells;
  const auto at = static_cast<std::size_t>(column);
  return at < cells.size() ? cells[at] : Cell{};
}

int RowsModel::rowCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(rows_.size());
}

}  // namespace quorate::ui
