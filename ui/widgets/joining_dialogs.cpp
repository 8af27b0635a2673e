// Inviting a newcomer, and starting one.
#include <QComboBox>
#include <QLineEdit>

#include "core/text.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/act_dialog.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/files.h"

namespace quorate::ui {
namespace {

class InviteDialog : public ActDialog {
  Q_DECLARE_TR_FUNCTIONS(InviteDialog)

 public:
  InviteDialog(Session& session, QWidget* parent)
      : ActDialog(session, parent,
                  {.title = tr("Invite a member"),
                   .purpose = tr("An invitation is a private file that lets one newcomer ask to "
                                 "join. It admits nobody: the request becomes a proposal."),
                   .verb = tr("Save invitation…")}),
        members_(session.members()),
        lifetime_(addText("invitationLifetime", tr("Valid for"), "24h")),
        replaces_(addChoice("replacedMember", tr("Replaces"),
                            QStringList{tr("Nobody")} + shownAll(members_))) {
    addSigner();
  }

 private:
  [[nodiscard]] Result<Duration> lifetime() const {
    auto parsed = parse_duration(lifetime_->text().toStdString());
    if (parsed == Duration{}) return invalid(tr("give a time above zero").toStdString());
    return parsed;
  }

  void refresh() override {
    const Result<Duration> valid = lifetime();
    say(tr("On the newcomer's machine, run: quorate join NODE_DIR --invite FILE --name NAME "
           "--listen HOST:PORT"),
        valid ? QString() : shown(valid.error().message));
  }

  // The file is chosen first, so that cancelling leaves no invitation open.
  void apply() override {
    const auto chosen = static_cast<std::size_t>(replaces_->currentIndex());
    const InvitationTerms terms{lifetime().value(), chosen == 0 ? "" : members_.at(chosen - 1)};
    Session& session = this->session();
    choosePath(parentWidget(),
               {Choosing::newFile, tr("Save the invitation"), tr("TOML files (*.toml)"),
                "invitation.toml"},
               [&session, terms, user = signer()](const std::filesystem::path& file) {
                 session.source()->invite(
                     user, terms,
                     session.reply<std::string>(&session, [&session, file](const auto& text) {
                       if (text) {
                         saveSecret(session, file, *text);
                       } else {
                         session.notifyFailure(tr("Invite a member"), text.error());
                       }
                     }));
               });
  }

  std::vector<std::string> members_;
  QLineEdit* lifetime_;
  QComboBox* replaces_;
};

class AddDialog : public ActDialog {
  Q_DECLARE_TR_FUNCTIONS(AddDialog)

 public:
  AddDialog(Session& session, QWidget* parent)
      : ActDialog(session, parent,
                  {.title = tr("Add a member"),
                   .purpose = tr("This invites a new member and starts it here, with a key of its "
                                 "own. It then asks the cluster to let it join."),
                   .verb = tr("Start it")}),
        name_(addText("newcomerName", tr("Name"), freshName())) {
    addSigner();
  }

 private:
  [[nodiscard]] std::vector<std::string> takenNames() const {
    std::vector<std::string> taken = session().members();
    if (const Roster* roster = session().roster()) {
      for (const OpenProposal& open : roster->open) {
        if (const auto* add = std::get_if<AddMember>(&open.proposal.amendment)) {
          taken.push_back(add->name);
        }
      }
    }
    return taken;
  }

  /// Above every number in use or in the records, so that no two members share a name in them.
  [[nodiscard]] QString freshName() const {
    std::vector<std::string> known = takenNames();
    if (const Roster* roster = session().roster()) {
      for (const Proposal& closed : roster->closed) known.push_back(subject_of(closed.amendment));
    }
    qulonglong highest = 0;
    for (const std::string& name : known) {
      if (name.starts_with('n')) highest = std::max(highest, shown(name).mid(1).toULongLong());
    }
    return QString("n%1").arg(highest + 1);
  }

  [[nodiscard]] std::string name() const { return name_->text().trimmed().toStdString(); }

  void refresh() override {
    const Result<> spelled = check_name(name());
    say(session().settings().approval == Approval::automatic
            ? tr("Approval is automatic here, so it joins at once.")
            : tr("Its request becomes a proposal. Until that is approved, nothing changes."),
        !spelled                      ? shown(spelled.error().message)
        : holds(takenNames(), name()) ? tr("That name is taken.")
                                      : QString());
  }

  void apply() override {
    Session& session = this->session();
    session.source()->startMember(
        signer(), name(),
        session.reply<std::string>(&session, [&session, who = shown(name())](const auto& print) {
          if (!print) {
            session.notifyFailure(tr("Add %1").arg(who), print.error());
          } else if (print->empty()) {
            session.notify(tr("%1 has started, and asks to join.").arg(who), Tone::plain);
          } else {
            session.notify(tr("%1 has started, and asks to join. Its fingerprint is %2")
                               .arg(who, shown(*print)),
                           Tone::plain);
          }
        }));
  }

  QLineEdit* name_;
};

}  // namespace

void askToInvite(Session& session, QWidget* parent) {
  (new InviteDialog(session, parent))->present();
}

void askToAdd(Session& session, QWidget* parent) {
  if (session.info().ownsMembers) {
    (new AddDialog(session, parent))->present();
  } else {
    askToInvite(session, parent);
  }
}

}  // namespace quorate::ui
