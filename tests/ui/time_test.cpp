#include <QAction>
#include <QComboBox>
#include <QPushButton>
#include <QTableView>
#include <sstream>

#include "core/text.h"
#include "harness.h"
#include "recording/lab_recorder.h"
#include "suites.h"
#include "ui/models/details.h"
#include "ui/models/events_model.h"
#include "ui/models/versions.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

/// All that a scene holds, with the long lists as digests.
QString portraitOf(const Scene& scene) {
  std::ostringstream out;
  out << scene.picture->summary << "\nby " << scene.witness << " under " << scene.engine << ", "
      << scene.settings.ordering << ", skipped " << scene.skipped << '\n';
  for (const MemberPicture& member : scene.picture->members) {
    out << member.view.name << ' ' << to_string(member.condition) << ' ' << member.height << ' '
        << member.view.age.count() << ' ' << member.heard_by.size() << ' ' << member.stop_reason
        << '\n';
  }
  for (const Finding& finding : scene.picture->findings) {
    out << finding.summary << finding.remedy << in_words(finding.evidence) << '\n';
  }
  for (const Row& row : Versions::members(*scene.picture)) {
    for (const Cell& cell : row.cells) out << cell.text.toStdString() << '|';
  }
  for (const BackupLog& backup : scene.backups ? *scene.backups : std::vector<BackupLog>()) {
    out << '\n' << backup.path << backup.digest.brief() << backup.keys << backup.alive.size();
  }
  out << Versions::catchingUp(*scene.picture).toStdString() << scene.log.chores().size() << '\n';
  if (scene.roster) out << scene.roster->epoch.number << ' ' << scene.roster->open.size() << '\n';
  if (scene.lab) out << describe(scene.lab->report) << to_toml(scene.lab->scenario);
  if (scene.lab && scene.lab->wire) {
    for (const auto& [number, from, to, sent, due, body] : scene.lab->wire->messages) {
      out << number << from << to << sent.count() << ' ' << (due - scene.lab->wire->now).count()
          << body->name << body->info.round << body->info.block.brief() << body->size_bytes << '\n';
    }
  }
  for (const Sample& sample : scene.metrics.samples()) {
    out << sample.writesPerSecond.value_or(-1) << '/' << sample.p99Ms.value_or(-1) << ' ';
  }
  const auto digest = [&out](const char* name, const std::ostringstream& list) {
    out << '\n' << name << ' ' << sha256(list.str()).brief();
  };
  std::ostringstream blocks;
  for (const auto& [block, branch] : scene.chain.place(0, scene.chain.top())) {
    blocks << block->hash.view() << branch << int(block->level) << block->dropped << block->fetched
           << block->voters.size() << block->committers.size() << block->proposer << block->service
           << block->committed.value_or(Sighting{}).time.count() << block->audit.has_value();
  }
  digest("blocks", blocks);
  std::ostringstream rounds;
  for (const auto& [ref, round] : scene.rounds.all()) {
    rounds << ref.round << ref.service << round.leader << round.whyEnded << round.against.size();
  }
  digest("rounds", rounds);
  std::ostringstream events;
  for (const LoggedPtr& logged : scene.log.after(0)) {
    events << logged->number << int(logged->event.kind) << logged->event.time.count()
           << logged->event.observer << logged->service << logged->firstCommit;
  }
  digest("events", events);
  return QString::fromStdString(out.str());
}

/// What each page draws and lists. The lab must be paused, or the ring's messages would move by the
/// window's own clock.
QStringList pagesOf(Console& console) {
  QStringList seen{console.text("healthHeadline"), console.text("healthSummary")};
  for (const char* page : {"overview", "blocks", "rounds", "committee", "heartbeats", "ordering",
                           "members", "backups"}) {
    console.window.showPage(page);
    QWidget* shown = console.find(QString(page) + "Page");
    // What a page shows decides its layout, and the layout how much it shows.
    for (int pass = 0; pass < 3; ++pass) {
      QCoreApplication::sendPostedEvents(nullptr, QEvent::LayoutRequest);
      console.session.announce();
    }
    for (QWidget* widget : shown->findChildren<QWidget*>()) {
      if (!widget->isVisible()) continue;
      if (dynamic_cast<QTableView*>(widget) != nullptr) seen << console.lines(widget->objectName());
      if (dynamic_cast<Canvas*>(widget) == nullptr) continue;
      const QImage image = widget->grab().toImage();
      seen << QString("%1 has the pixels %2")
                  .arg(widget->objectName())
                  .arg(qHashBits(image.constBits(), static_cast<std::size_t>(image.sizeInBytes())));
    }
  }
  return seen;
}

bool arrives(const Timeline& time) {
  return QTest::qWaitFor([&] { return !time.isSeeking(); }, 60'000);
}

/// Keeps a portrait of the present now and then.
struct Album {
  explicit Album(Console& console) {
    console.session.watch(&console.window, [this, &session = console.session] {
      const Moment moment = session.timeline().moment();
      if (session.isPast() || session.source() == nullptr ||
          (!pages.empty() && moment.at < pages.back().first.at + 400ms)) {
        return;
      }
      pages.emplace_back(moment, portraitOf(session.timeline().shown()));
    });
  }

  void compareWith(Timeline& time) const {
    QVERIFY(pages.size() >= 3);
    for (const auto& [moment, portrait] : std::vector(pages.rbegin(), pages.rend())) {
      time.seek(moment);
      QVERIFY(arrives(time));
      QVERIFY(time.moment() == moment);
      QCOMPARE(portraitOf(time.shown()).split('\n'), portrait.split('\n'));
    }
  }

  std::vector<std::pair<Moment, QString>> pages;
};

const lab::Scenario kEventful{
    .duration = 6s,
    .members = 5,
    .settings = {.ordering = "lft,raft", .audit = true, .committee = 4, .version_every = 80},
    .steps = {{1s, "crash n2"}, {3s, "heal"}, {4s, "orderer fork"}}};

}  // namespace

void TimeTest::thePastOfARealClusterIsWhatWasShown() {
  Console console;
  const Album album(console);
  console.open({.members = 4, .settings = {.version_every = 10}});
  EVENTUALLY(console.says("Healthy") && console.session.backups() != nullptr &&
             !console.session.backups()->empty());
  console.click("crashLeader");
  EVENTUALLY(console.says("Degraded") && album.pages.size() >= 5);
  album.compareWith(console.session.timeline());

  QVERIFY(!console.says("Degraded"));
  QVERIFY(!console.find("crashLeader")->isEnabled());
  QVERIFY(console.find("crashLeader")->toolTip().contains("This is the past"));
  QVERIFY(!console.find<QAction>("workload")->isEnabled());
  console.click("timeLive");
  QVERIFY(console.says("Degraded") && console.find("crashLeader")->isEnabled());
}

void TimeTest::thePastOfALabIsWhatWasShownAndSurvivesSaving() {
  const test::TempDir folder;
  Console console;
  const Album album(console);
  console.open(inLab(kEventful, 10));
  EVENTUALLY(console.session.lab()->finished);
  album.compareWith(console.session.timeline());

  console.trigger("saveRecording");
  console.pick(folder / "run.qrec");
  EVENTUALLY(console.session.notice().text.startsWith("Saved"));
  Console other;
  other.trigger("openRecording");
  other.pick(folder / "run.qrec");
  EVENTUALLY(other.session.timeline().isReplay());
  album.compareWith(other.session.timeline());
  QVERIFY(other.find("crashLeader")->toolTip().contains("This is a recording"));
}

void TimeTest::everyPageLooksAsItDid() {
  Console console;
  Timeline& time = console.session.timeline();
  console.open(inLab(kEventful, 3));
  EVENTUALLY(console.session.now() > 2s);
  console.click("labPlay");
  EVENTUALLY(!time.isPlaying());
  while (wireOf(console.session)->messages.empty()) {
    const auto before = console.session.lab()->wire;
    time.lab()->stepMessage();
    EVENTUALLY(console.session.lab()->wire != before);
  }
  const Moment moment = time.moment();
  const QStringList live = pagesOf(console);
  console.choose("labSpeed", "100×");
  console.click("labPlay");
  EVENTUALLY(console.session.now() > moment.at + 1s);
  QVERIFY(pagesOf(console) != live);

  time.seek(moment);
  QVERIFY(arrives(time));
  QCOMPARE(pagesOf(console), live);
}

void TimeTest::backupsTransfersAndFindingsAreReplayed() {
  const test::TempDir folder;
  const lab::Scenario scenario{
      .duration = 8s,
      .settings = {.version_every = 50},
      .steps = {{500ms, "crash n4"}, {5s, "delay n4 150ms for 2s"}, {5s, "restart n4"}}};
  test::must(recording::record_run(scenario, folder / "run.qrec", {}));
  Console console;
  Timeline& time = console.session.timeline();
  console.open({.kind = Origin::Kind::replay, .path = folder / "run.qrec"});
  const auto showAt = [&](Duration at, const char* page) {
    time.seek(at);
    QVERIFY(arrives(time));
    console.window.showPage(page);
  };
  showAt(4s, "overview");
  QVERIFY(console.draws("findings", "n4"));
  showAt(4s, "backups");
  QVERIFY(console.lists("versionTable", "n4|||||crashed"));
  QVERIFY(console.lists("backupTable", "|3 of 4|") && console.lists("backupFacts", "Silent|n4"));
  showAt(100ms, "backups");
  QVERIFY(console.lines("backupTable").isEmpty() && !console.find("showFindings")->isVisible());

  EVENTUALLY(console.draws("timeTrack", "n4 fetches a version"));
  QString told;
  for (Duration at = 5s; at < 8s && !told.contains("version"); at += 200ms) {
    showAt(at, "members");
    told = console.text("catchUp");
  }
  QVERIFY2(told.startsWith("n4 is fetching version"), qPrintable(told));
}

void TimeTest::checkpointsHoldWhatTheLogHasNotForgotten() {
  auto archive = test::must(Archive::of(
      test::must(recording::Recording::create({}, {}, {.most_bytes = recording::kMebibyte})),
      recording::kMebibyte));
  Scene live;
  std::map<std::uint64_t, QString> portraits;
  const Status status{.node = "n1", .members = {{.name = "n1", .alive = true}}};
  constexpr std::uint64_t kFrames = 60;
  for (std::uint64_t number = 0; number < kFrames; ++number) {
    Frame frame{.now = 4s * number,
                .picture = std::make_shared<ClusterPicture>(make_picture(std::vector{status})),
                .events = {{.kind = EventKind::peer_dead, .time = 60s * number, .observer = "n1"},
                           {.kind = EventKind::backup_written, .observer = "n1"}}};
    for (Height height = (number * 100) + 1; height <= (number + 1) * 100; ++height) {
      frame.events.insert(frame.events.end(), 10,
                          {.kind = EventKind::block_received,
                           .observer = "n1",
                           .round = height,
                           .height = height,
                           .block = sha256(std::to_string(height))});
    }
    test::must(archive->append({number, frame.now}, frame));
    live.absorb(frame);
    portraits[number] = portraitOf(live);
  }
  const Moment first = archive->recording()->extent()->first;
  QVERIFY2(first.frame > 20, "the oldest made way, and the log has forgotten some");
  QCOMPARE(archive->landmarks().all()->front().moment.frame, first.frame);
  for (const std::uint64_t number : {first.frame, first.frame + 1, kFrames - 1}) {
    QCOMPARE(portraitOf(test::must(archive->seek({.frame = number})).scene), portraits[number]);
  }
  QVERIFY(test::must(archive->seek({.frame = 0})).moment == first);
}

void TimeTest::theKeyboardStepsAndFindsIncidents() {
  Console console;
  Timeline& time = console.session.timeline();
  console.open(inLab({.duration = 3s, .steps = {{1s, "crash n3"}}}, 10));
  EVENTUALLY(console.session.lab()->finished && console.draws("timeTrack", "n3 silent"));
  console.window.activateWindow();
  QVERIFY(QTest::qWaitForWindowActive(&console.window));
  const auto press = [&](Qt::Key key, Qt::KeyboardModifiers more = {}) {
    QTest::keyClick(&console.window, key, Qt::AltModifier | more);
  };
  press(Qt::Key_Home);
  QVERIFY(arrives(time) && console.session.now() == 0s && console.height() == 0);
  press(Qt::Key_PageDown);
  QVERIFY(arrives(time) && console.session.now() >= 1s);
  const Moment crash = time.moment();
  QVERIFY(toCsv(console.session.log().after(0)).find("fault_started") != std::string::npos);
  const QString portrait = portraitOf(time.shown());

  for (int step = 0; step < 3; ++step) press(Qt::Key_Left);
  QVERIFY(arrives(time) && time.moment().frame == crash.frame - 3);
  QVERIFY(toCsv(console.session.log().after(0)).find("fault_started") == std::string::npos);
  for (int step = 0; step < 3; ++step) {
    press(Qt::Key_Right);
    QVERIFY(arrives(time));
  }
  QCOMPARE(portraitOf(time.shown()), portrait);
  press(Qt::Key_Right, Qt::ShiftModifier);
  QVERIFY(arrives(time) && time.position() == crash.at + 1s);

  QTest::mouseClick(console.find("timeTrack"), Qt::LeftButton, {}, {30, 12});
  QVERIFY(arrives(time) && console.session.now() < 1s);
  console.choose("labSpeed", "3×");
  QTest::keyClick(console.find("timeTrack"), Qt::Key_Space);
  EVENTUALLY(!console.session.isPast());
  QCOMPARE(console.text("labVerdict"), "Safe and live");
}

void TimeTest::aReplayHasProofsAndOnlyTheValuesAskedFor() {
  const test::TempDir folder;
  const lab::Scenario scenario{
      .duration = 1s, .workload = {.rate = 0}, .steps = {{500ms, "put colour teal"}}};
  Console console;
  for (const bool values : {false, true}) {
    const auto file = folder / (values ? "with.qrec" : "without.qrec");
    test::must(recording::record_run(scenario, file, {.values = values}));
    console.open({.kind = Origin::Kind::replay, .path = file});
    EVENTUALLY(!console.session.timeline().isPlaying());
    QCOMPARE(console.text("labVerdict"), "Safe and live");
    console.click("dataTab");
    QCOMPARE(console.lists("dataTable", "colour|teal"), values);
    console.session.select(BlockRef{1});
    EVENTUALLY(console.session.blocks().report().has_value());
    QVERIFY(console.session.isSelected(console.session.chain().find({1, {}})->ref()));
    QVERIFY(!console.session.isSelected(BlockRef{1, sha256("a rival")}));
    const QString facts = toText(detailsOf(console.session, BlockRef{1}));
    QVERIFY2(facts.contains("Proof") && facts.contains("Size"), qPrintable(facts));
    QCOMPARE(facts.contains("colour = teal"), values);
  }
}

void TimeTest::aCutRecordingIsShownAsFarAsItGoes() {
  const test::TempDir folder;
  const auto file = folder / "cut.qrec";
  test::must(recording::record_run({.duration = 10s}, file, {}));
  std::filesystem::resize_file(file, std::filesystem::file_size(file) * 2 / 3);
  Console console;
  console.open({.kind = Origin::Kind::replay, .path = file});
  QVERIFY(console.text("noticeText").contains("cut.qrec' is damaged or cut short"));
  console.trigger("goLive");
  QVERIFY(arrives(console.session.timeline()));
  QVERIFY(console.says("Healthy") && console.session.now() > 0s && console.session.now() < 9s);
}

}  // namespace quorate::ui
