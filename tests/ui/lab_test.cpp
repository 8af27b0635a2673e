#include <QMenu>
#include <QPushButton>
#include <QTableView>

#include "harness.h"
#include "lab/simulation.h"
#include "suites.h"

namespace quorate::ui {

using namespace std::chrono_literals;

void LabTest::editsRunsSavesAndOpens() {
  const test::TempDir folder;
  Console console;
  console.click("labTab");
  console.type("cluster.members", "5");
  console.choose("cluster.ordering", "pbft");
  console.type("stepAt", "1s");
  console.type("stepWords", "put colour blue");
  console.click("addStep");
  QCOMPARE(console.lines("stepTable"),
           (QStringList{"1s|put colour blue|", "4s|crash leader|", "10s|heal|"}));
  console.find<QTableView>("stepTable")->selectRow(2);
  console.click("removeStep");
  console.type("duration", "6s");

  console.click("runScenario");
  EVENTUALLY(console.find("transport")->isVisible());
  console.choose("labSpeed", "100×");
  EVENTUALLY(console.text("labVerdict") == "Safe and live");
  QCOMPARE(console.session.members().size(), 5);
  QCOMPARE(console.session.engine(), "pbft");
  QVERIFY(console.says("Degraded"));
  QVERIFY2(console.session.metrics().samples().size() >= 5,
           "a fast run is still charted each second");
  QVERIFY(console.lists("verdicts", "Agreement|✓"));
  QCOMPARE(console.lines("stepTable").filter("|done").size(), 2);
  console.click("dataTab");
  EVENTUALLY(console.lists("dataTable", "colour|blue"));

  console.click("labTab");
  console.click("saveScenario");
  console.pick(folder / "mine.toml");
  EVENTUALLY(console.text("noticeText").startsWith("Saved"));
  QVERIFY(test::must(lab::load_scenario(folder / "mine.toml")) == console.session.lab()->scenario);
  console.click("newScenario");
  QVERIFY(!console.lists("stepTable", "colour"));
  console.type("seed", "9");
  console.click("openScenario");
  console.click("proceed");
  console.pick(folder / "mine.toml");
  EVENTUALLY(console.lists("stepTable", "put colour blue"));
}

void LabTest::badSettingsAndStepsAreRefused() {
  test::TempDir folder;
  Console console;
  console.click("labTab");
  console.click("openScenario");
  console.pick(folder.write("typo.toml", "duration = \"1s\"\nsede = 3\n"));
  EVENTUALLY(console.text("noticeText").contains("'seed'"));

  console.type("stepAt", "1s");
  console.type("stepWords", "crahs n1");
  console.click("addStep");
  QVERIFY(console.text("stepProblem").contains("'crash'"));
  QCOMPARE(console.lines("stepTable").size(), 2);
  console.type("network.delay", "soon");
  QVERIFY(console.text("scenarioAbout").startsWith("Network delay:"));
  QVERIFY(!console.find("runScenario")->isEnabled());
  console.type("network.delay", "3ms");
  QVERIFY(console.find("runScenario")->isEnabled());
}

void LabTest::pausesStepsAndPlays() {
  Console console;
  console.click("labTab");
  console.click("loadPaused");
  EVENTUALLY(console.session.lab() != nullptr);
  const auto state = [&] { return *console.session.lab(); };
  QVERIFY(!state().running && state().now == 0s);
  for (int step = 0; step < 3; ++step) {
    const std::uint64_t before = console.session.log().total();
    console.click("labStep");
    EVENTUALLY(console.session.log().total() > before);
  }
  QVERIFY(!state().running && state().now < 1s);
  console.click("labPlay");
  EVENTUALLY(console.says("Healthy") && console.session.chain().committedHeight() > 0);
  console.click("labPlay");
  EVENTUALLY(!state().running);

  console.click("overviewTab");
  console.click("crashLeader");
  EVENTUALLY(console.says("Degraded"));
  console.click("labTab");
  QVERIFY2(console.lists("stepTable", "|crash n"), "a fault given by hand becomes a step");
  console.click("labRestart");
  EVENTUALLY(state().now == 0s && console.session.chain().top() == 0);
}

void LabTest::watchingDoesNotAlterTheRun() {
  const lab::Scenario scenario{.duration = 3s, .steps = {{1s, "crash leader"}, {2s, "heal"}}};
  const lab::Report unwatched = test::must(lab::Simulation::start(scenario))->finish();
  Console console;
  console.click("dataTab");
  console.open(inLab(scenario, 3));
  EVENTUALLY(console.session.lab()->finished);
  QVERIFY(!console.lines("dataTable").isEmpty());
  QCOMPARE(console.session.lab()->report.trace_digest.hex(), unwatched.trace_digest.hex());
}

void LabTest::equivocationIsShownAsEvidence() {
  Console console;
  QVERIFY(!console.find("evidenceList")->isVisible());
  console.open(inLab({.duration = 3s, .steps = {{500ms, "equivocate n2"}}}));
  EVENTUALLY(console.session.lab()->finished && console.count("evidenceList", Tone::failed) > 0);
  console.clickMark("evidenceList", MemberRef{"n2"});
  EVENTUALLY(console.lists("inspectorFacts", "It signed twice for"));
  QVERIFY(console.lists("inspectorFacts", "Second|"));
  QCOMPARE(console.text("mayLie"), "0");
}

void LabTest::aForkIsDrawnAsBranches() {
  Console console;
  console.click("labTab");
  for (QAction* example : console.find<QPushButton>("examples")->menu()->actions()) {
    if (example->text() == "lft-fork") example->trigger();
  }
  console.click("runScenario");
  EVENTUALLY(console.find("transport")->isVisible());
  console.choose("labSpeed", "100×");
  EVENTUALLY(console.text("labVerdict") == "Not safe" && console.says("Forked"));
  QVERIFY(console.lists("verdicts", "Agreement|✗"));

  console.click("blocksTab");
  const Height height = console.session.chain().fork().value();
  std::vector<QRectF> rivals;
  for (const Mark& mark : console.marks("chain")) {
    if (mark.tone == Tone::failed && std::get<BlockRef>(mark.subject).height == height)
      rivals.push_back(mark.area);
  }
  QCOMPARE(rivals.size(), 2);
  QCOMPARE(rivals[0].left(), rivals[1].left());
  QVERIFY(!rivals[0].intersects(rivals[1]));
}

void LabTest::everyPageWorks_data() {
  QTest::addColumn<QString>("engine");
  QTest::addColumn<unsigned>("members");
  for (const std::string& engine : engine_names()) {
    for (const unsigned members : {1, 7, 100}) {
      QTest::addRow("%s of %u", engine.c_str(), members) << engine.c_str() << members;
    }
  }
}

void LabTest::everyPageWorks() {
  QFETCH(const QString, engine);
  QFETCH(const unsigned, members);
  Console console;
  console.open(inLab({.duration = 150ms,
                      .members = members,
                      .settings = {.ordering = engine.toStdString()},
                      .workload = {.rate = 0},
                      .steps = {{50ms, "put colour blue"}}}));
  EVENTUALLY(console.text("labVerdict") == "Safe and live");
  QVERIFY(console.count("ring", Tone::good) + console.count("ring", Tone::leader) >= members);
  QVERIFY(console.count("overviewChain", Tone::good) > 0);
  console.click("roundsTab");
  EVENTUALLY(console.count("sequence", Tone::good) > 0 && !console.marks("voteGrid").empty());
  QVERIFY(console.lists("roundTable", "current"));
  console.click("heartbeatsTab");
  QCOMPARE(console.lines("memberTable").filter("|major|").size(), members);
  QCOMPARE(console.count("hearing", Tone::good), members * (members - 1));
  console.click("membersTab");
  QCOMPARE(console.lines("rosterTable").filter("|voter|up|").size(), members);
  console.click("committeeTab");
  QVERIFY(console.draws("scores", "n1: voter"));
  console.click("dataTab");
  EVENTUALLY(console.lists("dataTable", "colour|blue"));
  console.click("eventsTab");
  EVENTUALLY(console.find<QTableView>("eventTable")->model()->rowCount() > 0);
  console.click("blocksTab");
  console.type("goToHeight", "1");
  QTest::keyClick(console.find("goToHeight"), Qt::Key_Return);
  EVENTUALLY(console.lists("inspectorFacts", "Proof|") &&
             console.lists("blockTable", "1|committed"));

  // With the inspector open, room is at its scarcest.
  QCOMPARE(console.clippedButtons(), QStringList());
  QCOMPARE(console.window.size(), QSize(1280, 720));
}

}  // namespace quorate::ui
