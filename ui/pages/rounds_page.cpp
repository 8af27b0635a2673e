#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/card.h"
#include "ui/widgets/sequence_view.h"
#include "ui/widgets/table.h"
#include "ui/widgets/vote_grid.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

class RoundsPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(RoundsPage)

 public:
  explicit RoundsPage(Session& session)
      : session_(session),
        sequence_(new SequenceView(session)),
        diagram_(new Card(tr("Messages"), sequence_)),
        rows_(new RowsModel(Listings::roundHeaders({}), this)),
        table_(new Table(session, rows_, "roundTable", tr("Rounds"), {62, 62, 70, 0, 64})),
        list_(new Card({}, table_)),
        onlyFailed_(makeButton("onlyFailed", tr("Only failed"),
                               [this] {
                                 rows_->setRows({});
                                 refresh();
                               })),
        lanes_{makeButton("earlierLanes", tr("↑ Voters"), [this] { sequence_->turnLanes(-1); }),
               makeButton("laterLanes", tr("↓ Voters"), [this] { sequence_->turnLanes(1); })} {
    auto* hold = makeButton("holdSequence", tr("Hold"), {});
    hold->setCheckable(true);
    connect(hold, &QPushButton::toggled, this, [this](bool held) { sequence_->setHeld(held); });
    for (QWidget* tool :
         {lanes_[0], lanes_[1],
          makeButton("zoomOut", tr("Zoom out"), [this] { sequence_->zoom(-1); }),
          makeButton("zoomIn", tr("Zoom in"), [this] { sequence_->zoom(1); }), hold}) {
      diagram_->addTool(tool);
    }
    onlyFailed_->setCheckable(true);
    list_->addTool(onlyFailed_);
    auto* grid = new Card({}, makeScrolling(new VoteGrid(session)));
    session.watch(grid, [&session, grid] {
      grid->setTitle(session.settings().audit ? tr("Audits") : tr("Votes"));
    });
    grid->setNote(tr("by block; the leader is outlined"));
    QBoxLayout* below = makeCardRow();
    below->addWidget(list_, 1);
    below->addWidget(grid, 1);
    QBoxLayout* layout = makeCardColumn(this);
    auto* wire = new WireCard(session);
    wire->setFixedWidth(372);
    wire->hide();
    session.watch(this, [&session, wire] { wire->setVisible(labControls(session) != nullptr); });
    QBoxLayout* above = makeCardRow();
    above->addWidget(diagram_, 1);
    above->addWidget(wire);
    layout->addLayout(above, 11);
    layout->addLayout(below, 9);
    session.watch(this, [this] { refresh(); });
    session.onJump(this, [this] { rows_->setRows({}); });
  }

 private:
  void refresh() {
    const std::string& engine = session_.engine();
    diagram_->setNote(sequence_->caption());
    for (QWidget* button : lanes_) button->setVisible(sequence_->hidesLanes());
    list_->setTitle(Words::rounds(engine));
    list_->setNote(table_->isBeingRead() ? tr("held while you read") : QString());
    rows_->setHeaders(Listings::roundHeaders(engine));
    if (!table_->isBeingRead())
      rows_->setRows(Listings::rounds(session_.rounds(), onlyFailed_->isChecked()));
    table_->setEmptyText(onlyFailed_->isChecked() ? tr("None was seen to fail.")
                                                  : tr("No answer yet."));
  }

  Session& session_;
  SequenceView* sequence_;
  Card* diagram_;
  RowsModel* rows_;
  Table* table_;
  Card* list_;
  QPushButton* onlyFailed_;
  std::array<QPushButton*, 2> lanes_;
};

}  // namespace

QWidget* makeRoundsPage(Session& session) {
  return new RoundsPage(session);
}

}  // namespace quorate::ui
