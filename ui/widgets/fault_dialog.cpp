#include "ui/widgets/fault_dialog.h"

#include <QComboBox>
#include <QLineEdit>
#include <algorithm>

#include "core/text.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr Duration kFaultLifetime = std::chrono::minutes(5);

QString halvesOf(const std::vector<std::string>& members) {
  QStringList first;
  QStringList second;
  for (const std::string& name : members) {
    (static_cast<std::size_t>(first.size()) < members.size() / 2 ? first : second) << shown(name);
  }
  return first.join(',') + '/' + second.join(',');
}

}  // namespace

std::vector<FaultChoice> FaultDialog::choices() {
  using enum FaultKind;
  return {
      {crash, "crash", tr("Crash"), tr("The member stops, and loses all that it had not synced.")},
      {restart, "restart", tr("Restart"), tr("The member starts again from what is on its disk.")},
      {pause, "pause", tr("Pause"), tr("The member freezes, and keeps what it has in memory.")},
      {wipe, "wipe", tr("Wipe"),
       tr("The member loses its database, and with it all that it has promised. It fetches the "
          "ledger again, and votes only in a later epoch.")},
      {age, "age", tr("Age"),
       tr("The member falls silent at random, as often as its curve of failures says.")},
      {partition, "partition", tr("Partition"),
       tr("Members of different groups cannot talk. Those not listed form one more group.")},
      {cut, "cut", tr("Cut a link"), tr("Messages are lost in one direction of one link.")},
      {delay, "delay", tr("Delay"), tr("Messages on all the member's links take longer.")},
      {drop, "drop", tr("Drop messages"), tr("A share of the messages on its links is lost.")},
      {mute, "mute", tr("Mute"),
       tr("The member answers heartbeats, but neither votes nor proposes.")},
      {equivocate, "equivocate", tr("Equivocate"),
       tr("The member signs different things for different members. Whoever sees both keeps them "
          "as evidence.")},
      {reject, "reject", tr("Reject good blocks"), tr("The member votes against every block.")},
      {slow, "slow", tr("Lead slowly"), tr("As leader, the member proposes at the last moment.")},
      {censor, "censor", tr("Censor"), tr("As leader, the member leaves out another's writes.")},
      {lie, "lie", tr("Lie in reports"),
       tr("The member gives false audits, scores and reports of deaths.")},
      {orderer_fork, "orderer fork", tr("Fork the orderer"),
       tr("The ordering service delivers different blocks to two halves of the voters. Its "
          "successor behaves.")},
      {orderer_stall, "orderer stall", tr("Stall the orderer"),
       tr("The ordering service delivers nothing. Its successor behaves.")},
      {orderer_censor, "orderer censor", tr("Make the orderer censor"),
       tr("The ordering service drops all that one member signed. Its successor behaves.")},
      {heal, "heal", tr("Heal"), tr("The member's faults end, and it restarts if one crashed it.")},
  };
}

void FaultDialog::ask(Session& session, QWidget* parent, const Fault& draft) {
  const std::vector<FaultChoice> all = choices();
  (new FaultDialog(session, parent, *std::ranges::find(all, draft.kind, &FaultChoice::kind), draft))
      ->present();
}

QString FaultDialog::obstacle(const Session& session, FaultKind kind) {
  if (const QString general = session.faultObstacle(); !general.isEmpty()) return general;
  if (kind == FaultKind::wipe && !session.info().ownsMembers) {
    return tr("Only the demo and the lab let a database be wiped.");
  }
  return is_orderer_fault({.kind = kind}) && !session.settings().audit
             ? tr("Audit is off, so there is no ordering service apart from the voters.")
             : QString();
}

void FaultDialog::give(Session& session, QWidget* parent, const Fault& fault) {
  if (session.info().guarded && fault.kind != FaultKind::heal) {
    ask(session, parent, fault);
    return;
  }
  const auto impact = impact_of(fault, session.picture());
  if (impact) {
    session.inject(impact->fault, kFaultLifetime);
  } else {
    session.notify(Words::capital(shown(impact.error().message)), Tone::failed);
  }
}

FaultDialog::FaultDialog(Session& session, QWidget* parent, const FaultChoice& choice,
                         const Fault& draft)
    : FormDialog(
          session, parent,
          {"Fault", choice.title, choice.effect, choice.title, draft.kind != FaultKind::heal}),
      choice_(choice),
      impact_(makeParagraph()) {
  impact_->setObjectName("faultImpact");
  impact_->setMinimumHeight(64);
  addFields(draft);
  if (draft.kind == FaultKind::equivocate && !session.settings().tolerates_liars()) {
    Label* warning = makeParagraph(
        tr("Plain raft believes its leader. If this member leads, the ledger can fork, and no "
           "healing undoes that. With audit on, the same fault is caught."),
        Tone::failed);
    warning->setObjectName("faultWarning");
    warning->setMinimumHeight(34);
    addOutcome(warning);
    makeCautious();
  }
  addOutcome(impact_);
  offerRehearsal([this] {
    return lifetime().and_then([this](Duration lasting) {
      return fault().map([&](const Fault& chosen) {
        const bool expires = lifetime_ != nullptr && lasting > Duration{};
        return std::vector{to_string(chosen) + (expires ? " for " + format_duration(lasting) : "")};
      });
    });
  });
}

void FaultDialog::addFields(const Fault& draft) {
  const auto addWord = [&](const QString& label, const QString& text) {
    words_.emplace_back(
        [field = addText("faultArgument", label, text)] { return field->text().remove(' '); });
  };
  // The leader is named now: it may have changed many times before the user has read the impact.
  std::string member = draft.node;
  if (const auto impact = impact_of(draft, session().picture()); impact && member == "leader") {
    member = impact->fault.node;
  } else if (const auto* chosen = std::get_if<MemberRef>(&session().selection());
             chosen != nullptr && member.empty()) {
    member = chosen->name;
  }
  if (draft.kind == FaultKind::partition) {
    addWord(tr("Groups"), halvesOf(session().members()));
  } else if (draft.kind != FaultKind::orderer_fork && draft.kind != FaultKind::orderer_stall) {
    QComboBox* box =
        addMember("faultMember", draft.kind == FaultKind::cut ? tr("From") : tr("Member"), member);
    if (draft.kind == FaultKind::age) box->addItem(shown(kAllMembers));
  }
  if (draft.kind == FaultKind::age) {
    QComboBox* curve = addChoice("faultCurve", tr("Curve"), shownAll(age_curve_words()));
    words_.emplace_back([curve] { return curve->currentText(); });
    addWord(tr("From step"), "1");
  }
  if (draft.kind == FaultKind::cut || draft.kind == FaultKind::censor) {
    QComboBox* other = addMember(
        "faultOther", draft.kind == FaultKind::cut ? tr("To") : tr("Victim"), draft.other);
    if (other->currentText() == words_.front()())
      other->setCurrentIndex((other->currentIndex() + 1) % other->count());
  }
  if (draft.kind == FaultKind::delay) addWord(tr("By"), "200ms");
  if (draft.kind == FaultKind::drop) addWord(tr("Share"), "30%");
  if (session().info().faultsExpire && is_lasting(draft)) {
    lifetime_ = addText("faultLifetime", tr("Ends after"), shown(format_duration(kFaultLifetime)));
  }
}

QComboBox* FaultDialog::addMember(const char* name, const QString& label,
                                  const std::string& chosen) {
  QComboBox* box = addChoice(name, label, shownAll(session().members()));
  box->setCurrentText(shown(chosen));
  words_.emplace_back([box] { return box->currentText(); });
  return box;
}

Result<Fault> FaultDialog::fault() const {
  QString words = choice_.verb;
  for (const auto& word : words_) words += ' ' + word();
  return parse_fault(words.toStdString(), session().members());
}

Result<Duration> FaultDialog::lifetime() const {
  return lifetime_ == nullptr ? kFaultLifetime : parse_duration(lifetime_->text().toStdString());
}

void FaultDialog::refresh() {
  if (const QString why = obstacle(session(), choice_.kind); !why.isEmpty()) {
    impact_->say(why, Tone::waiting);
    block(why);
    return;
  }
  const auto impact =
      lifetime()
          .and_then([this](Duration) { return fault(); })
          .and_then([this](const Fault& chosen) { return impact_of(chosen, session().picture()); });
  if (!impact) {
    impact_->say(Words::capital(shown(impact.error().message)), Tone::waiting);
    block(impact_->text());
    return;
  }
  impact_->say(shown(impact->summary),
               impact->keeps_quorum && impact->keeps_safety ? Tone::plain : Tone::failed);
  block({});
}

void FaultDialog::apply() {
  const auto chosen = fault();
  const auto lasting = lifetime();
  if (chosen && lasting) session().inject(*chosen, *lasting);
}

}  // namespace quorate::ui
