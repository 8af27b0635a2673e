// Who voted on what: a row for each voter, a column for each recent block and failed round.
#pragma once

#include <QCoreApplication>
#include <vector>

#include "ui/models/chain.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class VoteGrid : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(VoteGrid)

 public:
  explicit VoteGrid(Session& session);

 protected:
  /// Takes the newest columns, or those around the selected block, unless the pointer is on it.
  void refresh() override;
  void draw(QPainter& painter) override;

 private:
  struct Column {
    /// Epoch and round, then height; a vote about the leader comes after the round's blocks.
    std::pair<RoundRef, Height> order;
    Selection subject;
    QString label;
    QString purpose;
    Tone tone = Tone::none;
    std::string proposer;
    /// Who voted in each phase; the last phase that a member reached is drawn.
    std::vector<std::pair<Phase, NameSet>> votes;
  };

  void drawCell(QPainter& painter, const QRectF& cell, const Column& column,
                const std::string& member);

  std::vector<Column> columns_;
  /// Of every epoch that has a column.
  std::vector<std::string> voters_;
};

}  // namespace quorate::ui
