#include <QAction>
#include <QMenu>
#include <QPushButton>
#include <QRegularExpression>
#include <QTableView>
#include <QTextDocument>
#include <QToolTip>
#include <future>

#include "config/files.h"
#include "harness.h"
#include "suites.h"
#include "ui/models/details.h"
#include "ui/widgets/fault_dialog.h"

namespace quorate::ui {
namespace {

/// A healthy cluster that says what the test tells it to, and notes the faults that it is given.
class ScriptedSource : public Source {
 public:
  explicit ScriptedSource(const std::vector<std::string>& names = {"n1", "n2", "n3", "n4"}) {
    Status status{
        .epoch = 1,
        .has_quorum = true,
        .quorum = {names.size()},
        .ordering = {.service = "lft", .round = 1, .leader = names[1], .next_leader = names[2]},
        .allows_faults = true};
    for (const std::string& name : names)
      status.members.push_back({.name = name, .alive = true, .beats = "++"});
    for (const std::string& name : names) statuses.emplace_back(status).node = name;
  }

  static ScriptedSource& showIn(Console& console, std::unique_ptr<ScriptedSource> source =
                                                      std::make_unique<ScriptedSource>()) {
    ScriptedSource& shown = *source;
    console.session.adopt(std::move(source));
    return shown;
  }

  [[nodiscard]] SourceInfo info() const override { return about; }
  Frame take() override {
    return {.picture = std::make_shared<ClusterPicture>(make_picture(statuses)),
            .roster = std::make_shared<Roster>(roster),
            .events = std::exchange(events, {})};
  }
  void inject(const Fault& fault, Duration lifetime, Done<> done) override {
    given << QString::fromStdString(to_string(fault));
    lastLifetime = lifetime;
    done({});
  }
  void write(Write /*write*/, Done<WriteReply> done) override {
    done(failure(ErrorCode::denied, about.title.toStdString()));
  }
  void list(const std::string& /*member*/, Query /*query*/, Done<ReadReply> done) override {
    done(ReadReply{.entries = entries});
  }
  void block(const std::string& /*member*/, Height /*height*/,
             Done<BlockReport> /*done*/) override {}
  void preview(Amendment /*amendment*/, Done<Preview> /*done*/) override {}
  void propose(const std::string& /*user*/, Amendment /*amendment*/,
               Done<ActReply> /*done*/) override {}
  void sign(const std::string& /*user*/, Proposal shown, bool /*approves*/,
            Done<ActReply> /*done*/) override {
    given << QString::fromStdString(describe(shown.amendment));
  }
  void invite(const std::string& /*user*/, InvitationTerms /*terms*/,
              Done<std::string> /*done*/) override {}
  void changeOrdering(const std::string& /*voter*/, Done<> /*done*/) override {}

  SourceInfo about{.title = "Scripted", .guarded = true, .users = {"ann"}};
  Roster roster{.epoch = {.users = {{"ann", {}, UserRole::operator_role}}}};
  std::vector<Status> statuses;
  std::vector<Event> events;
  std::vector<Entry> entries;
  QStringList given;
  Duration lastLifetime{};
};

QString rendered(const QString& tip) {
  QTextDocument document;
  document.setHtml(tip);
  return document.toPlainText();
}

}  // namespace

void WindowTest::hostileNamesAndValuesStayText() {
  const QString hostile = "<b>&amp;%1</b>";
  const std::string name = hostile.toStdString();
  auto source = std::make_unique<ScriptedSource>(std::vector<std::string>{"n1", name, "n3", "n4"});
  source->about.title = hostile;
  source->entries = {{name, "<h1>big</h1>\n\xff"}};
  source->events = {
      {.kind = EventKind::message_refused, .observer = "n1", .member = name, .detail = name}};
  source->statuses[1].state = RunState::crashed;
  Console console;
  ScriptedSource::showIn(console, std::move(source));
  QVERIFY2((console.text("healthHeadline") + console.text("healthSummary")).contains(hostile),
           qPrintable(console.text("healthSummary")));

  console.clickMark("ring", MemberRef{name});
  EVENTUALLY(console.find("inspector")->accessibleName() == hostile);
  const std::vector<Mark> marks = console.marks("ring");
  const QPoint place =
      std::ranges::find(marks, Selection(MemberRef{name}), &Mark::subject)->area.center().toPoint();
  QHelpEvent help(QEvent::ToolTip, place, console.find("ring")->mapToGlobal(place));
  QCoreApplication::sendEvent(console.find("ring"), &help);
  QVERIFY(rendered(QToolTip::text()).startsWith(hostile));
  QToolTip::hideText();

  console.click("eventsTab");
  EVENTUALLY(console.lists("eventTable", "from " + hostile + ": " + hostile));
  console.click("dataTab");
  EVENTUALLY(console.lists("dataTable", hostile + "|<h1>big</h1>\\x0a\\xff|"));
  const QModelIndex key = console.find<QTableView>("dataTable")->model()->index(0, 0);
  QCOMPARE(rendered(key.data(Qt::ToolTipRole).toString()), hostile);
  console.type("writeKey", hostile);
  console.click("put");
  EVENTUALLY(console.lists("ownWrites", "put " + hostile + "|not written: " + hostile));

  for (const QLabel* label : console.window.findChildren<QLabel*>()) {
    if (label->text().contains(hostile)) QCOMPARE(label->textFormat(), Qt::PlainText);
  }
}

void WindowTest::aDifferingApplicationIsNamedWithItsBlock() {
  auto source = std::make_unique<ScriptedSource>();
  for (Status& status : source->statuses) {
    status.application = {.open = true, .copies = {{.member = "n3", .differs_at = 1414}}};
  }
  const Event seen{
      .kind = EventKind::application_differs, .observer = "n1", .member = "n3", .height = 1414};
  source->events = {seen};
  Console console;
  console.window.resize(1280, 720);
  ScriptedSource& cluster = ScriptedSource::showIn(console, std::move(source));
  const QString sentence = "n3's application differs from the others after block 1414";
  const auto* headline = console.find<QLabel>("healthHeadline");
  QVERIFY(headline->text().endsWith(sentence));
  EVENTUALLY(headline->wordWrap() &&
             headline->heightForWidth(headline->width()) <= headline->height());
  EVENTUALLY(console.draws("ring", "n3: application differs"));
  QVERIFY(!console.draws("ring", "n2: application"));
  const auto inspected = [&](const Selection& subject) {
    return toText(detailsOf(console.session, subject));
  };
  QVERIFY(inspected(BlockRef{1414, {}}).contains(sentence));
  QVERIFY(!inspected(BlockRef{1413, {}}).contains("application"));
  QVERIFY(inspected(EventRef{seen}).contains("After block: 1,414"));

  for (Status& status : cluster.statuses) {
    status.application = {.open = true, .disputed_at = 9, .copies = {{.member = status.node}}};
  }
  console.click("membersTab");
  EVENTUALLY(console.text("catchUp").contains("n1's application: in dispute after block 9"));
  QVERIFY(inspected(BlockRef{9, {}}).contains("The applications disagree after block 9"));
}

void WindowTest::aShortRoundHasRoomForItsHeading() {
  auto source = std::make_unique<ScriptedSource>();
  for (const auto& [round, steps] : {std::pair(7U, 45), {8U, 1}, {9U, 1}, {10U, 45}}) {
    source->events.insert(source->events.end(), steps,
                          {.kind = EventKind::vote_seen,
                           .observer = "n1",
                           .epoch = 1,
                           .member = "n2",
                           .round = round});
  }
  Console console;
  ScriptedSource::showIn(console, std::move(source));
  console.click("roundsTab");
  EVENTUALLY(console.draws("sequence", "round 8"));
  std::vector<QRectF> bands;
  for (const Mark& mark : console.marks("sequence")) {
    if (std::holds_alternative<RoundRef>(mark.subject)) bands.push_back(mark.area);
  }
  QCOMPARE(bands.size(), 4);
  for (std::size_t i = 1; i < bands.size(); ++i) {
    QVERIFY(bands[i].width() > textWidth("round 8", 11) && bands[i].left() > bands[i - 1].right());
  }
  QVERIFY(bands.back().right() <= console.find("sequence")->width());
}

void WindowTest::aGuardedFaultFirstSaysWhatItDoes() {
  Console console;
  ScriptedSource& source = ScriptedSource::showIn(console);
  const auto impact = [&] {
    const Fault crash{.kind = FaultKind::crash, .node = "n2"};
    return QString::fromStdString(test::must(impact_of(crash, console.session.picture())).summary);
  };
  console.click("crashLeader");
  const QString harmless = impact();
  QCOMPARE(console.text("faultImpact"), harmless);
  console.click("cancelFault");
  QVERIFY(source.given.isEmpty());

  console.click("crashLeader");
  source.statuses[3].state = RunState::crashed;
  EVENTUALLY(console.text("faultImpact") != harmless);
  QCOMPARE(console.text("faultImpact"), impact());
  QVERIFY(console.find<Label>("faultImpact")->tone() == Tone::failed);
  console.type("faultLifetime", "30s");
  console.click("applyFault");
  QCOMPARE(source.given, QStringList{"crash n2"});
  QVERIFY(source.lastLifetime == std::chrono::seconds(30));
}

void WindowTest::everyFaultHasAnEntryThatGivesIt() {
  Console console;
  auto owned = std::make_unique<ScriptedSource>();
  owned->about.ownsMembers = true;
  for (Status& status : owned->statuses) status.settings.audit = true;
  const ScriptedSource& source = ScriptedSource::showIn(console, std::move(owned));
  for (const FaultChoice& choice : FaultDialog::choices()) {
    console.trigger(choice.verb);
    console.click("applyFault");
    QVERIFY2(source.given.back().startsWith(choice.verb), choice.verb);
  }
  for (const std::string& verb : fault_verbs()) {
    QVERIFY2(!source.given.filter(QRegularExpression(QString("^%1 ").arg(verb.c_str()))).isEmpty(),
             verb.c_str());
  }
  QVERIFY(source.given.contains("age n1 infant"));
  QVERIFY(source.given.contains("orderer censor n1"));
  QVERIFY(source.given.contains("partition n1,n2/n3,n4"));
  QVERIFY(source.given.contains("cut n1 n2"));
}

void WindowTest::equivocationUnderPlainRaftIsWarnedOf() {
  Console console;
  ScriptedSource& source = ScriptedSource::showIn(console);
  console.trigger("equivocate");
  QVERIFY(console.window.findChild<QObject*>("faultWarning") == nullptr);
  console.click("cancelFault");
  for (Status& status : source.statuses) {
    status.settings.ordering = status.ordering.service = "raft";
    status.quorum.byzantine = false;
  }
  EVENTUALLY(console.session.engine() == "raft");
  console.trigger("equivocate");
  QVERIFY(console.text("faultWarning").contains("the ledger can fork"));
  QVERIFY(console.find<QPushButton>("cancelFault")->isDefault());
  console.click("cancelFault");

  for (const auto& [verb, why] :
       {std::pair("wipe", "Only the demo"), {"orderer fork", "Audit is off"}}) {
    console.trigger(verb);
    QVERIFY2(console.find("applyFault")->accessibleDescription().startsWith(why), verb);
    console.click("cancelFault");
  }
}

void WindowTest::onlyAnOperatorWithAQuorumMayAct() {
  Console console;
  ScriptedSource& source = ScriptedSource::showIn(console);
  const auto why = [&](const char* name) { return console.find(name)->accessibleDescription(); };
  console.click("membersTab");
  QVERIFY(console.find("removeMember")->isEnabled() && !console.find("addMember")->isVisible());
  source.roster.open = {{{.id = 1, .amendment = RemoveMember{"n4"}, .approved_by = {"ann"}}}};
  EVENTUALLY(why("approveProposal").contains("waits for another operator"));
  for (const int gone : {2, 3}) source.statuses[gone].state = RunState::crashed;
  EVENTUALLY(why("removeMember").startsWith("Without a quorum"));
  source.roster.epoch.users[0].role = UserRole::viewer;
  EVENTUALLY(why("inviteMember").contains("ann is no operator"));
}

void WindowTest::aSwappedProposalIsNotSigned() {
  Console console;
  ScriptedSource& source = ScriptedSource::showIn(console);
  source.roster.open = {{{.id = 1, .amendment = RemoveMember{"n4"}}}};
  console.click("quickApprove");
  QVERIFY(console.find("applyAct")->isEnabled());
  source.roster.open[0].proposal.amendment = RemoveMember{"n1"};
  EVENTUALLY(!console.find("applyAct")->isEnabled());
  console.click("cancelAct");
  console.signAs("quickApprove", "ann");
  QCOMPARE(source.given, QStringList{"remove n1"});
}

void WindowTest::aMistypedFaultIsRefusedWithItsCause() {
  Console console;
  ScriptedSource::showIn(console);
  console.click("partitionGroups");
  console.type("faultArgument", "n1/n9");
  QVERIFY(!console.find("applyFault")->isEnabled());
  QVERIFY(console.text("faultImpact").contains("'n9'"));
}

void WindowTest::disabledButtonsSayWhy() {
  Console console;
  const auto why = [&](const char* name) {
    return console.find(name)->isEnabled() ? QString() : rendered(console.find(name)->toolTip());
  };
  EVENTUALLY(why("healAll") == "No cluster is open.");
  ScriptedSource& source = ScriptedSource::showIn(console);
  QVERIFY(why("healAll").isEmpty());
  for (Status& status : source.statuses) status.ordering.leader.clear();
  EVENTUALLY(why("crashLeader").contains("no leader"));
  for (Status& status : source.statuses) status.allows_faults = false;
  EVENTUALLY(why("moreFaults").contains("allow_faults"));
}

void WindowTest::aSelectionIsSharedAndSurvivesUpdates() {
  Console console;
  ScriptedSource& source = ScriptedSource::showIn(console);
  QVERIFY(!console.find("inspector")->isVisible());
  console.clickMark("ring", MemberRef{"n3"});
  console.click("heartbeatsTab");
  const auto selectedRows = [&] {
    return console.find<QTableView>("memberTable")->selectionModel()->selectedRows();
  };
  EVENTUALLY(selectedRows().size() == 1);
  source.statuses[2].writes = 1234;
  EVENTUALLY(console.lists("inspectorFacts", "Writes|1,234"));
  QCOMPARE(selectedRows().at(0).data().toString(), "n3");

  QTest::keyClick(console.find("strips"), Qt::Key_Down);
  QVERIFY(console.session.selection() == Selection(MemberRef{"n4"}));
  console.clickMark("hearing", LinkRef{"n4", "n2"});
  console.click("cutLink");
  console.click("applyFault");
  QCOMPARE(source.given, QStringList{"cut n4 n2"});
  console.click("closeInspector");
  QVERIFY(!console.find("inspector")->isVisible());
}

void WindowTest::eventsAreSearchedAndExported() {
  const test::TempDir folder;
  Console console;
  ScriptedSource::showIn(console).events = {
      {.kind = EventKind::peer_dead, .observer = "=n1", .member = "n4"},
      {.kind = EventKind::peer_alive, .observer = "n2", .member = "n4"},
      {.kind = EventKind::vote_cast, .observer = "n3"}};
  console.click("eventsTab");
  EVENTUALLY(console.lines("eventTable").size() == 2);
  console.choose("eventTopic", "Everything");
  QCOMPARE(console.lines("eventTable").size(), 3);
  console.type("eventSearch", "dead");
  EVENTUALLY(console.lines("eventTable").size() == 1);
  console.click("exportCsv");
  console.pick(folder / "dead");
  EVENTUALLY(console.text("noticeText").startsWith("Saved"));
  const QStringList csv =
      QString::fromStdString(test::must(read_file(folder / "dead.csv"))).split("\r\n");
  QCOMPARE(csv.size(), 3);
  QVERIFY(csv[1].endsWith("\"'=n1 finds n4 dead.\""));
}

void WindowTest::aFailedOpeningKeepsTheOpenCluster() {
  test::TempDir folder;
  Console console;
  ScriptedSource::showIn(console);
  console.trigger("openProfile");
  console.pick(folder.write("broken.toml", "user = ["));
  EVENTUALLY(console.text("noticeText").contains("broken.toml"));
  QCOMPARE(console.text("clusterTitle"), "Scripted");
  QVERIFY(console.says("Healthy"));
}

void WindowTest::theFileMenuOpensAndRemembers() {
  test::TempDir folder;
  const QString file = QString::fromStdString(folder / "console.ini");
  {
    Console first(test::must(Preferences::load(file)));
    first.trigger("openScenarioFile");
    first.pick(folder.write("quiet.toml", "duration = \"1s\"\n"));
    EVENTUALLY(first.text("clusterTitle") == "quiet");
  }
  Console second(test::must(Preferences::load(file)));
  auto member = std::make_unique<ScriptedSource>();
  member->about.closingCost = "The member will stop.";
  ScriptedSource::showIn(second, std::move(member));
  Q_EMIT second.find<QMenu>("recentMenu")->aboutToShow();
  second.trigger("recent");
  QVERIFY(!second.session.isOpening());
  second.click("proceed");
  EVENTUALLY(second.text("clusterTitle") == "quiet");
}

void WindowTest::aSourceIsClosedOffTheWindowsThread() {
  struct Lingering : ScriptedSource {
    ~Lingering() override { closedOn->set_value(std::this_thread::get_id()); }
    std::promise<std::thread::id>* closedOn = nullptr;
  };
  std::promise<std::thread::id> closedOn;
  Console console;
  auto source = std::make_unique<Lingering>();
  source->closedOn = &closedOn;
  ScriptedSource::showIn(console, std::move(source));
  ScriptedSource::showIn(console);
  QVERIFY(closedOn.get_future().get() != std::this_thread::get_id());
}

void WindowTest::thePageIsSavedAsAPicture() {
  const test::TempDir folder;
  Console console;
  ScriptedSource::showIn(console);
  const auto brightness = [&](const char* name) {
    return QImage((folder / name).c_str()).pixelColor(3, 300).lightness();
  };
  for (const char* name : {"dark.png", "light.png", "page.svg", "back.png"}) {
    console.trigger("savePicture");
    console.pick(folder / name);
    EVENTUALLY(console.text("noticeText").endsWith(name));
    if (QString(name) == "dark.png" || QString(name) == "page.svg") console.trigger("switchTheme");
  }
  QVERIFY(brightness("dark.png") < 60 && brightness("light.png") > 200);
  QCOMPARE(brightness("back.png"), brightness("dark.png"));
  QVERIFY(test::must(read_file(folder / "page.svg", 1 << 26)).find("Leader spinning") !=
          std::string::npos);
}

}  // namespace quorate::ui
