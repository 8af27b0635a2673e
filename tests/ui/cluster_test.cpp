#include <sys/prctl.h>

#include <QDir>
#include <QProcess>
#include <csignal>

#include "config/ports.h"
#include "harness.h"
#include "runtime/create_cluster.h"
#include "suites.h"
#include "ui/pages/pages.h"

namespace quorate::ui {
namespace {

/// One of the built programs. It does not outlive the test, even one that crashes.
class Program : public QProcess {
 public:
  Program(const QString& name, const QStringList& arguments, const test::TempDir& folder) {
    QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
    environment.insert("TMPDIR", folder.path().c_str());
    setProcessEnvironment(environment);
    setWorkingDirectory(folder.path().c_str());
    setChildProcessModifier([] { prctl(PR_SET_PDEATHSIG, SIGKILL); });
    start(QCoreApplication::applicationDirPath() + "/../../bin/" + name, arguments);
    if (!waitForStarted(60'000)) throw std::runtime_error(errorString().toStdString());
  }

  ~Program() override {
    kill();
    waitForFinished();
  }

  /// -1 if it does not end by itself.
  int result() { return waitForFinished(60'000) && exitStatus() == NormalExit ? exitCode() : -1; }
};

struct RealCluster {
  void start(int number) {
    members[number] = std::make_unique<Program>(
        "quorate", QStringList{"node", QString("c/n%1").arg(number)}, folder);
  }

  test::TempDir folder;
  PortRange ports = test::must(PortRange::reserve(4));
  CreatedCluster files =
      test::must(create_cluster(folder / "c", {.base_port = ports.first(), .allow_faults = true}));
  std::map<int, std::unique_ptr<Program>> members;
};

}  // namespace

void ClusterTest::isAMemberBesideThreeProcesses() {
  RealCluster cluster;
  for (const int number : {2, 3, 4}) cluster.start(number);
  Console console;
  console.open({.kind = Origin::Kind::node,
                .path = cluster.files.node_folders[0],
                .profile = cluster.files.profiles[0]});
  EVENTUALLY(console.says("Healthy") && console.count("memberViews", Tone::good) == 4);
  QCOMPARE(console.text("clusterTitle"), "Member n1");

  // With n4 gone, nothing commits without the vote of the member in the window.
  cluster.members.erase(4);
  console.click("dataTab");
  console.type("writeKey", "colour");
  console.type("writeValue", "blue");
  console.click("put");
  EVENTUALLY(console.lists("ownWrites", "committed in block"));
  Program reader("quorate",
                 {"--profile", "c/admin.toml", "--node", "n2", "--timeout", "50s", "get", "colour"},
                 cluster.folder);
  QCOMPARE(reader.result(), 0);
  QCOMPARE(reader.readAllStandardOutput().trimmed(), "blue");

  Program second("quorate-console", {"--node", "c/n1"}, cluster.folder);
  QCOMPARE(second.result(), 1);
  QVERIFY(second.readAllStandardError().contains("in use"));

  console.open({.kind = Origin::Kind::node, .path = cluster.files.node_folders[3]});
  EVENTUALLY(console.lists("dataTable", "colour|blue"));
  QVERIFY(console.find("put")->accessibleDescription().contains("may only watch"));
}

void ClusterTest::explainsAStallWithTwoOfFourDown() {
  RealCluster cluster;
  for (const int number : {1, 2, 3, 4}) cluster.start(number);
  Console console;
  console.open({.kind = Origin::Kind::profile, .path = cluster.files.profiles[0]});
  EVENTUALLY(console.says("Healthy") && console.count("memberViews", Tone::good) == 4);
  cluster.members.erase(3);
  cluster.members.erase(4);
  const auto verdict = [&] {
    return console.text("healthHeadline") + console.text("healthSummary");
  };
  EVENTUALLY(console.says("Stalled") && verdict().contains("n3 and n4"));

  console.clickMark("findings", MemberRef{"n3"});
  QVERIFY(console.session.selection() == Selection(MemberRef{"n3"}));
  const Finding& gravest = console.session.picture().findings.at(0);
  for (const std::string& part : {gravest.evidence.at(0), gravest.remedy}) {
    const QString words =
        QString::fromStdString(part).section('`', 0, 0, QString::SectionSkipEmpty);
    QVERIFY2(!words.isEmpty() && console.draws("findings", words), part.c_str());
  }

  console.click("heartbeatsTab");
  EVENTUALLY(console.lines("memberTable").filter("|minor|").filter("|n3 and n4|live").size() == 2);
  for (const int gone : {2, 3}) {
    const QStringList cells = console.lines("memberTable").at(gone).split('|');
    QVERIFY2(cells.at(2) == "major" && cells.back().endsWith("s"),
             "its last view is shown with its age");
  }
  QCOMPARE(console.text("heartbeatsBadge"), "2");
  cluster.start(3);
  EVENTUALLY(console.says("Degraded"));

  // The alarm clears by itself, and a console that opens afterwards raises none for the old events.
  cluster.start(4);
  const auto calm = [&] {
    return console.says("Healthy") && console.session.picture().alarms() == 0;
  };
  EVENTUALLY(calm());
  console.open({.kind = Origin::Kind::profile, .path = cluster.files.profiles[0]});
  EVENTUALLY(console.draws("timeTrack", "n4 silent") && calm());
}

void ClusterTest::aLateConsoleAndALateRecorderLearnOfAnIncident() {
  RealCluster cluster;
  for (const int number : {1, 2, 3, 4}) cluster.start(number);
  const auto command = [&](const QString& words) {
    return std::make_unique<Program>("quorate", ("--profile c/admin.toml " + words).split(' '),
                                     cluster.folder);
  };
  for (const char* words : {"--timeout 60s put colour teal", "fault delay n3 1ms", "fault heal"}) {
    QCOMPARE(command(words)->result(), 0);
  }
  // Far more events than a console asks for at first.
  const auto flood = command("bench --seconds 600 --outstanding 1 --keys 1");
  QCOMPARE(command("--node n3 events --recent 0 --limit 500")->result(), 0);
  flood->kill();
  Console console;
  console.open({.kind = Origin::Kind::profile, .path = cluster.files.profiles[0]});
  EVENTUALLY(console.draws("timeTrack", "delay n3 1ms"));

  const auto recorder = command("--timeout 3s events --record night.qrec --record-values");
  const std::filesystem::path file = cluster.folder / "night.qrec";
  const auto recordedLast = [&](const std::function<bool(const Scene&)>& holds) {
    auto opened = recording::Recording::open(file);
    if (!opened) return false;
    const auto still = test::must(Archive::of(std::move(*opened), 1 << 30))->seek({});
    return still && holds(still->scene);
  };
  EVENTUALLY(recordedLast([](const Scene& scene) { return scene.listing != nullptr; }));
  cluster.members.clear();
  const auto gone = std::chrono::system_clock::now().time_since_epoch();
  EVENTUALLY(recordedLast(
      [&](const Scene& scene) { return scene.now > gone + std::chrono::milliseconds(3500); }));
  recorder->terminate();
  QCOMPARE(recorder->result(), 0);

  console.open({.kind = Origin::Kind::replay, .path = file});
  QCOMPARE(console.session.notice().text, "");
  console.trigger("goLive");
  EVENTUALLY(console.draws("timeTrack", "delay n3 1ms") &&
             console.draws("timeTrack", "no member answers"));
  console.click("dataTab");
  EVENTUALLY(console.lists("dataTable", "colour|teal"));
  QCOMPARE(command("events --record night.qrec")->result(), 2);
  QCOMPARE(command("--timeout 200ms events --record silent.qrec")->result(), 3);
  QVERIFY(!std::filesystem::exists(cluster.folder / "silent.qrec"));
}

void ClusterTest::exitsWithTheRightCode_data() {
  QTest::addColumn<QString>("arguments");
  QTest::addColumn<int>("code");
  QTest::addColumn<QString>("says");
  QTest::newRow("help") << "--help" << 0 << "--scenario";
  QTest::newRow("unknown flag") << "--colour" << 2 << "colour";
  QTest::newRow("unknown page") << "--page blokcs" << 2 << "'blocks'";
  QTest::newRow("unknown theme") << "--theme ligth" << 2 << "'light'";
  QTest::newRow("bad size") << "--size 10x10" << 2 << "1100x640";
  QTest::newRow("bad time") << "--screenshot s.png --after soon" << 2 << "--after";
  QTest::newRow("two sources") << "--scenario a --profile b" << 2 << "neither";
  QTest::newRow("no profile") << "--profile none.toml" << 2 << "none.toml";
  QTest::newRow("no member") << "--node nowhere" << 2 << "nowhere";
  QTest::newRow("no scenario") << "--scenario c/admin.toml" << 2 << "admin.toml";
  QTest::newRow("no recording") << "--replay c/admin.toml" << 2 << "admin.toml";
  QTest::newRow("no replay") << "--at 5s" << 2 << "--replay";
  QTest::newRow("one page") << "--gallery g --page data" << 2 << "--page";
  QTest::newRow("measured") << "--members 1 --measure 300ms" << 0 << "p99_ms";
  QTest::newRow("no folder") << "--members 1 --screenshot no/s.png --after 0" << 2 << "no/s.png";
  QTest::newRow("nobody answers") << "--profile c/admin.toml --screenshot s.png --after 0" << 3
                                  << "no member";
}

void ClusterTest::exitsWithTheRightCode() {
  QFETCH(const QString, arguments);
  QFETCH(const int, code);
  QFETCH(const QString, says);
  const RealCluster cluster;
  Program console("quorate-console", arguments.split(' '), cluster.folder);
  QCOMPARE(console.result(), code);
  const QString output =
      code == 0 ? console.readAllStandardOutput() : console.readAllStandardError();
  QVERIFY2(output.contains(says), qPrintable(output));
}

void ClusterTest::savesAScreenshotAndLeavesNothingBehind() {
  test::TempDir folder;
  const auto demos = [&] {
    return QDir(folder.path().c_str()).entryList({"quorate-demo-*"}).size();
  };
  folder.write("idle.toml", "duration = \"1s\"\n");
  Program shot("quorate-console",
               QString("--scenario idle.toml --page lab --theme light --size 1280x720 --screenshot "
                       "s.png --after 100ms")
                   .split(' '),
               folder);
  QCOMPARE(shot.result(), 0);
  const QImage image((folder / "s.png").c_str());
  QCOMPARE(image.size(), QSize(1280, 720));
  QVERIFY(image.pixelColor(3, 600).lightness() > 200);

  Program demo("quorate-console", {}, folder);
  EVENTUALLY(demos() == 1);
  demo.terminate();
  QCOMPARE(demo.result(), 0);
  QCOMPARE(demos(), 0);
}

void ClusterTest::savesEveryPageInAGallery() {
  test::TempDir folder;
  folder.write("run.toml", "duration = \"1s\"\n");
  Program gallery(
      "quorate-console",
      QString("--scenario run.toml --at 500ms --after 0 --theme dark --size 1100x640 --gallery g")
          .split(' '),
      folder);
  QCOMPARE(gallery.result(), 0);
  QImage before;
  for (const PageSpec& page : pageSpecs()) {
    const QImage image(
        (folder / "g" / ("1100x640-dark-" + std::string(page.name) + ".png")).c_str());
    QVERIFY2(image.size() == QSize(1100, 640) && image != before, page.name);
    before = image;
  }
  QVERIFY(std::filesystem::exists(folder / "g" / "sheet-1100x640-dark-1.png"));
}

}  // namespace quorate::ui
