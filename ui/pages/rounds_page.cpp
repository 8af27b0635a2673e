#include "core/outside_address.h"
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
        table_(new Table(session, rows_, "roundTable", tr("Rounds"), {62, 60, 66, 0, 58})),
        list_(new Card({}, table_)),
        onlyFailed_(makeButton("onlyFailed", tr("Only failed"),
                               [this] {
                                 rows_->setRows({});
                                 refresh();
                               })),
        lanes_{makeSign("earlierLanes", "↑", tr("Show the voters above"),
                        [this] { sequence_->turnLanes(-1); }),
               makeSign("laterLanes", "↓", tr("Show the voters below"),
                        [this] { sequence_->turnLanes(1); })} {
    auto* hold = makeButton("holdSequence", tr("Hold"), {});
    hold->setCheckable(true);
    connect(hold, &QPushButton::toggled, this, [this](bool held) { sequence_->setHeld(held); });
    for (QWidget* tool :
         {lanes_[0], lanes_[1],
          makeSign("zoomOut", "−", tr("Zoom out"), [this] { sequence_->zoom(-1); }),
          makeSign("zoomIn", "+", tr("Zoom in"), [this] { sequence_->zoom(1); }), hold}) {
      diagram_->addTool(tool);
    }
    onlyFailed_->setCheckable(true);
    list_->addTool(onlyFailed_);
    auto* grid = new Card({}, makeScrolling(new VoteGrid(session)));
    session.watch(grid, [&session, grid] {
      grid->setTitle(session.settings().audit ? tr("Audits") : tr("Votes"));
      grid->setNote(is_outside(session.engine()) ? tr("by block; its sender is outlined")
                                                 : tr("by block; the leader is outlined"));
    });
    grid->matchTools();
    QBoxLayout* below = makeCardRow();
    below->addWidget(list_, 1);
    below->addWidget(grid, 1);
    QBoxLayout* layout = makeCardColumn(this);
    auto* wire = new WireCard(session);
    wire->setFixedWidth(372);
    wire->hide();
    session.watch(this, [&session, wire] { wire->setVisible(wireOf(session) != nullptr); });
    QBoxLayout* above = makeCardRow();
    above->addWidget(diagram_, 1);
    above->addWidget(wire);
    layout->addLayout(above, 11);
    layout->addLayout(below, 9);
    session.watch(this, [this] { refresh(); });
    session.onJump(this, [this] { rows_->setRows({}); });
  }

 private:
  static QPushButton* makeSign(const char* name, const QString& sign, const QString& purpose,
                               std::function<void()> action) {
    QPushButton* button = makeButton(name, sign, std::move(action), "sign");
    button->setAccessibleName(purpose);
    button->setToolTip(purpose);
    return button;
  }

  void refresh() {
    const std::string& engine = session_.engine();
    diagram_->setNote(sequence_->caption());
    for (QWidget* button : lanes_) button->setVisible(sequence_->hidesLanes());
    list_->setTitle(Words::rounds(engine));
    list_->setNote(table_->isBeingRead() ? tr("held while you read") : QString());
    rows_->setHeaders(Listings::roundHeaders(engine));
    if (!table_->isBeingRead()) {
      std::vector<Row> rows = Listings::rounds(session_.rounds(), onlyFailed_->isChecked());
      if (const Settings& settings = session_.settings(); is_outside(settings.ordering)) {
        std::erase_if(rows, [&](const Row& row) {
          return is_outside(settings.candidate(std::get<RoundRef>(row.subject).service));
        });
      }
      rows_->setRows(std::move(rows));
    }
    table_->setEmptyText(onlyFailed_->isChecked() ? tr("None was seen to fail.")
                         : is_outside(engine)     ? tr("An outside service shows no rounds.")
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
