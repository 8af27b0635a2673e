// Asking voters to leave the ordering service.
#include <QComboBox>

#include "ui/models/audit_words.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/form_dialog.h"

namespace quorate::ui {
namespace {

class ChangeDialog : public FormDialog {
  Q_DECLARE_TR_FUNCTIONS(ChangeDialog)

 public:
  ChangeDialog(Session& session, QWidget* parent, std::uint64_t service)
      : FormDialog(session, parent,
                   {"Change", tr("Vote to change the ordering service"),
                    tr("A voter that votes to leave %1 audits it no more. Nothing that is "
                       "committed is lost.")
                        .arg(AuditWords::service(session.settings(), service)),
                    tr("Vote")}),
        service_(service),
        voters_(session.voters()),
        voter_(addChoice("changeVoter", tr("Ask"),
                         QStringList{tr("Every voter")} + shownAll(voters_))),
        outcome_(makeParagraph()) {
    outcome_->setObjectName("changeOutcome");
    outcome_->setMinimumHeight(52);
    addOutcome(outcome_);
    offerRehearsal(
        [this] { return std::vector{"ordering change" + (voter().empty() ? "" : " " + voter())}; });
  }

 private:
  /// Empty for all.
  [[nodiscard]] std::string voter() const {
    const auto chosen = static_cast<std::size_t>(voter_->currentIndex());
    return chosen == 0 ? "" : voters_.at(chosen - 1);
  }

  void refresh() override {
    const Status* status = session().statusOf(session().witness());
    QString obstacle = session().changeObstacle();
    if (obstacle.isEmpty() && status->ordering.number != service_) {
      obstacle = tr("The voters have left that service meanwhile.");
    }
    block(obstacle);
    if (!obstacle.isEmpty()) {
      outcome_->say(obstacle, Tone::waiting);
      return;
    }
    const AuditStatus& audit = *AuditWords::auditOf(status);
    const ChangeVotes votes = AuditWords::votes(*status, false);
    const std::size_t count = votes.requests.size() + (votes.of(voter()) == nullptr ? 1 : 0);
    if (voter().empty() || count >= audit.join_threshold) {
      outcome_->say(tr("The voters move to %1. Writes wait until its first block commits.")
                        .arg(AuditWords::service(status->settings, service_ + 1)),
                    Tone::plain);
    } else {
      outcome_->say(tr("That makes %1 of %2 votes, and the others join only at %3. Until then the "
                       "cluster does without this voter.")
                        .arg(count)
                        .arg(audit.change_threshold)
                        .arg(audit.join_threshold),
                    Tone::waiting);
    }
  }

  void apply() override {
    Session& session = this->session();
    session.source()->changeOrdering(voter(), session.reporter(tr("vote to change")));
  }

  std::uint64_t service_;
  std::vector<std::string> voters_;
  QComboBox* voter_;
  Label* outcome_;
};

}  // namespace

void askToChangeOrdering(Session& session, QWidget* parent) {
  if (const Status* status = session.statusOf(session.witness())) {
    (new ChangeDialog(session, parent, status->ordering.number))->present();
  }
}

}  // namespace quorate::ui
