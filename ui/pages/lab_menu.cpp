#include "ui/pages/lab_menu.h"

#include <QMenu>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/rehearsal.h"
#include "ui/widgets/files.h"
#include "ui/widgets/projector.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

class LabMenu {
  Q_DECLARE_TR_FUNCTIONS(LabMenu)

 public:
  static void fill(Session& session, QMenu* menu, QWidget* window) {
    const auto add = [menu](const char* name, const QString& text, const QKeySequence& keys,
                            std::function<void()> run) {
      QAction* action = menu->addAction(text, keys, menu, std::move(run));
      action->setObjectName(name);
      return action;
    };
    QAction* step = add("stepMessage", tr("Next &message"), Qt::Key_F9,
                        [&session] { labControls(session)->stepMessage(); });
    QAction* release = add("releaseAll", tr("Release all &held messages"), {}, [&session] {
      labControls(session)->perform("release", session.reporter(tr("release")));
    });
    QAction* branch = add("branchHere", tr("&Branch from this moment"), tr("Ctrl+B"),
                          [&session] { branchHere(session); });
    QAction* save = add("saveRun", tr("&Save this run as a scenario…"), tr("Ctrl+S"),
                        [&session, window] { saveRun(session, window); });
    menu->addSeparator();
    QAction* copy = add("rehearseCopy", tr("&Rehearse on a copy of this cluster"),
                        tr("Ctrl+Shift+R"), [&session] { rehearse(session, {}); });
    menu->addSeparator();
    add("showLessons", tr("&Lessons"), tr("Ctrl+L"), [&session] { session.showPage("lessons"); });
    // The key or click that asks for it is still on its way through the window.
    add("present", tr("Start or end a &presentation"), tr("Ctrl+P"),
        [window] { QTimer::singleShot(0, window, [window] { togglePresentation(window); }); });
    menu->setToolTipsVisible(true);
    session.watch(window, [&session, step, release, branch, save, copy] {
      const auto block = [](QAction* action, const QString& obstacle) {
        action->setEnabled(obstacle.isEmpty());
        action->setToolTip(plainTip(obstacle));
      };
      const QString noLab = tr("That takes a run in the lab.");
      const QString present = labControls(session) == nullptr ? noLab
                              : session.isPast() ? tr("This is the past. Branch from it first.")
                                                 : QString();
      for (QAction* action : {step, release}) block(action, present);
      for (QAction* action : {branch, save}) block(action, session.lab() == nullptr ? noLab : "");
      block(copy, rehearsalObstacle(session));
    });
  }

 private:
  /// A recording of a run holds its scenario, so that can be branched from too.
  static const lab::Scenario& scenarioOf(const Session& session) {
    return (session.liveLab() != nullptr ? session.liveLab() : session.lab())->scenario;
  }

  static void branchHere(Session& session) {
    const Origin& trunk = session.origin();
    const Time moment = session.now();
    session.open({.kind = Origin::Kind::scenario,
                  .path = trunk.kind == Origin::Kind::scenario ? trunk.path : "",
                  .scenario = lab::branch_at(scenarioOf(session), moment),
                  .paused = true,
                  .speed = session.lab()->speed,
                  .start = moment,
                  .lesson = trunk.lesson,
                  .rehearsal = trunk.rehearsal},
                 [&session, moment](const Result<>& opened) {
                   if (!opened) return;
                   session.notify(tr("Branched at %1. The Lab page keeps the run that you left.")
                                      .arg(Words::clock(moment)),
                                  Tone::plain);
                 });
  }

  static void saveRun(Session& session, QWidget* window) {
    choosePath(window,
               {Choosing::newFile, tr("Save the run"), tr("Scenarios (*.toml)"), "scenario.toml"},
               [&session, scenario = scenarioOf(session)](const auto& file) {
                 saveFile(session, file, [scenario] { return lab::to_toml(scenario); });
               });
  }
};

}  // namespace

void fillLabMenu(Session& session, QMenu* menu, QWidget* window) {
  LabMenu::fill(session, menu, window);
}

void togglePresentation(QWidget* window, QSize size) {
  Projector* projector = Projector::of(window);
  // The pages have their keys and the View menu, and the room can use the width.
  window->findChild<QWidget*>("sidebar")->setVisible(projector != nullptr);
  if (projector != nullptr) {
    projector->leave();
  } else {
    Projector::present(window, size);
  }
}

}  // namespace quorate::ui
