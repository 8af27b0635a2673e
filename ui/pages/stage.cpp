#include "ui/pages/stage.h"

#include <algorithm>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/overview_cards.h"
#include "ui/widgets/chain_view.h"
#include "ui/widgets/facts_view.h"
#include "ui/widgets/ring_view.h"
#include "ui/widgets/sequence_view.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

/// The one session that takes the second set-up's frames, however many stages show it.
class SecondSession : public Session {
 public:
  explicit SecondSession(Session& first) : first_(first) {
    setParent(&first);
    setObjectName("secondSession");
    showPage = [&first](const QString& page) { first.showPage(page); };
  }

  /// Takes the second set-up of the first session's source, unless it has it already.
  void attach() {
    if (auto second = labControls(first_)->secondSetup()) adopt(std::move(second), first_.origin());
  }

  void followMoment() {
    if (first_.isPast() && (!isPast() || sought_ != first_.now())) {
      sought_ = first_.now();
      timeline().seek(sought_);
    } else if (!first_.isPast() && isPast()) {
      timeline().goLive();
    }
    announce();
  }

 private:
  Session& first_;
  Duration sought_{};
};

SecondSession* findSecond(Session& first) {
  return dynamic_cast<SecondSession*>(
      first.findChild<QObject*>("secondSession", Qt::FindDirectChildrenOnly));
}

std::vector<Fact> figuresOf(const Session& session) {
  const LabState* lab = session.lab();
  if (lab == nullptr) return {};
  const lab::Report& report = lab->report;
  Histogram latency;
  for (const MemberPicture& member : session.picture().members) {
    if (member.view.status) latency.add(member.view.status->commit_latency);
  }
  return {
      {Stage::tr("Committed height"), Words::number(report.height)},
      {Stage::tr("Acknowledged"),
       Stage::tr("%1 of %2").arg(Words::number(report.acknowledged), Words::number(report.writes))},
      {Stage::tr("Messages a block"),
       QString("%L1").arg(report.consensus_messages_per_block(), 0, 'f', 1)},
      {Stage::tr("A write, median"),
       latency.count() == 0 ? "–" : Words::span(latency.quantile(0.5))},
      {Stage::tr("Longest stall"), Words::span(report.longest_stall)}};
}

Card* makeStageView(const std::string& word, Session& session) {
  if (word == "wire") return new WireCard(session);
  if (word == "blocks") return new Card(Stage::tr("Blocks"), new ChainView(session, "stageChain"));
  if (word == "ring") {
    auto* ring = new RingView(session);
    ring->setObjectName("stageRing");
    ring->setMinimumSize(120, 90);
    auto* card = new Card(Stage::tr("Voters"), ring);
    session.watch(card, [card, ring] { card->setNote(ring->caption()); });
    return card;
  }
  if (word == "messages") {
    auto* sequence = new SequenceView(session);
    sequence->setObjectName("stageSequence");
    auto* card = new Card(Stage::tr("Messages"), sequence);
    session.watch(card, [card, sequence] { card->setNote(sequence->caption()); });
    return card;
  }
  if (word != "figures") return makeNamedCard(word, session);
  auto* facts = new FactsView(session, "stageFigures", Stage::tr("Figures of the run"), 116);
  auto* card = new Card(Stage::tr("Figures"), makeScrolling(facts));
  session.watch(card, [&session, facts] { facts->setFacts(figuresOf(session)); });
  return card;
}

/// "ordering lft, members 4".
QString settingsOf(const std::vector<SettingText>& settings) {
  QStringList parts;
  for (const auto& [key, value] : settings) {
    parts << shown(key).remove("cluster.").replace('.', ' ') + ' ' + shown(value);
  }
  return Words::capital(parts.join(", "));
}

QWidget* makeColumnHead(Session& session, const QString& title) {
  auto* verdict = new Label({}, 13, Tone::none, QFont::DemiBold);
  verdict->setObjectName("stageVerdict");
  auto* head = new QFrame;
  head->setProperty("card", true);
  head->setLayout(makeRow({new Label(title, 14, Tone::plain, QFont::DemiBold), nullptr, verdict}));
  head->layout()->setContentsMargins(15, 7, 15, 7);
  session.watch(head, [&session, verdict] {
    const LabState* lab = session.lab();
    if (lab == nullptr) return;
    if (!lab->report.safe) {
      const bool named = !lab->report.violations.empty();
      verdict->say(named ? Stage::tr("Not safe: %1").arg(shown(lab->report.violations.front().kind))
                         : Stage::tr("Not safe"),
                   Tone::failed);
    } else if (!lab->finished) {
      verdict->say(Words::health(session.picture().health), toneOf(session.picture().health));
    } else {
      verdict->say(lab->report.live ? Stage::tr("Safe and live") : Stage::tr("Safe, not live"),
                   lab->report.live ? Tone::good : Tone::waiting);
    }
  });
  return head;
}

}  // namespace

Session* secondSession(Session& first) {
  if (labControls(first) == nullptr || first.liveLab()->scenario.versus.empty()) return nullptr;
  SecondSession* second = findSecond(first);
  if (second == nullptr) second = new SecondSession(first);
  second->attach();
  return second;
}

Stage::Stage(Session& session) : session_(session) {
  setLayout(makeCardRow());
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  session.watch(this, [this] {
    if (compares_) findSecond(session_)->followMoment();
  });
}

void Stage::setViews(const std::vector<std::string>& views) {
  qDeleteAll(findChildren<QWidget*>(Qt::FindDirectChildrenOnly));
  Session* second = views.empty() ? nullptr : secondSession(session_);
  compares_ = second != nullptr;
  if (compares_) {
    const lab::Scenario& scenario = session_.liveLab()->scenario;
    const lab::Scenario other = lab::second_setup(scenario).value_or(scenario);
    layout()->addWidget(makeColumn(session_, views, settingsOf(lab::differences(other, scenario))));
    layout()->addWidget(makeColumn(*second, views, settingsOf(scenario.versus)));
    findChildren<QWidget*>(Qt::FindDirectChildrenOnly).back()->setObjectName("secondSetup");
  } else if (!views.empty()) {
    layout()->addWidget(makeColumn(session_, views, {}));
  }
  // The new views come into sight only once the layout has placed them.
  QTimer::singleShot(0, this, [this] { session_.announce(); });
}

// The first two share a row if there is the width for it, and each of the others has its own.
QWidget* Stage::makeColumn(Session& session, const std::vector<std::string>& views,
                           const QString& title) {
  auto* column = new QWidget;
  column->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  QBoxLayout* rows = makeCardColumn(column);
  if (compares_) rows->addWidget(makeColumnHead(session, title));
  QBoxLayout* row = nullptr;
  for (std::size_t i = 0; i < views.size(); ++i) {
    Card* card = makeStageView(views[i], session);
    card->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    if (i != 1 || views.size() < 3) {
      row = makeCardRow();
      rows->addLayout(row, views[i] == "blocks" || views[i] == "figures" ? 2 : 3);
    }
    if (views[i] == "blocks" || views[i] == "figures") card->setMinimumHeight(146);
    row->addWidget(card, 1);
  }
  return column;
}

}  // namespace quorate::ui
