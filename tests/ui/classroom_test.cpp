#include <QApplication>
#include <QComboBox>
#include <QMenu>
#include <QPushButton>
#include <QTableView>
#include <fstream>

#include "config/files.h"
#include "harness.h"
#include "lab/simulation.h"
#include "suites.h"
#include "ui/pages/stage.h"
#include "ui/sources/lesson_shelf.h"
#include "ui/widgets/fault_dialog.h"
#include "ui/widgets/projector.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

Origin lessonNamed(const std::string& name) {
  return {.kind = Origin::Kind::scenario, .paused = true, .lesson = name};
}

void press(QWidget* widget, Qt::Key key, Qt::KeyboardModifiers modifiers = {}) {
  widget->window()->activateWindow();
  if (!QTest::qWaitForWindowActive(widget->window())) throw std::runtime_error("it is not active");
  widget->setFocus();
  QTest::keyClick(widget, key, modifiers);
}

/// Null while there is none.
QWidget* rehearsalWindow() {
  for (QWidget* window : QApplication::topLevelWidgets()) {
    if (window->objectName() == "rehearsalWindow") return window;
  }
  return nullptr;
}

}  // namespace

void ClassroomTest::messagesAreSteppedOpenedHeldAndDroppedByKeyboard() {
  const test::TempDir folder;
  Console console;
  console.open({.kind = Origin::Kind::scenario,
                .scenario = lab::Scenario{.duration = 2s,
                                          .workload = {.rate = 0},
                                          .steps = {{300ms, "put <b>k</b> blue via n1"}}},
                .paused = true});
  console.click("roundsTab");
  QWidget* table = console.find("wireTable");
  EVENTUALLY(table->isVisible());
  while (!console.lists("wireTable", "proposal")) {
    const Time before = console.session.now();
    QVERIFY(before < 400ms);
    press(table, Qt::Key_F9);
    EVENTUALLY(console.session.lab()->now > before);
  }
  const QStringList wire = console.lines("wireTable");
  const QString first = wire.filter("proposal").front();
  console.find<QTableView>("wireTable")->selectRow(static_cast<int>(wire.indexOf(first)));
  press(table, Qt::Key_Return);
  QVERIFY(console.lists("messageFacts", "put '<b>k</b>' = 'blue', signed by n1"));
  console.click("closeMessage");

  const QString number = first.section('|', 0, 0);
  press(table, Qt::Key_H);
  EVENTUALLY(console.lines("wireTable").front().startsWith(number + '|') &&
             console.lines("wireTable").front().endsWith("held"));
  console.find<QTableView>("wireTable")->selectRow(1);
  press(table, Qt::Key_Delete);
  EVENTUALLY(console.lines("wireTable").size() == wire.size() - 1);
  console.find<QTableView>("wireTable")->selectRow(0);
  EVENTUALLY(console.find<QPushButton>("holdMessage")->text() == "Release");
  press(table, Qt::Key_H);
  EVENTUALLY(!console.lists("wireTable", "held"));

  bool written = false;
  console.session.source()->write({.key = "two words", .value = ""},
                                  console.session.reply<WriteReply>(table, [&](const auto& reply) {
                                    written = reply.has_value();
                                  }));
  console.choose("labSpeed", "100×");
  console.click("labPlay");
  EVENTUALLY(console.session.lab()->finished && written);
  press(table, Qt::Key_S, Qt::ControlModifier);
  console.pick(folder / "by-hand.toml");
  EVENTUALLY(console.text("noticeText").startsWith("Saved"));
  const lab::Scenario saved = test::must(lab::load_scenario(folder / "by-hand.toml"));
  QCOMPARE(saved.steps.size(), 5);
  QVERIFY(test::must(lab::Simulation::start(saved))->finish().trace_digest ==
          console.session.lab()->report.trace_digest);
}

void ClassroomTest::aBranchKeepsThePastAndTheRunThatWasLeft() {
  const lab::Scenario trunk{.duration = 3s,
                            .workload = {.rate = 20},
                            .steps = {{200ms, "crash n1"}, {2900ms, "crash n2"}}};
  Console console;
  console.open(inLab(trunk, 3));
  EVENTUALLY(console.session.now() > 3s);
  console.session.timeline().seek(2s);
  EVENTUALLY(console.session.isPast() && !console.session.timeline().isSeeking());
  const Time moment = console.session.now();
  QVERIFY(moment > 200ms && moment <= 2s);
  console.click("timeBranch");
  EVENTUALLY(!console.session.isPast() && console.session.lab()->now == moment &&
             !console.session.lab()->running);
  const auto unwatched = test::must(lab::Simulation::start(trunk));
  unwatched->run_until(moment);
  QVERIFY(console.session.lab()->report.trace_digest == unwatched->report().trace_digest);

  console.click("labTab");
  QCOMPARE(console.lines("stepTable"), QStringList{"200ms|crash n1|done"});
  console.click("labPlay");
  EVENTUALLY(console.text("labVerdict") == "Safe and live");
  console.find<QPushButton>("earlierRuns")->menu()->actions().back()->trigger();
  QVERIFY(console.lists("stepTable", "crash n2"));
}

void ClassroomTest::twoSetUpsTakeTheSameFault() {
  Console console;
  console.click("labTab");
  console.click("compare");
  console.type("versus.cluster.ordering", "paxos");
  QVERIFY(console.text("scenarioAbout").startsWith("Ordering in the second set-up:"));
  console.type("versus.cluster.ordering", "raft");
  console.click("loadPaused");
  EVENTUALLY(console.session.lab() != nullptr);
  Session* second = secondSession(console.session);
  QVERIFY(second != nullptr);
  EVENTUALLY(console.find("secondSetup")->isVisible());
  console.session.inject({.kind = FaultKind::crash, .node = "n3"}, kNever);
  console.session.source()->time()->runTo(2s, 5);
  EVENTUALLY(console.session.now() == 2s && second->now() == 2s);
  QCOMPARE(console.session.engine(), "lft");
  QCOMPARE(second->engine(), "raft");
  for (const Session* session : {&console.session, second}) {
    EVENTUALLY(session->picture().find("n3")->condition == Condition::crashed);
    QVERIFY(session->chain().committedHeight() > 0);
  }
  console.session.timeline().seek(1s);
  EVENTUALLY(second->isPast() && second->now() <= 1s);
  console.click("timeLive");
  EVENTUALLY(!second->isPast());

  console.click("sideBySide");
  console.click("compare");
  console.click("runScenario");
  EVENTUALLY(console.session.lab()->scenario.versus.empty());
  QVERIFY(!console.find("sideBySide")->isVisible());
}

void ClassroomTest::aLessonIsPredictedSteppedAndRevealed() {
  Console console;
  press(&console.window, Qt::Key_L, Qt::ControlModifier);
  EVENTUALLY(console.lines("lessonTable").size() >= 12);
  QVERIFY(console.lines("lessonTable").front().contains("The life of a write"));
  press(console.find("lessonTable"), Qt::Key_Return);
  EVENTUALLY(console.find("lessonNext")->isVisible());
  QCOMPARE(console.text("lessonPlace"), "Predict");
  QWidget* next = console.find("lessonNext");
  press(next, Qt::Key_1);
  EVENTUALLY(console.find<QAbstractButton>("choice1")->isChecked());
  for (const char* place : {"Stop 1 of 5", "Stop 2 of 5"}) {
    press(next, Qt::Key_PageDown);
    EVENTUALLY(console.text("lessonPlace") == place && !console.session.lab()->running);
  }
  QVERIFY(console.lists("lessonFindings", "✓|n1 events block_proposed = 1"));
  QVERIFY(console.draws("stageRing", "proposal from n1 to n2"));
  press(next, Qt::Key_PageUp);
  EVENTUALLY(console.text("lessonPlace") == "Stop 1 of 5" && !console.session.lab()->running);
  QVERIFY(!console.find("lessonWarning")->isVisible());

  press(next, Qt::Key_R);
  EVENTUALLY(console.session.lab()->finished && console.lists("lessonFindings", "✓|height = 1"));
  QVERIFY(console.text("lessonText").startsWith("Two."));
  QCOMPARE(console.find("choice1")->accessibleDescription(), "✗");
  QCOMPARE(console.find("choice2")->accessibleDescription(), "✓");
}

void ClassroomTest::everyLessonOpensWithItsViews() {
  Console console;
  console.click("lessonsTab");
  for (const ShelvedLesson& shelved : listLessons()) {
    QVERIFY2(shelved.lesson, shelved.file.c_str());
    console.open(lessonNamed(std::filesystem::path(shelved.file).stem()));
    QCOMPARE(console.text("lessonTitle"), QString::fromStdString(shelved.lesson->title));
    QCOMPARE(console.find("lessonsPage")->findChild<QWidget*>("secondSetup") != nullptr,
             !shelved.lesson->scenario.versus.empty());
  }
  auto* stage = new Stage(console.session);
  stage->setParent(&console.window);
  for (const std::string& view : lab::view_words()) {
    stage->setViews({view});
    QVERIFY2(!stage->findChildren<QPushButton*>("cardTitle").isEmpty(), view.c_str());
  }
}

void ClassroomTest::aTeachersCopyIsListedAndADamagedOneIsNamed() {
  Console console;
  console.click("lessonsTab");
  console.click("copyLesson");
  EVENTUALLY(console.window.findChild<QWidget*>("fileDialog") != nullptr);
  console.pick(ownLessonFolder() / "mine.toml");
  EVENTUALLY(console.lists("lessonTable", "your folder"));

  std::string text = test::must(lessonText("mine"));
  std::ofstream(ownLessonFolder() / "cut.toml") << text.substr(0, text.find("[reveal]"));
  text.replace(text.find("The life"), 8, "<i>My</i> life");
  text.replace(text.rfind("\"height = 1"), 11, "\"height = 7");
  std::ofstream(ownLessonFolder() / "mine.toml") << text;
  console.open(lessonNamed("mine"));
  QCOMPARE(console.text("lessonTitle"), "<i>My</i> life of a write");
  console.click("lessonReveal");
  EVENTUALLY(console.lists("lessonFindings", "✗|height = 7 (it is 1)"));
  QVERIFY(console.find("lessonWarning")->isVisible());

  console.click("allLessons");
  EVENTUALLY(console.lines("lessonTable").back().contains("cut.toml|It cannot be read."));
  console.find<QTableView>("lessonTable")
      ->selectRow(static_cast<int>(console.lines("lessonTable").size()) - 1);
  EVENTUALLY(console.text("lessonAbout").contains("cut.toml:1: the table [reveal] is missing"));
  QVERIFY(!console.find("startLesson")->isEnabled());
  QVERIFY(findLesson("lft-frok").error().message.ends_with("'lft-fork'"));
  std::filesystem::remove_all(ownLessonFolder());
}

void ClassroomTest::aPresentationEnlargesAndKeepsItsKeys() {
  Console console;
  console.open(lessonNamed("why-3f-plus-1"));
  console.click("lessonsTab");
  const QSize before = console.window.size();
  press(&console.window, Qt::Key_P, Qt::ControlModifier);
  EVENTUALLY(Projector::of(&console.window) != nullptr);
  Projector* projector = Projector::of(&console.window);
  projector->showNormal();
  projector->resize(1920, 1080);
  EVENTUALLY(projector->transform().m11() > 1.6);
  press(projector, Qt::Key_PageDown);
  EVENTUALLY(console.text("lessonPlace") == "Stop 1 of 2");
  const QWidget* choice = console.find("choice3");
  QTest::mouseClick(
      projector->viewport(), Qt::LeftButton, {},
      projector->mapFromScene(choice->mapTo(&console.window, choice->rect().center())));
  QVERIFY(console.find<QAbstractButton>("choice3")->isChecked());

  console.trigger("removeAMember");
  QVERIFY(console.find("actDialog")->graphicsProxyWidget() != nullptr);
  EVENTUALLY(console.find("actMember")->hasFocus());
  QTest::keyClick(projector, Qt::Key_Down);
  QCOMPARE(console.find<QComboBox>("actMember")->currentText(), "n2");
  QTest::keyClick(projector, Qt::Key_Escape);
  EVENTUALLY(console.window.findChild<QWidget*>("actDialog") == nullptr);

  press(projector, Qt::Key_P, Qt::ControlModifier);
  EVENTUALLY(Projector::of(&console.window) == nullptr && console.window.isVisible());
  QCOMPARE(console.window.size(), before);
  QVERIFY(console.find("sidebar")->isVisible());
}

void ClassroomTest::aFaultAndARemovalAreRehearsedBesideTheLiveCluster() {
  Console console;
  console.open({.members = 4, .settings = {.ordering = "pbft"}});
  EVENTUALLY(console.says("Healthy") && console.session.roster() != nullptr);
  console.session.inject({.kind = FaultKind::crash, .node = "n4"}, 5min);
  EVENTUALLY(console.session.picture().find("n4")->condition == Condition::crashed);
  FaultDialog::ask(console.session, &console.window, {.kind = FaultKind::crash, .node = "n2"});
  console.click("rehearse");
  QVERIFY(rehearsalWindow() != nullptr);
  const auto says = [](const char* label) {
    return rehearsalWindow()->findChild<QLabel*>(label)->text();
  };
  const auto hurry = [] {
    rehearsalWindow()->findChild<QComboBox*>("labSpeed")->setCurrentText("100×");
  };
  EVENTUALLY(says("clusterTitle") == "Rehearsal");
  hurry();
  EVENTUALLY(says("labVerdict") == "Safe, not live");
  QVERIFY(says("healthHeadline").startsWith("Stalled"));
  QVERIFY2(console.session.picture().find("n2")->condition != Condition::crashed,
           "the cluster itself is untouched");
  console.click("cancelFault");

  console.session.select(MemberRef{"n4"});
  console.trigger("removeAMember");
  console.click("rehearse");
  EVENTUALLY(says("noticeText").contains("tries 'member remove n4'"));
  hurry();
  EVENTUALLY(says("labVerdict") == "Safe and live");
  QCOMPARE(says("epoch"), "2");
  QCOMPARE(console.session.members().size(), 4);
  rehearsalWindow()->close();
  EVENTUALLY(rehearsalWindow() == nullptr);
}

void ClassroomTest::aStudyIsRunChartedSavedAndStopped() {
  const test::TempDir folder;
  Console console;
  console.click("labTab");
  console.click("showStudies");
  QCOMPARE(console.lines("studyTable").size(), 7);
  console.type("studySeed", "-1");
  QVERIFY(console.text("studyStatus").startsWith("Seed:"));
  QVERIFY(!console.find("runStudy")->isEnabled() && !console.find("studyCsv")->isEnabled());
  console.type("studySeed", "5");
  console.click("studySmall");
  console.click("runStudy");
  EVENTUALLY(console.lists("studyTable", "Messages a block|done"));
  QVERIFY(console.lists("studyFigures", "13|182|351|156|156|312"));
  QVERIFY(console.text("studyClaim").startsWith("✓ Reproduced"));
  EVENTUALLY(console.draws("studyChart", "pbft, 13: 312"));
  console.click("studyCsv");
  console.pick(folder / "messages.csv");
  EVENTUALLY(console.text("noticeText").startsWith("Saved"));
  QVERIFY(test::must(read_file(folder / "messages.csv"))
              .find("messages,5,1,messages,\"13\",pbft,312,") != std::string::npos);

  console.click("studySmall");
  console.type("studyRuns", "1000");
  console.click("runStudy");
  QVERIFY(console.lines("studyTable").front().endsWith('%'));
  console.click("runStudy");
  EVENTUALLY(console.lists("studyTable", "Messages a block|done"));
  QVERIFY2(console.text("studyAbout").contains("small"), "the earlier outcome stays");
}

}  // namespace quorate::ui
