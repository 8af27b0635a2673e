#include <QHeaderView>

#include "core/outside_address.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/card.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/fault_dialog.h"
#include "ui/widgets/member_choice.h"
#include "ui/widgets/ordering_views.h"
#include "ui/widgets/outside_card.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

class OrderingPage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(OrderingPage)

 public:
  explicit OrderingPage(Session& session)
      : session_(session),
        observer_(new MemberChoice(session, "auditor", tr("Any voter"))),
        views_{new CandidateRow(session), new CheckTiles(session), new ChangeProgress(session)},
        requests_(new FactsView(session, "changeRequests", tr("Why they voted"), 40)),
        disputes_(new FactsView(session, "disputes", tr("Disputes"), 40)),
        auditors_(new RowsModel(AuditWords::auditorHeaders(), this)),
        changes_(new RowsModel(AuditWords::changeHeaders(), this)),
        checkCard_(new Card(tr("Checks"), views_[1])),
        voteCard_(new Card(tr("Change"))),
        auditCard_(new Card(tr("Audits"), new Table(session, auditors_, "auditorTable",
                                                    tr("Audits of each voter"), {52, 0, 84}))),
        disputeCard_(new Card(tr("Disputes"), makeScrolling(disputes_))),
        outsideCard_(makeOutsideCard(session)),
        vote_(makeButton("voteToChange", tr("Vote to change…"),
                         [this] { askToChangeOrdering(session_, this); })),
        faults_{makeFault("forkOrderer", tr("Fork it"), FaultKind::orderer_fork),
                makeFault("stallOrderer", tr("Stall it"), FaultKind::orderer_stall),
                makeButton("censorByOrderer", tr("Make it censor…"),
                           [this] {
                             FaultDialog::ask(session_, this, {.kind = FaultKind::orderer_censor});
                           })},
        switchOn_(makeButton(
            "switchAuditOn", tr("Switch audit on…"), [this] { askToAudit(session_, this); },
            "primary")),
        whyOff_(makeParagraph()),
        audited_(makeAudited()),
        unaudited_(makeUnaudited()) {
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(audited_);
    layout->addWidget(unaudited_);
    audited_->hide();
    session.watch(this, [this] { refresh(); });
  }

 protected:
  // Beside the inspector there is no room for three cards.
  void resizeEvent(QResizeEvent* /*event*/) override { auditCard_->setVisible(width() >= 900); }

 private:
  QPushButton* makeFault(const char* name, const QString& text, FaultKind kind) {
    return makeButton(name, text,
                      [this, kind] { FaultDialog::give(session_, this, {.kind = kind}); });
  }

  QWidget* makeAudited() {
    auto* candidates = new Card(tr("Ordering service"), views_[0]);
    for (QWidget* tool : faults_) candidates->addTool(tool);
    checkCard_->addTool(observer_);
    voteCard_->addTool(vote_);
    voteCard_->body()->addWidget(views_[2]);
    voteCard_->body()->addWidget(makeScrolling(requests_), 1);
    auto* past =
        new Table(session_, changes_, "changeTable", tr("Past changes"), {98, 116, 68, 52, 0});
    past->setEmptyText(tr("The first service has not been replaced."));

    auditCard_->findChild<QTableView*>()->verticalHeader()->setDefaultSectionSize(22);

    QBoxLayout* middle = makeCardRow();
    QBoxLayout* below = makeCardRow();
    for (Card* card : {checkCard_, voteCard_}) {
      card->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
      middle->addWidget(card, 1);
    }
    below->addWidget(auditCard_, 6);
    below->addWidget(disputeCard_, 5);
    below->addWidget(new Card(tr("Past changes"), past), 9);
    auto* whole = new QWidget;
    QBoxLayout* layout = makeCardColumn(whole);
    layout->addWidget(candidates);
    layout->addWidget(outsideCard_);
    outsideCard_->hide();
    layout->addLayout(middle, 11);
    layout->addLayout(below, 9);
    return makeScrolling(whole);
  }

  QWidget* makeUnaudited() {
    auto* card = new Card(tr("Ordering service"));
    auto* headline = new Label(tr("Audit is off"), 15, Tone::plain, QFont::DemiBold);
    headline->setAlignment(Qt::AlignHCenter);
    whyOff_->setAlignment(Qt::AlignHCenter | Qt::AlignTop);
    whyOff_->setFixedSize(440, 72);
    card->body()->addStretch(2);
    for (QWidget* part : std::initializer_list<QWidget*>{headline, whyOff_, switchOn_}) {
      card->body()->addLayout(makeRow({nullptr, part, nullptr}));
    }
    card->body()->addStretch(3);
    return card;
  }

  void refresh() {
    const bool on = session_.settings().audit;
    const bool outside = is_outside(session_.settings().ordering);
    if (audited_->isHidden() == on || outsideCard_->isHidden() == outside) {
      QTimer::singleShot(0, this, [this] { session_.announce(); });
    }
    outsideCard_->setVisible(outside);
    audited_->setVisible(on);
    unaudited_->setVisible(!on);
    whyOff_->setText(
        session_.picture().reference
            ? tr("The voters run %1 among themselves, and nothing replaces it. Under audit each "
                 "would check that all are given the same blocks, that work gets ordered and that "
                 "nobody is left out, and a quorum would replace a service that fails.")
                  .arg(shown(session_.engine()))
            : tr("No answer yet."));
    setObstacle(switchOn_, session_.actObstacle());
    setObstacle(vote_, session_.changeObstacle());
    for (QWidget* button : faults_) setObstacle(button, session_.faultObstacle());

    const std::string observer =
        observer_->member().empty() ? session_.witness() : observer_->member();
    for (AuditCanvas* view : views_) view->setObserver(observer);
    checkCard_->setNote(tr("as %1 finds them").arg(shown(observer)));
    const Status* status = session_.statusOf(observer);
    const AuditStatus* audit = AuditWords::auditOf(status);
    if (audit == nullptr) {
      for (FactsView* view : {requests_, disputes_}) view->setFacts({});
      for (RowsModel* model : {auditors_, changes_}) model->setRows({});
      for (Card* card : {voteCard_, auditCard_, disputeCard_}) card->setNote({});
      return;
    }
    const ChangeVotes votes = AuditWords::votes(*status, true);
    voteCard_->setNote(votes.done
                           ? tr("the last one")
                           : tr("to %1").arg(AuditWords::service(status->settings, votes.number)));
    requests_->setFacts(AuditWords::requestFacts(*status, votes, session_.log()));
    auditors_->setRows(AuditWords::auditors(*audit));
    auditCard_->setNote(tr("silence is no evidence"));
    disputes_->setFacts(AuditWords::disputeFacts(*audit));
    disputeCard_->setNote(
        audit->disputes.empty() ? tr("none") : Words::number(audit->disputes.size()),
        audit->disputes.empty() ? Tone::none : Tone::waiting);
    changes_->setRows(AuditWords::changes(session_, *audit));
  }

  Session& session_;
  MemberChoice* observer_;
  std::array<AuditCanvas*, 3> views_;
  FactsView* requests_;
  FactsView* disputes_;
  RowsModel* auditors_;
  RowsModel* changes_;
  Card* checkCard_;
  Card* voteCard_;
  Card* auditCard_;
  Card* disputeCard_;
  QWidget* outsideCard_;
  QPushButton* vote_;
  std::array<QPushButton*, 3> faults_;
  QPushButton* switchOn_;
  Label* whyOff_;
  QWidget* audited_;
  QWidget* unaudited_;
};

}  // namespace

QWidget* makeOrderingPage(Session& session) {
  return new OrderingPage(session);
}

}  // namespace quorate::ui
