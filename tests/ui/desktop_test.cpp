#include <QAccessible>
#include <QApplication>
#include <QComboBox>
#include <QContextMenuEvent>
#include <QDialog>
#include <QLineEdit>
#include <QMenuBar>
#include <QPushButton>
#include <QTableView>
#include <QXmlStreamReader>
#include <future>
#include <set>

#include "config/files.h"
#include "harness.h"
#include "suites.h"
#include "ui/pages/pages.h"

namespace quorate::ui {
namespace {

/// Paused, with a committee, audit and a proposal that waits, so that every control is on show.
void openFurnished(Console& console, std::uint32_t members = 5) {
  using namespace std::chrono_literals;
  Origin origin = inLab({.duration = 10s,
                         .members = members,
                         .settings = {.ordering = "lft,raft", .audit = true, .committee = 4},
                         .workload = {.rate = 20},
                         .steps = {{200ms, "member remove n5"}}});
  origin.scenario->settings.approvals = 2;
  origin.start = 1s;
  console.open(origin);
  EVENTUALLY(console.session.now() == 1s && !console.session.timeline().isPlaying());
  console.window.activateWindow();
  QVERIFY(QTest::qWaitForWindowActive(&console.window));
}

/// Whatever does something when it is clicked.
bool isControl(const QWidget* widget) {
  if (const auto* canvas = dynamic_cast<const Canvas*>(widget)) {
    return std::ranges::any_of(canvas->marks(),
                               [](const Mark& mark) { return !isEmpty(mark.subject); });
  }
  if (const auto* button = qobject_cast<const QAbstractButton*>(widget)) {
    // Tab goes to the current page's button, and the arrows to the others.
    return !button->testAttribute(Qt::WA_TransparentForMouseEvents) &&
           (!button->autoExclusive() || button->isChecked());
  }
  return qobject_cast<const QComboBox*>(widget->parentWidget()) == nullptr &&
         (widget->inherits("QLineEdit") || widget->inherits("QComboBox") ||
          widget->inherits("QTableView") || widget->inherits("QPlainTextEdit"));
}

/// Presses Tab all the way round, and names the controls that it missed or that have no name.
QStringList shortcomingsOf(QWidget* top) {
  QCoreApplication::processEvents();
  top->repaint();
  std::set<const QWidget*> reached;
  for (int repeats = 0; repeats < 3;) {
    QTest::keyClick(top->focusWidget() != nullptr ? top->focusWidget() : top, Qt::Key_Tab);
    if (!reached.insert(top->focusWidget()).second) ++repeats;
  }
  QStringList found;
  for (QWidget* widget : top->findChildren<QWidget*>()) {
    if (widget->window() != top || !widget->isVisible() || !isControl(widget)) continue;
    const QString which = widget->objectName() + " (" + widget->metaObject()->className() + ")";
    if (widget->isEnabled() && !reached.contains(widget)) found << which + " is out of reach";
    if (!widget->isEnabled() && widget->accessibleDescription().isEmpty())
      found << which + " does not say why it is disabled";
    // Qt speaks a combo box's choice in place of its name.
    const QString name =
        widget->inherits("QComboBox")
            ? widget->accessibleName()
            : QAccessible::queryAccessibleInterface(widget)->text(QAccessible::Name);
    if (std::ranges::none_of(name, [](QChar c) { return c.isLetterOrNumber(); }))
      found << which + " has no name";
  }
  return found;
}

}  // namespace

void DesktopTest::tabReachesEveryControlAndEachHasAName() {
  Console console;
  openFurnished(console);
  QStringList found;
  for (const PageSpec& page : pageSpecs()) {
    console.window.showPage(page.name);
    for (const QString& flaw : shortcomingsOf(&console.window)) found << flaw + " on " + page.name;
  }
  console.window.showPage("overview");
  for (const Selection& selection :
       std::vector<Selection>{MemberRef{"n2"}, LinkRef{"n1", "n2"}, BlockRef{1, {}}}) {
    console.session.select(selection);
    found << shortcomingsOf(&console.window);
  }
  QVERIFY2(found.isEmpty(), qPrintable(found.join("; ")));

  auto* stray = new QPushButton("×", console.find("overviewPage"));
  stray->setFocusPolicy(Qt::NoFocus);
  stray->show();
  QCOMPARE(shortcomingsOf(&console.window).size(), 2);
}

void DesktopTest::everyDialogWorksByKeyboard() {
  Console console;
  openFurnished(console);
  QStringList found;
  for (const auto& [page, button] : {std::pair("overview", "partitionGroups"),
                                     {"overview", "delayMember"},
                                     {"committee", "resizeCommittee"},
                                     {"committee", "ageMember"},
                                     {"heartbeats", "cutAnyLink"},
                                     {"ordering", "voteToChange"},
                                     {"members", "addMember"},
                                     {"members", "removeMember"},
                                     {"members", "approveProposal"},
                                     {"members", "rejectProposal"}}) {
    console.window.showPage(page);
    QTest::keyClick(console.find(button), Qt::Key_Space);
    const QPointer dialog = qobject_cast<QDialog*>(QApplication::activeModalWidget());
    QVERIFY2(dialog && !dialog->windowTitle().isEmpty(), button);
    for (const QString& flaw : shortcomingsOf(dialog)) found << flaw + " after " + button;
    QTest::keyClick(dialog.data(), Qt::Key_Escape);
    QVERIFY2(QApplication::activeModalWidget() == nullptr, button);
  }
  QVERIFY2(found.isEmpty(), qPrintable(found.join("; ")));
}

void DesktopTest::noKeyMeansTwoThingsAndHelpListsThem() {
  Console console;
  openFurnished(console);
  std::vector<QList<QAction*>> menus{console.window.menuBar()->actions()};
  QStringList shortcuts;
  for (std::size_t i = 0; i < menus.size(); ++i) {
    QList<QKeySequence> mnemonics;
    for (const QAction* action : QList(menus[i])) {
      if (action->menu() != nullptr) menus.push_back(action->menu()->actions());
      const QKeySequence mnemonic = QKeySequence::mnemonic(action->text());
      QVERIFY2(mnemonic.isEmpty() || !mnemonics.contains(mnemonic), qPrintable(action->text()));
      mnemonics << mnemonic;
      for (const QKeySequence& keys : action->shortcuts()) shortcuts << keys.toString();
    }
  }
  QCOMPARE(shortcuts.removeDuplicates(), 0);

  for (const PageSpec& page : pageSpecs()) {
    const QKeySequence keys =
        console
            .find<QAction>(page.name == QString("lessons") ? "showLessons"
                                                           : QString("show-") + page.name)
            ->shortcut();
    QVERIFY2(!keys.isEmpty(), page.name);
    QTest::keySequence(&console.window, keys);
    QVERIFY2(console.find(QString(page.name) + "Page")->isVisible(), page.name);
  }
  QTest::keyClick(&console.window, Qt::Key_F1);
  for (const QString& keys : shortcuts) QVERIFY2(console.lists("keyList", keys), qPrintable(keys));
}

void DesktopTest::theArrowsScrollThroughALongList() {
  Console console;
  openFurnished(console, 24);
  for (const auto& [key, name] : {std::pair(Qt::Key_Down, "n24"), {Qt::Key_Up, "n2"}}) {
    const auto reached = [&] { return console.session.selection() == Selection(MemberRef{name}); };
    console.window.showPage("heartbeats");
    QCoreApplication::processEvents();
    QVERIFY2(!console.draws("strips", name + QString(':')), "it starts out of sight");
    for (int presses = 0; presses < 24 && !reached(); ++presses) {
      console.find("strips")->repaint();
      QTest::keyClick(console.find("strips"), key);
    }
    QVERIFY2(reached(), name);
  }
}

void DesktopTest::anyViewIsSavedAsAPicture() {
  const test::TempDir folder;
  Console console;
  openFurnished(console);
  QWidget* ring = console.find("ring");
  for (const char* name : {"ring.png", "ring.svg"}) {
    ring->setFocus();
    QContextMenuEvent key(QContextMenuEvent::Keyboard, {}, ring->mapToGlobal(QPoint()));
    QCoreApplication::sendEvent(ring, &key);
    console.trigger("saveThisView");
    console.pick(folder / name);
    EVENTUALLY(console.text("noticeText").endsWith(name));
  }
  QCOMPARE(QImage((folder / "ring.png").c_str()).size(), ring->parentWidget()->size());
  QXmlStreamReader svg(
      QByteArray::fromStdString(test::must(read_file(folder / "ring.svg", 1 << 26))));
  QStringList words;
  while (!svg.atEnd()) {
    if (svg.readNext() == QXmlStreamReader::Characters) words << svg.text().toString();
  }
  QVERIFY2(!svg.hasError(), qPrintable(svg.errorString()));
  QVERIFY(words.contains("n3") && !words.contains("Heartbeats"));
}

void DesktopTest::longWorkShowsProgress() {
  Console console;
  std::promise<void> finish;
  console.session.inBackground<void>(
      &console.window,
      [finished = finish.get_future().share()] {
        finished.wait();
        return Result<>();
      },
      [](const Result<>& /*done*/) {});
  console.session.announce();
  const bool showed = console.find("progress")->isVisible();
  finish.set_value();
  QVERIFY(showed);
  EVENTUALLY(!console.find("progress")->isVisible());
}

}  // namespace quorate::ui
