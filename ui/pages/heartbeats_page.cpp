#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/card.h"
#include "ui/widgets/fault_dialog.h"
#include "ui/widgets/heartbeat_views.h"
#include "ui/widgets/member_choice.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class HeartbeatsPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(HeartbeatsPage)

 public:
  explicit HeartbeatsPage(Session& session)
      : session_(session),
        listener_(new MemberChoice(session, "listener", tr("Any member"))),
        strips_(new BeatStrips(session, "strips")),
        stripCard_(new Card(tr("Heartbeats"), makeScrolling(strips_))),
        rows_(new RowsModel(Listings::memberHeaders(), this)),
        viewCard_(new Card(tr("Each member's view"),
                           new Table(session, rows_, "memberTable", tr("Each member's view"),
                                     {80, 160, 70, 84, 70, 0, 96}))),
        cut_(makeButton("cutAnyLink", tr("Cut a link…"), [this] {
          const auto* link = std::get_if<LinkRef>(&session_.selection());
          const LinkRef chosen = link == nullptr ? LinkRef{} : *link;
          FaultDialog::ask(session_, this,
                           {.kind = FaultKind::cut, .node = chosen.from, .other = chosen.to});
        })) {
    stripCard_->addTool(listener_);
    auto* matrix = new Card(tr("Who hears whom"), new HearingMatrix(session));
    session.watch(matrix, [&session, matrix] {
      matrix->setNote(session.voters().size() + 1 < session.members().size()
                          ? tr("rows listen; standbys, to voters only")
                          : tr("rows listen"));
    });
    matrix->addTool(cut_);
    QBoxLayout* above = makeCardRow();
    above->addWidget(stripCard_, 11);
    above->addWidget(matrix, 9);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addLayout(above, 3);
    layout->addWidget(viewCard_, 2);
    session.watch(this, [this] { refresh(); });
  }

 private:
  void refresh() {
    strips_->setListener(listener_->member());
    if (const Status* status = session_.statusOf(strips_->listener())) {
      stripCard_->setNote(tr("heard by %1, every %2")
                              .arg(shown(status->node), Words::span(status->settings.heartbeat)));
    }
    const ClusterPicture& picture = session_.picture();
    rows_->setRows(Listings::members(picture));
    if (!picture.disagreements.empty()) {
      viewCard_->setNote(shown(picture.disagreements.front()), Tone::failed);
    } else if (picture.reference) {
      viewCard_->setNote(tr("a major group needs %1 of %2 voters")
                             .arg(picture.quorum.size())
                             .arg(picture.quorum.voters));
    }
    setObstacle(cut_, session_.members().size() == 1 ? tr("One member has no links.")
                                                     : session_.faultObstacle());
  }

  Session& session_;
  MemberChoice* listener_;
  BeatStrips* strips_;
  Card* stripCard_;
  RowsModel* rows_;
  Card* viewCard_;
  QPushButton* cut_;
};

}  // namespace

QWidget* makeHeartbeatsPage(Session& session) {
  return new HeartbeatsPage(session);
}

}  // namespace quorate::ui
