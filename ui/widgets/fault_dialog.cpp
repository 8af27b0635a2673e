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
      {heal, "heal", tr("Heal"), tr("The member's faults end, and it restarts if one crashed it.")},
  };
}

void FaultDialog::ask(Session& session, QWidget* parent, const Fault& draft) {
  auto* dialog = new FaultDialog(session, parent->window(), draft);
  dialog->open();
  dialog->refresh();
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

FaultDialog::FaultDialog(Session& session, QWidget* parent, const Fault& draft)
    : QDialog(parent), session_(session), form_(new QGridLayout), impact_(makeParagraph()) {
  const std::vector<FaultChoice> all = choices();
  choice_ = *std::ranges::find(all, draft.kind, &FaultChoice::kind);
  setObjectName("faultDialog");
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(choice_.title);
  setFixedWidth(440);
  impact_->setObjectName("faultImpact");
  impact_->setMinimumHeight(64);
  apply_ = makeButton(
      "applyFault", choice_.title,
      [this] {
        const auto chosen = fault();
        const auto lasting = lifetime();
        if (chosen && lasting) session_.inject(*chosen, *lasting);
        accept();
      },
      draft.kind == FaultKind::heal ? "primary" : "danger");
  auto* cancel = makeButton("cancelFault", tr("Cancel"), [this] { reject(); });
  (session.info().guarded ? cancel : apply_)->setDefault(true);
  form_->setColumnStretch(1, 1);
  form_->setHorizontalSpacing(16);
  addFields(draft);

  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(20, 18, 20, 16);
  layout->setSpacing(11);
  layout->addWidget(new Label(choice_.title, 16, Tone::plain, QFont::DemiBold));
  layout->addWidget(makeParagraph(choice_.effect));
  layout->addLayout(form_);
  layout->addWidget(makeRule());
  layout->addWidget(impact_, 1);
  layout->addLayout(makeRow({nullptr, cancel, apply_}));
  session.watch(this, [this] { refresh(); });
  session.onReset(this, [this] { reject(); });
}

void FaultDialog::addFields(const Fault& draft) {
  const auto addText = [this](const char* name, const QString& label, const QString& text) {
    QLineEdit* field = makeField(name, label);
    field->setText(text);
    connect(field, &QLineEdit::textChanged, this, [this] { refresh(); });
    addRow(label, field);
    return field;
  };
  const auto addWord = [&](const QString& label, const QString& text) {
    words_.emplace_back(
        [field = addText("faultArgument", label, text)] { return field->text().remove(' '); });
  };
  // The leader is named now: it may have changed many times before the user has read the impact.
  std::string member = draft.node;
  if (const auto impact = impact_of(draft, session_.picture()); impact && member == "leader") {
    member = impact->fault.node;
  } else if (const auto* chosen = std::get_if<MemberRef>(&session_.selection());
             chosen != nullptr && member.empty()) {
    member = chosen->name;
  }
  if (draft.kind == FaultKind::partition) {
    addWord(tr("Groups"), halvesOf(session_.members()));
  } else {
    addMember("faultMember", draft.kind == FaultKind::cut ? tr("From") : tr("Member"), member);
  }
  if (draft.kind == FaultKind::cut || draft.kind == FaultKind::censor) {
    QComboBox* other = addMember(
        "faultOther", draft.kind == FaultKind::cut ? tr("To") : tr("Victim"), draft.other);
    if (other->currentText() == words_.front()())
      other->setCurrentIndex((other->currentIndex() + 1) % other->count());
  }
  if (draft.kind == FaultKind::delay) addWord(tr("By"), "200ms");
  if (draft.kind == FaultKind::drop) addWord(tr("Share"), "30%");
  if (session_.info().faultsExpire && draft.kind != FaultKind::heal &&
      draft.kind != FaultKind::restart) {
    lifetime_ = addText("faultLifetime", tr("Ends after"), shown(format_duration(kFaultLifetime)));
  }
}

void FaultDialog::addRow(const QString& label, QWidget* field) {
  const int row = form_->rowCount();
  form_->addWidget(new Label(label), row, 0);
  form_->addWidget(field, row, 1);
}

QComboBox* FaultDialog::addMember(const char* name, const QString& label,
                                  const std::string& chosen) {
  QComboBox* box = makeChoice(name, label);
  for (const std::string& member : session_.members()) box->addItem(shown(member));
  box->setCurrentText(shown(chosen));
  connect(box, &QComboBox::currentIndexChanged, this, [this] { refresh(); });
  words_.emplace_back([box] { return box->currentText(); });
  addRow(label, box);
  return box;
}

Result<Fault> FaultDialog::fault() const {
  QString words = choice_.verb;
  for (const auto& word : words_) words += ' ' + word();
  return parse_fault(words.toStdString(), session_.members());
}

Result<Duration> FaultDialog::lifetime() const {
  return lifetime_ == nullptr ? kFaultLifetime : parse_duration(lifetime_->text().toStdString());
}

void FaultDialog::refresh() {
  const auto impact =
      lifetime()
          .and_then([this](Duration) { return fault(); })
          .and_then([this](const Fault& chosen) { return impact_of(chosen, session_.picture()); });
  if (!impact) {
    impact_->say(Words::capital(shown(impact.error().message)), Tone::waiting);
    setObstacle(apply_, impact_->text());
    return;
  }
  impact_->say(shown(impact->summary),
               impact->keeps_quorum && impact->keeps_safety ? Tone::plain : Tone::failed);
  setObstacle(apply_, session_.faultObstacle());
}

}  // namespace quorate::ui
