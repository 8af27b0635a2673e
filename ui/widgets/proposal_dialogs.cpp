// Making a proposal, and approving or rejecting one.
#include <QComboBox>
#include <QLineEdit>
#include <QRegularExpression>
#include <algorithm>

#include "lab/classroom/rehearsal.h"
#include "ui/models/proposals.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialog.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/shift_tiles.h"

namespace quorate::ui {
namespace {

class ProposeDialog : public ActDialog {
  Q_DECLARE_TR_FUNCTIONS(ProposeDialog)

 public:
  static void remove(Session& session, QWidget* parent) {
    auto* dialog = new ProposeDialog(
        session, parent,
        {.title = tr("Remove a member"),
         .purpose = tr("It stops taking part, and its key is no longer trusted. To come back it "
                       "needs a new invitation."),
         .verb = tr("Propose removal"),
         .dangerous = true});
    const std::vector<std::string> members = session.members();
    QComboBox* box = dialog->addChoice("actMember", tr("Member"), shownAll(members));
    if (const auto* chosen = std::get_if<MemberRef>(&session.selection())) {
      box->setCurrentText(shown(chosen->name));
    }
    dialog->makeCautious();
    dialog->start([box, members] {
      return RemoveMember{members.at(static_cast<std::size_t>(box->currentIndex()))};
    });
  }

  static void resize(Session& session, QWidget* parent) {
    auto* dialog = new ProposeDialog(
        session, parent,
        {.title = tr("Set the committee's size"),
         .purpose = tr("Only this many members vote; 0 seats them all. A smaller committee sends "
                       "fewer messages, and tolerates fewer faults."),
         .verb = tr("Propose")});
    QLineEdit* size = dialog->addText("committeeSize", tr("Voters"),
                                      QString::number(session.settings().committee));
    dialog->start(
        [size] { return ChangeSettings{{{"committee", size->text().trimmed().toStdString()}}}; });
  }

  static void audit(Session& session, QWidget* parent) {
    auto* dialog = new ProposeDialog(
        session, parent,
        {.title = tr("Switch audit on"),
         .purpose = tr("The voters will check what the ordering service delivers, and replace a "
                       "bad one with the next candidate."),
         .verb = tr("Propose")});
    const std::string& present = session.settings().ordering;
    const QStringList candidates =
        shownAll({present}) + shownAll(without(engine_names(), {present}));
    QLineEdit* list = dialog->addText("candidates", tr("Candidates"), candidates.join(','));
    dialog->start([list] {
      return ChangeSettings{
          {{"audit", "true"}, {"ordering", list->text().remove(' ').toStdString()}}};
    });
  }

 private:
  ProposeDialog(Session& session, QWidget* parent, const Look& look)
      : ActDialog(session, parent, look),
        tiles_(new ShiftTiles(session, "actShifts")),
        facts_(new FactsView(session, "actFacts", tr("What follows"))) {}

  void start(std::function<Amendment()> amendment) {
    amendment_ = std::move(amendment);
    addOutcome(tiles_);
    addOutcome(makeScrolling(facts_, 66));
    addSigner();
    offerRehearsal([this] {
      const Amendment wanted = amendment_();
      return check_amendment(wanted).and_then([&] { return lab::steps_for(wanted); });
    });
    present();
  }

  void refresh() override {
    const Amendment amendment = amendment_();
    if (std::exchange(wanted_, describe(amendment)) != describe(amendment)) preview_.reset();
    if (const auto spelled = check_amendment(amendment); !spelled) {
      preview_ = failure(spelled.error());
    } else {
      ask(amendment);
    }
    const Preview* preview = preview_ && *preview_ ? &**preview_ : nullptr;
    tiles_->setPreview(preview);
    facts_->setFacts(preview == nullptr ? std::vector<Fact>() : Proposals::consequences(*preview));
    const std::uint32_t needed = session().settings().approvals;
    if (preview == nullptr) {
      say({}, preview_ ? shown(preview_->error().message) : tr("Asking what it would do…"));
    } else {
      say(needed > 1 ? tr("It needs %1 operators' signatures. Yours is the first.").arg(needed)
                     : tr("Your signature is enough: it takes effect at once."),
          preview->refusal.empty() ? QString() : tr("It cannot be proposed as things stand."));
    }
  }

  // Again and again, since the answer depends on who is alive.
  void ask(const Amendment& amendment) {
    if (asking_ || (preview_ && sinceAnswer_.isValid() && sinceAnswer_.elapsed() < 500)) return;
    asking_ = true;
    session().source()->preview(
        amendment, session().reply<Preview>(this, [this, asked = wanted_](Result<Preview> preview) {
          asking_ = false;
          sinceAnswer_.start();
          if (asked == wanted_) preview_ = std::move(preview);
          refresh();
        }));
  }

  void apply() override {
    const Amendment amendment = amendment_();
    session().source()->propose(signer(), amendment, reporter(Proposals::title(amendment)));
  }

  ShiftTiles* tiles_;
  FactsView* facts_;
  std::function<Amendment()> amendment_;
  /// The amendment that `preview_` is about, in words.
  std::string wanted_;
  std::optional<Result<Preview>> preview_;
  bool asking_ = false;
  QElapsedTimer sinceAnswer_;
};

std::string firstUnsigned(const Session& session, const Proposal& proposal) {
  for (const std::string& user : session.signers()) {
    if (!Proposals::hasSigned(proposal, user)) return user;
  }
  return {};
}

class SignDialog : public ActDialog {
  Q_DECLARE_TR_FUNCTIONS(SignDialog)

 public:
  SignDialog(Session& session, QWidget* parent, Proposal proposal, bool approves)
      : ActDialog(session, parent, lookOf(proposal, approves)),
        proposal_(std::move(proposal)),
        approves_(approves),
        tiles_(new ShiftTiles(session, "actShifts")),
        facts_(new FactsView(session, "actFacts", tr("The proposal"))) {
    const bool keyed = !Proposals::fingerprintIn(proposal_.amendment).isEmpty();
    if (approves && keyed) {
      expected_ = addText("expectedFingerprint", tr("Compare"), {});
      expected_->setPlaceholderText(tr("Paste the fingerprint that its owner gave you"));
    }
    addOutcome(tiles_);
    addOutcome(makeScrolling(facts_, keyed ? 156 : 112));
    addSigner(firstUnsigned(session, proposal_));
    if (approves) offerRehearsal([this] { return lab::steps_for(proposal_.amendment); });
  }

 private:
  static Look lookOf(const Proposal& proposal, bool approves) {
    const QString title = Proposals::title(proposal.amendment);
    return {.title = (approves ? tr("Approve “%1”") : tr("Reject “%1”")).arg(title),
            .purpose = tr("You sign exactly what is shown here. A signature cannot be taken back."),
            .verb = approves ? tr("Approve") : tr("Reject"),
            .dangerous = !approves};
  }

  void refresh() override {
    const OpenProposal* open = Proposals::findOpen(session().roster(), proposal_.id);
    tiles_->setPreview(open == nullptr ? nullptr : &open->preview);
    // What is signed is what was first shown, whatever a member says under the same id later.
    if (open == nullptr || open->proposal.contents() != proposal_.contents()) {
      say({}, tr("This proposal is no longer open."));
      return;
    }
    proposal_ = open->proposal;
    facts_->setFacts(Proposals::facts(session(), proposal_, &open->preview));

    const std::size_t given =
        (approves_ ? proposal_.approved_by : proposal_.rejected_by).size() + 1;
    const std::uint32_t needed = session().settings().approvals;
    QString outcome = given < needed ? tr("This is signature %1 of %2.").arg(given).arg(needed)
                      : approves_    ? tr("With this signature it takes effect.")
                                     : tr("With this signature it is rejected.");
    QString obstacle;
    if (const QString expected = digitsOf(expected_ == nullptr ? "" : expected_->text());
        expected == digitsOf(Proposals::fingerprintIn(proposal_.amendment))) {
      if (!expected.isEmpty()) outcome = tr("The fingerprints match. %1").arg(outcome);
    } else if (!expected.isEmpty()) {
      obstacle = tr("The fingerprints differ, so this is not the key that you expect.");
    }
    if (Proposals::hasSigned(proposal_, signer())) {
      obstacle = tr("The operator %1 has signed it already.").arg(shown(signer()));
    }
    say(outcome, obstacle);
  }

  static QString digitsOf(QString print) {
    return print.remove(QRegularExpression("[:\\s]")).toUpper();
  }

  void apply() override {
    session().source()->sign(signer(), proposal_, approves_,
                             reporter(Proposals::title(proposal_.amendment)));
  }

  Proposal proposal_;
  bool approves_;
  ShiftTiles* tiles_;
  FactsView* facts_;
  QLineEdit* expected_ = nullptr;
};

}  // namespace

void askToRemove(Session& session, QWidget* parent) {
  ProposeDialog::remove(session, parent);
}

void askToResize(Session& session, QWidget* parent) {
  ProposeDialog::resize(session, parent);
}

void askToAudit(Session& session, QWidget* parent) {
  ProposeDialog::audit(session, parent);
}

void askToSign(Session& session, QWidget* parent, const Proposal& proposal, bool approves) {
  (new SignDialog(session, parent, proposal, approves))->present();
}

QString signObstacle(const Session& session, const Proposal& proposal) {
  if (const QString obstacle = session.actObstacle(); !obstacle.isEmpty()) return obstacle;
  if (proposal.state != ProposalState::open) return SignDialog::tr("This proposal has ended.");
  if (!firstUnsigned(session, proposal).empty()) return {};
  return SignDialog::tr("It has the signature of %1, and waits for another operator's.")
      .arg(Words::names(session.signers()));
}

}  // namespace quorate::ui
