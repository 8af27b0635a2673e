#include "ui/widgets/wire_card.h"

#include <QDialog>
#include <QHeaderView>
#include <QShortcut>
#include <algorithm>

#include "lab/action.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/table.h"

namespace quorate::ui {
namespace {

std::vector<Fact> factsOf(const WireMessage& message, const Session& session) {
  const recording::Wire::Body& body = *message.body;
  const MessageInfo& info = body.info;
  std::vector<Fact> facts{
      {WireCard::tr("Left"), Words::clock(message.sent)},
      {WireCard::tr("Arrives"),
       message.due == kNever ? WireCard::tr("when it is released") : Words::clock(message.due)}};
  if (info.epoch > 0) facts.push_back({WireCard::tr("Epoch"), Words::number(info.epoch)});
  if (lab::kEngineTraffic.includes(info.kind) && info.kind != MessageKind::audit &&
      info.kind != MessageKind::change) {
    facts.push_back({Words::capital(Words::round(session.engine())), Words::number(info.round)});
  }
  if (info.height > 0) facts.push_back({WireCard::tr("Height"), Words::number(info.height)});
  if (!info.block.is_zero()) facts.push_back({WireCard::tr("Block"), shown(info.block.brief())});
  for (QString label = WireCard::tr("Carries"); const std::string& line : body.contents) {
    facts.push_back({std::exchange(label, " "), shown(line)});
  }
  facts.push_back({WireCard::tr("Size"), Words::size(body.size_bytes)});
  if (body.start.empty()) {
    facts.push_back(
        {{}, WireCard::tr("The recording was saved without keys and values."), Tone::none});
    return facts;
  }
  const QByteArray bytes = QByteArray::fromStdString(body.start);
  facts.push_back({.label = WireCard::tr("Bytes"),
                   .value = bytes.toHex(' ') + (body.size_bytes > body.start.size() ? " …" : ""),
                   .tone = Tone::none,
                   .code = true});
  return facts;
}

}  // namespace

TimeControl* labControls(const Session& session) {
  return session.source() == nullptr ? nullptr : session.source()->time();
}

const recording::Wire* wireOf(const Session& session) {
  return session.lab() == nullptr ? nullptr : session.lab()->wire.get();
}

Symbol symbolOf(const WireMessage& message, const Session& session) {
  Symbol symbol{Glyph::diamond, Tone::none};
  switch (message.body->info.kind) {
    case MessageKind::proposal:
      symbol = symbolOf(Phase::none, session);
      break;
    case MessageKind::vote:
    case MessageKind::audit:
      symbol = symbolOf(Phase::prepare, session);
      break;
    case MessageKind::commit:
      symbol = symbolOf(Phase::commit, session);
      break;
    case MessageKind::fail:
    case MessageKind::change:
      symbol = symbolOf(Phase::fail, session);
      break;
    case MessageKind::elect:
      symbol = symbolOf(Phase::elect, session);
      break;
    case MessageKind::batch:
      symbol.tone = Tone::action;
      break;
    default:
      break;
  }
  symbol.name = shown(message.body->name);
  return symbol;
}

WireCard::WireCard(Session& session)
    : Card(tr("On the wire")),
      session_(session),
      rows_(new RowsModel({tr("No."), tr("Way"), tr("Message"), tr("Due in")}, this)),
      table_(new Table(session, rows_, "wireTable", tr("Messages on their way"), {72, 92, 0, 62})),
      heartbeats_(makeButton("wireHeartbeats", tr("Heartbeats"),
                             [this] {
                               labControls(session_)->setHeartbeats(
                                   heartbeats_->isChecked() ? lab::Heartbeats::included
                                                            : lab::Heartbeats::left_out);
                             })),
      next_(
          makeButton("nextMessage", tr("Next"), [this] { labControls(session_)->stepMessage(); })),
      open_(makeButton("openMessage", tr("Open"), [this] { open(); })),
      drop_(makeButton("dropMessage", tr("Drop"), [this] { decide(lab::Fate::drop); })),
      hold_(makeButton("holdMessage", tr("Hold"), [this] { toggleHold(); })) {
  heartbeats_->setCheckable(true);
  hold_->setFixedWidth(76);
  table_->verticalHeader()->setDefaultSectionSize(24);
  addTool(heartbeats_);
  body()->addWidget(table_, 1);
  body()->setContentsMargins(9, 2, 9, 4);
  addFooter(makeRow({next_, nullptr, open_, drop_, hold_}, 6));
  for (const auto& [key, button] :
       {std::pair(Qt::Key_N, next_), std::pair(Qt::Key_Return, open_),
        std::pair(Qt::Key_Delete, drop_), std::pair(Qt::Key_H, hold_)}) {
    connect(new QShortcut(key, table_, nullptr, nullptr, Qt::WidgetShortcut), &QShortcut::activated,
            button, &QPushButton::click);
  }
  connect(table_, &QTableView::doubleClicked, open_, &QPushButton::click);
  connect(
      table_->selectionModel(), &QItemSelectionModel::selectionChanged, this,
      [this] { refreshButtons(); }, Qt::QueuedConnection);
  session.watch(this, [this] { refresh(); });
}

const std::vector<WireMessage>& WireCard::messages() const {
  static const std::vector<WireMessage> kNone;
  const recording::Wire* wire = wireOf(session_);
  return wire == nullptr ? kNone : wire->messages;
}

std::optional<WireMessage> WireCard::chosen() const {
  const QModelIndexList picked = table_->selectionModel()->selectedRows();
  const auto row = static_cast<std::size_t>(picked.isEmpty() ? 0 : picked.front().row());
  if (row >= rows_->rows().size()) return std::nullopt;
  const auto found =
      std::ranges::find(messages(), std::stoull(rows_->rows()[row].key), &WireMessage::number);
  return found == messages().end() ? std::nullopt : std::optional(*found);
}

void WireCard::decide(lab::Fate fate) {
  if (const auto message = chosen()) {
    const std::string words = lab::to_words({.number = message->number, .fate = fate});
    labControls(session_)->perform(words, session_.reporter(shown(words)));
  }
}

void WireCard::toggleHold() {
  if (const auto message = chosen()) {
    decide(message->due == kNever ? lab::Fate::pass : lab::Fate::hold);
  }
}

void WireCard::open() {
  const auto message = chosen();
  if (!message) return;
  auto* dialog = new QDialog(window());
  dialog->setObjectName("messageDialog");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(tr("Message %1").arg(message->number));
  auto* facts = new FactsView(session_, "messageFacts", tr("What the message holds"), 76);
  facts->setFacts(factsOf(*message, session_));
  QPushButton* close = makeButton("closeMessage", tr("Close"), [dialog] { dialog->accept(); });
  auto* layout = new QVBoxLayout(dialog);
  layout->setContentsMargins(20, 18, 20, 16);
  layout->setSpacing(11);
  layout->addWidget(new Label(tr("%1 from %2 to %3")
                                  .arg(Words::capital(shown(message->body->name)),
                                       shown(message->from), shown(message->to)),
                              16, Tone::plain, QFont::DemiBold));
  layout->addWidget(makeScrolling(facts), 1);
  layout->addLayout(makeRow({nullptr, close}));
  close->setDefault(true);
  close->setFocus();
  dialog->resize(480, 430);
  // The second set-up's session may end before the window does.
  connect(this, &QObject::destroyed, dialog, &QObject::deleteLater);
  dialog->open();
}

void WireCard::refresh() {
  const recording::Wire* wire = wireOf(session_);
  std::vector<Row> rows;
  for (const WireMessage& message : messages()) {
    const Symbol symbol = symbolOf(message, session_);
    rows.push_back(
        {std::to_string(message.number),
         {{QString::number(message.number), Tone::none},
          {shown(message.from) + " → " + shown(message.to)},
          {symbol.name, symbol.tone},
          message.due == kNever ? Cell{tr("held"), Tone::waiting}
                                : Cell{Words::span(message.due - wire->now), Tone::none}}});
  }
  setNote(rows.size() == recording::Wire::kMostMessages ? tr("the first %1").arg(rows.size())
                                                        : QString());
  rows_->setRows(std::move(rows));
  table_->setEmptyText(session_.isPast()
                           ? tr("Nothing was on its way.")
                           : tr("Nothing is on its way. Next runs until a message leaves."));
  heartbeats_->setChecked(wire != nullptr && wire->heartbeats == lab::Heartbeats::included);
  refreshButtons();
}

void WireCard::refreshButtons() {
  QString obstacle = session_.info().readOnly;
  if (labControls(session_) == nullptr) obstacle = tr("Only the lab can stop a message.");
  if (session_.isPast()) obstacle = tr("This is the past. Branch from it, or return to live.");
  for (QWidget* button : {next_, heartbeats_}) setObstacle(button, obstacle);
  const auto message = chosen();
  const QString none = message ? QString() : tr("No message is on its way.");
  setObstacle(open_, none);
  for (QWidget* button : {drop_, hold_}) setObstacle(button, obstacle.isEmpty() ? none : obstacle);
  hold_->setText(message && message->due == kNever ? tr("Release") : tr("Hold"));
}

}  // namespace quorate::ui
