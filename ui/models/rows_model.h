// A table that is given all its rows each time and tells its views only what changed, so that
// selection and scrolling survive.
#pragma once

#include <QAbstractTableModel>
#include <QStringList>
#include <optional>
#include <vector>

#include "ui/models/selection.h"
#include "ui/theme/tone.h"

namespace quorate::ui {

struct Cell {
  QString text;
  Tone tone = Tone::plain;
  /// From 0 to 1, for a bar beside the text.
  std::optional<double> share;
  /// A fingerprint: in letters of one width, and on two lines if one is too short.
  bool code = false;

  friend bool operator==(const Cell&, const Cell&) = default;
};

struct Row {
  /// Names the row from one update to the next.
  std::string key;
  std::vector<Cell> cells;
  Selection subject;

  friend bool operator==(const Row&, const Row&) = default;
};

/// A table whose rows each stand for something that can be selected.
class SubjectModel : public QAbstractTableModel {
 public:
  SubjectModel(QStringList headers, QObject* parent);

  [[nodiscard]] virtual Selection subjectAt(int row) const = 0;
  [[nodiscard]] virtual Cell cellAt(int row, int column) const = 0;
  void setHeaders(const QStringList& headers);

  [[nodiscard]] int columnCount(const QModelIndex& parent) const override;
  [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override;
  [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation,
                                    int role) const override;

 private:
  QStringList headers_;
};

class RowsModel : public SubjectModel {
 public:
  using SubjectModel::SubjectModel;

  void setRows(std::vector<Row> rows);
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

  [[nodiscard]] Selection subjectAt(int row) const override;
  [[nodiscard]] Cell cellAt(int row, int column) const override;
  [[nodiscard]] int rowCount(const QModelIndex& parent) const override;

 private:
  void keepOnly(const std::vector<Row>& wanted);

  std::vector<Row> rows_;
};

}  // namespace quorate::ui
