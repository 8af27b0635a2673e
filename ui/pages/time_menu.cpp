#include "ui/pages/time_menu.h"

#include <QMenu>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/confirm.h"
#include "ui/widgets/files.h"

namespace quorate::ui {
namespace {

class TimeMenu {
  Q_DECLARE_TR_FUNCTIONS(TimeMenu)

 public:
  TimeMenu(Session& session, QMenu* menu, QWidget* window)
      : session_(session), menu_(menu), window_(window) {}

  void addMoves() {
    using std::chrono::seconds;
    Timeline& time = session_.timeline();
    add("playOrPause", tr("&Play or pause"), {tr("F5")},
        [&time] { time.setPlaying(!time.isPlaying()); });
    add("stepBack", tr("Step &back"), {tr("Alt+Left")}, [&time] { time.step(false); });
    add("stepForward", tr("Step &forward"), {tr("Alt+Right"), tr("F10")},
        [&time] { time.step(true); });
    add("secondBack", tr("A second b&ack"), {tr("Alt+Shift+Left")},
        [&time] { time.skip(seconds(-1)); });
    add("secondForward", tr("A second f&orward"), {tr("Alt+Shift+Right")},
        [&time] { time.skip(seconds(1)); });
    menu_->addSeparator();
    add("previousIncident", tr("P&revious incident"), {tr("Alt+PgUp")},
        [&time] { time.goToLandmark(false); });
    add("nextIncident", tr("&Next incident"), {tr("Alt+PgDown")},
        [&time] { time.goToLandmark(true); });
    add("goToStart", tr("To the &start"), {tr("Alt+Home")}, [&time] { time.seek(time.first()); });
    add("goLive", tr("To the &end, or live"), {tr("Alt+End")}, [&time] { time.goLive(); });
  }

  void addFiles() {
    menu_
        ->addAction(tr("Repla&y a recording…"), tr("Ctrl+R"), menu_,
                    [&session = session_, window = window_] {
                      choosePath(window, {Choosing::file, tr("Open a recording"), filter()},
                                 [&session, window](const auto& file) {
                                   switchTo(session, window,
                                            {.kind = Origin::Kind::replay, .path = file});
                                 });
                    })
        ->setObjectName("openRecording");
    menu_->addSeparator();
    add("saveRecording", tr("Sa&ve the recording…"), {tr("Ctrl+Alt+S")}, saving(false));
    add("saveRecordingWithValues", tr("Save it with &keys and values…"), {}, saving(true));
  }

 private:
  static QString filter() { return tr("Recordings (*.qrec);;All files (*)"); }

  void add(const char* name, const QString& text, const QList<QKeySequence>& keys,
           const std::function<void()>& run) {
    QAction* action = menu_->addAction(text, menu_, run);
    action->setObjectName(name);
    action->setShortcuts(keys);
    action->setEnabled(false);
    session_.onReset(menu_, [action] { action->setEnabled(true); });
  }

  [[nodiscard]] std::function<void()> saving(bool values) const {
    return [&session = session_, window = window_, values] {
      choosePath(window, {Choosing::newFile, tr("Save the recording"), filter(), "quorate.qrec"},
                 [&session, values](const auto& file) { save(session, file, values); });
    };
  }

  static void save(Session& session, const std::filesystem::path& file, bool values) {
    session.notify(tr("Saving %1…").arg(shown(file.string())), Tone::waiting);
    session.inBackground<void>(
        &session, session.timeline().archivist().saver(file, values),
        [&session, file](const Result<>& saved) {
          if (saved) {
            session.notify(tr("Saved %1").arg(shown(file.string())), Tone::plain);
          } else {
            session.notify(tr("Not saved: %1").arg(shown(saved.error().message)), Tone::failed);
          }
        });
  }

  Session& session_;
  QMenu* menu_;
  QWidget* window_;
};

}  // namespace

void fillTimeMenu(Session& session, QMenu* menu, QWidget* window) {
  TimeMenu(session, menu, window).addMoves();
}

void addRecordingEntries(Session& session, QMenu* menu, QWidget* window) {
  TimeMenu(session, menu, window).addFiles();
}

}  // namespace quorate::ui
