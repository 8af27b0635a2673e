#include "ui/widgets/act_dialog.h"

#include <QComboBox>

#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {

ActDialog::ActDialog(Session& session, QWidget* parent, const Look& look)
    : FormDialog(session, parent, {"Act", look.title, look.purpose, look.verb, look.dangerous}),
      signers_(session.signers()),
      outcome_(makeParagraph()) {
  outcome_->setObjectName("actOutcome");
  outcome_->setMinimumHeight(34);
}

void ActDialog::addSigner(const std::string& first) {
  // In a scenario, only a signature names its operator. The first one takes all other steps.
  if (session().lab() != nullptr && first.empty() && !signers_.empty()) signers_.resize(1);
  signer_ = addChoice("signer", tr("Sign as"), shownAll(signers_));
  signer_->setCurrentText(shown(first));
  addOutcome(outcome_);
}

std::string ActDialog::signer() const {
  return signers_.empty() ? "" : signers_.at(static_cast<std::size_t>(signer_->currentIndex()));
}

void ActDialog::say(const QString& outcome, const QString& obstacle) {
  const QString foremost = obstacle.isEmpty() ? session().actObstacle() : Words::capital(obstacle);
  outcome_->say(foremost.isEmpty() ? outcome : foremost,
                foremost.isEmpty() ? Tone::plain : Tone::waiting);
  block(foremost);
}

Done<ActReply> ActDialog::reporter(const QString& title) const {
  Session& session = this->session();
  return session.reply<ActReply>(&session, [&session, title](const Result<ActReply>& reply) {
    if (!reply) {
      session.notifyFailure(title, reply.error());
    } else if (reply->height == 0) {
      session.notify(tr("Taken as a step of the scenario."), Tone::plain);
    } else if (reply->state == ProposalState::open) {
      session.notify(tr("Signed. “%1” waits for more signatures.").arg(title), Tone::plain);
    } else {
      session.notify(tr("“%1”: %2.").arg(title, shown(to_string(reply->state))), Tone::plain);
    }
  });
}

}  // namespace quorate::ui
