#include "membership/seating.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/card.h"
#include "ui/widgets/committee_views.h"
#include "ui/widgets/fault_dialog.h"
#include "ui/widgets/member_choice.h"

namespace quorate::ui {
namespace {

class CommitteePage : public QWidget {
  Q_DECLARE_TR_FUNCTIONS(CommitteePage)

 public:
  explicit CommitteePage(Session& session)
      : session_(session),
        head_(new Card({})),
        price_(makeParagraph({}, Tone::plain)),
        judge_(new MemberChoice(session, "judge", tr("Any voter"))),
        bits_(new BitGrid(session, kHead)),
        scoreCard_(new Card(tr("Scores"), makeScrolling(new ScoreBars(session, "scores", kHead)))),
        bitCard_(new Card(tr("Bits"), makeScrolling(bits_))),
        rankCard_(new Card(tr("Rankings"), makeScrolling(new RankGrid(session)))),
        swapCard_(new Card(tr("Seats over time"), makeScrolling(new SeatHistory(session)))),
        resize_(makeButton("resizeCommittee", tr("Set the size…"),
                           [this] { askToResize(session_, this); })),
        age_(makeButton("ageMember", tr("Age a member…"),
                        [this] { FaultDialog::ask(session_, this, {.kind = FaultKind::age}); })) {
    price_->setObjectName("committeePrice");
    head_->body()->addWidget(price_);
    for (QWidget* tool : {resize_, age_}) head_->addTool(tool);
    bitCard_->addTool(judge_);
    scoreCard_->matchTools();
    scoreCard_->setNote(tr("the voters' median"));

    QBoxLayout* above = makeCardRow();
    above->addWidget(scoreCard_, 7);
    above->addWidget(bitCard_, 13);
    QBoxLayout* below = makeCardRow();
    below->addWidget(rankCard_, 1);
    below->addWidget(swapCard_, 1);
    QBoxLayout* layout = makeCardColumn(this);
    layout->addWidget(head_);
    layout->addLayout(above, 1);
    layout->addLayout(below, 1);
    session.watch(this, [this] { refresh(); });
  }

 private:
  static constexpr int kHead = 18;

  void refresh() {
    bits_->setJudge(judge_->member());
    bitCard_->setNote(bits_->judge().empty()
                          ? QString()
                          : tr("as %1 judged each round").arg(shown(bits_->judge())));
    setObstacle(resize_, session_.actObstacle());
    setObstacle(age_, session_.faultObstacle());
    const Roster* roster = session_.roster();
    if (roster == nullptr) {
      head_->setTitle(tr("Committee"));
      price_->setText(tr("No answer yet."));
      for (Card* card : {rankCard_, swapCard_}) card->setNote({});
      return;
    }
    const Quorum seated = roster->epoch.quorum();
    const std::size_t members = roster->epoch.members.size();
    head_->setTitle(seated.voters == members
                        ? tr("Every member votes")
                        : tr("%1 of %2 members vote").arg(seated.voters).arg(members));
    price_->setText(priceOf(roster->epoch));
    rankCard_->setNote(roster->epoch.scores.empty() ? tr("no election by reliability so far")
                                                    : tr("agreed: at the last election"));
    swapCard_->setNote(roster->epoch.settings.committee == 0
                           ? tr("without a committee nobody is unseated")
                           : tr("a standby needs a lead of %1, or a dead voter").arg(kSwapMargin));
  }

  static QString priceOf(const Epoch& epoch) {
    const Quorum seated = epoch.quorum();
    const Quorum all{epoch.members.size(), seated.byzantine};
    const auto liars = [](const Quorum& quorum) {
      if (quorum.liars() == 0) return tr("no lying voter");
      return quorum.liars() == 1 ? tr("1 lying voter") : tr("%1 lying voters").arg(quorum.liars());
    };
    if (epoch.settings.committee == 0) {
      return tr("There is no committee, so the scores decide nothing. The cluster tolerates %1. A "
                "committee of the most reliable would send fewer messages, and tolerate fewer "
                "faults.")
          .arg(liars(seated));
    }
    QString price =
        tr("The price: it tolerates %1, however many standbys there are.").arg(liars(seated));
    if (!seated.byzantine) {
      price =
          tr("Plain raft tolerates no lying voter, and this committee only %1 stopping at once.")
              .arg(seated.voters - seated.size());
    } else if (all.liars() > seated.liars()) {
      price +=
          ' ' + tr("With all %1 voting it would tolerate %2.").arg(all.voters).arg(all.liars());
    }
    return price;
  }

  Session& session_;
  Card* head_;
  Label* price_;
  MemberChoice* judge_;
  BitGrid* bits_;
  Card* scoreCard_;
  Card* bitCard_;
  Card* rankCard_;
  Card* swapCard_;
  QPushButton* resize_;
  QPushButton* age_;
};

}  // namespace

QWidget* makeCommitteePage(Session& session) {
  return new CommitteePage(session);
}

}  // namespace quorate::ui
