#include <QAbstractButton>
#include <QMenu>
#include <QMenuBar>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/pages.h"
#include "ui/pages/time_menu.h"
#include "ui/pages/window.h"
#include "ui/widgets/act_dialogs.h"
#include "ui/widgets/confirm.h"
#include "ui/widgets/fault_bar.h"
#include "ui/widgets/fault_dialog.h"
#include "ui/widgets/files.h"
#include "ui/widgets/keyboard.h"
#include "ui/widgets/pictures.h"

namespace quorate::ui {
namespace {

QAction* addEntry(QMenu* menu, const QString& name, const QString& text, std::function<void()> run,
                  const QKeySequence& keys = {}) {
  QAction* action = menu->addAction(text, keys, menu, std::move(run));
  action->setObjectName(name);
  return action;
}

}  // namespace

void Window::fillFileMenu(QMenu* menu) {
  menu->setObjectName("fileMenu");
  const auto opening = [this](Origin::Kind kind, const QString& title) {
    return [this, kind, title] {
      choosePath(this, {Choosing::file, title, tr("TOML files (*.toml)")},
                 [this, kind](const auto& file) {
                   switchTo(session_, this, {.kind = kind, .path = file});
                 });
    };
  };
  QMenu* demos = menu->addMenu(tr("New &demo"));
  addEntry(demos, "demo", tr("Seven members, with a committee and audit"),
           [this] { switchTo(session_, this, {}); });
  for (const std::string& engine : engine_names()) {
    addEntry(demos, "demo-" + shown(engine), tr("Four %1 members").arg(shown(engine)),
             [this, engine] {
               switchTo(session_, this, {.members = 4, .settings = {.ordering = engine}});
             });
  }
  addEntry(menu, "openProfile", tr("&Connect with a profile…"),
           opening(Origin::Kind::profile, tr("Open a profile")), QKeySequence::Open);
  addEntry(menu, "openMember", tr("Run a &member here…"), [this] { openMember(false); });
  addEntry(menu, "openMemberWithProfile", tr("Run a member here, with a &profile…"),
           [this] { openMember(true); });
  addEntry(menu, "openScenarioFile", tr("Run a &scenario…"),
           opening(Origin::Kind::scenario, tr("Open a scenario")));
  QMenu* recent = menu->addMenu(tr("&Recent"));
  recent->setObjectName("recentMenu");
  connect(recent, &QMenu::aboutToShow, this, [this, recent] { fillRecent(recent); });
  addRecordingEntries(session_, menu, this);
  addEntry(
      menu, "savePicture", tr("Save the page as a p&icture…"),
      [this] { savePicture(session_, centralWidget()); }, tr("Ctrl+Shift+S"));
  addEntry(menu, "quit", tr("&Quit"), [this] { close(); }, tr("Ctrl+Q"));
}

void Window::fillRecent(QMenu* menu) {
  menu->clear();
  for (const Origin& origin : preferences_.recent) {
    const QString pattern = origin.kind == Origin::Kind::profile  ? tr("Connect with %1")
                            : origin.kind == Origin::Kind::node   ? tr("Run the member in %1")
                            : origin.kind == Origin::Kind::replay ? tr("Replay %1")
                                                                  : tr("Run %1");
    addEntry(menu, "recent", pattern.arg(withoutMnemonic(shown(origin.path.string()))),
             [this, origin] { switchTo(session_, this, origin); });
  }
  if (menu->isEmpty()) menu->addAction(tr("Nothing has been opened yet"))->setEnabled(false);
}

void Window::openMember(bool withProfile) {
  choosePath(this, {Choosing::folder, tr("Choose the member's folder")},
             [this, withProfile](const auto& folder) {
               const auto start = [this, folder](const std::filesystem::path& profile) {
                 switchTo(session_, this,
                          {.kind = Origin::Kind::node, .path = folder, .profile = profile});
               };
               if (withProfile) {
                 choosePath(this, {Choosing::file, tr("Open a profile"), tr("TOML files (*.toml)")},
                            start);
               } else {
                 start({});
               }
             });
}

void Window::fillViewMenu(QMenu* menu) {
  for (int number = 1; const PageSpec& page : pageSpecs()) {
    addEntry(
        menu, QString("show-") + page.name, page.title,
        [this, name = page.name] { showPage(name); },
        number <= 10       ? tr("Ctrl+%1").arg(number % 10)
        : page.startsGroup ? tr("Ctrl+Shift+L")
                           : QString());
    ++number;
  }
  menu->addSeparator();
  addEntry(
      menu, "toggleFindings", tr("Show or hide the fin&dings"),
      [this] { findChild<QAbstractButton*>("showFindings")->click(); }, tr("Ctrl+D"));
  addEntry(
      menu, "switchTheme", tr("Switch between dark and &light"),
      [this] { setTheme(currentTheme() == Theme::dark ? Theme::light : Theme::dark); },
      tr("Ctrl+T"));
  addEntry(
      menu, "fullScreen", tr("&Full screen"),
      [this] { setWindowState(windowState() ^ Qt::WindowFullScreen); }, Qt::Key_F11);
}

void Window::fillHelpMenu(QMenu* menu) {
  addEntry(menu, "showKeys", tr("&Keys"), [this] { showKeys(session_, menuBar()); }, Qt::Key_F1);
  addEntry(menu, "showVersion", tr("&Version"), [this] {
    session_.notify(
        tr("Quorate %1, with Qt %2").arg(QCoreApplication::applicationVersion(), qVersion()),
        Tone::plain);
  });
}

void Window::fillClusterMenu(QMenu* menu) {
  FaultBar::fillMenu(session_, menu->addMenu(tr("&Faults")), this);
  QAction* heal = addEntry(
      menu, "healEverything", tr("&Heal all"), [this] { FaultDialog::give(session_, this, {}); },
      tr("Ctrl+H"));
  menu->addSeparator();
  const std::array acts{
      addEntry(menu, "addAMember", tr("&Add a member…"), [this] { askToAdd(session_, this); }),
      addEntry(menu, "removeAMember", tr("&Remove a member…"),
               [this] { askToRemove(session_, this); })};
  menu->addSeparator();
  menu->setToolTipsVisible(true);
  session_.watch(this, [this, heal, acts, menu, fixed = menu->actions().size()] {
    for (QAction* action : acts) {
      action->setEnabled(session_.actObstacle().isEmpty());
      action->setToolTip(plainTip(session_.actObstacle()));
    }
    const QString obstacle = session_.faultObstacle();
    heal->setEnabled(obstacle.isEmpty());
    heal->setToolTip(plainTip(obstacle));
    for (QAction* offered : menu->actions().mid(fixed)) {
      offered->setEnabled(!session_.isPast());
      offered->setToolTip(plainTip(session_.isPast() ? obstacle : QString()));
    }
  });
  session_.onReset(this, [this, menu, fixed = menu->actions().size()] {
    qDeleteAll(menu->actions().mid(fixed));
    for (const SourceAction& offered : session_.source()->actions()) {
      QAction* action = addEntry(menu, offered.name, offered.text, offered.run);
      action->setCheckable(offered.checked.has_value());
      action->setChecked(offered.checked.value_or(false));
    }
  });
}

}  // namespace quorate::ui
