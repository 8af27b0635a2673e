#include "ui/pages/rehearsal.h"

#include "lab/classroom/rehearsal.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/pages/window.h"
#include "ui/widgets/controls.h"

namespace quorate::ui {
namespace {

/// A child of the session that it copies. It goes when its window is closed.
class RehearsalRoom : public QObject {
  Q_DECLARE_TR_FUNCTIONS(RehearsalRoom)

 public:
  static RehearsalRoom& of(Session& original) {
    auto* room = dynamic_cast<RehearsalRoom*>(original.findChild<QObject*>("rehearsal"));
    return room != nullptr ? *room : *new RehearsalRoom(original);
  }

  void run(const lab::Rehearsal& rehearsal) {
    session_.open(
        {.kind = Origin::Kind::scenario, .scenario = rehearsal.scenario, .rehearsal = true},
        [this, about = rehearsal.scenario.description](const Result<>& opened) {
          if (opened) session_.notify(shown(about), Tone::plain);
        });
    if (!window_.isVisible()) window_.show();
    window_.raise();
    window_.activateWindow();
  }

 protected:
  bool eventFilter(QObject* /*watched*/, QEvent* event) override {
    if (event->type() == QEvent::Close) {
      setObjectName({});
      QTimer::singleShot(0, this, [this] {
        if (window_.isHidden()) deleteLater();
      });
    }
    return false;
  }

 private:
  explicit RehearsalRoom(Session& original) : QObject(&original), window_(session_, {}) {
    setObjectName("rehearsal");
    window_.setObjectName("rehearsalWindow");
    window_.setAttribute(Qt::WA_QuitOnClose, false);
    window_.resize(1280, 760);
    window_.installEventFilter(this);
  }

  Session session_;
  Window window_;
};

}  // namespace

QString rehearsalObstacle(const Session& session) {
  if (session.lab() != nullptr) return RehearsalRoom::tr("This cluster is in the lab already.");
  return session.roster() == nullptr || !session.picture().reference
             ? RehearsalRoom::tr("No member answers the console, so there is nothing to copy.")
             : QString();
}

void rehearse(Session& session, const std::vector<std::string>& steps) {
  if (!rehearsalObstacle(session).isEmpty()) return;
  const std::deque<Sample>& samples = session.metrics().samples();
  const double rate = samples.empty() ? 0 : samples.back().writesPerSecond.value_or(0);
  const auto rehearsal = lab::rehearse(session.picture(), session.roster()->epoch, rate, steps);
  if (rehearsal) {
    RehearsalRoom::of(session).run(*rehearsal);
  } else {
    session.notifyFailure(RehearsalRoom::tr("Rehearse"), rehearsal.error());
  }
}

QPushButton* makeRehearseButton(Session& session, const char* name,
                                std::function<RehearsalSteps()> steps) {
  QPushButton* button = makeButton(name, RehearsalRoom::tr("Rehearse"), [&session, steps] {
    if (const RehearsalSteps wanted = steps()) {
      rehearse(session, *wanted);
    } else {
      session.notifyFailure(RehearsalRoom::tr("Rehearse"), wanted.error());
    }
  });
  session.watch(button, [&session, button, steps = std::move(steps)] {
    const RehearsalSteps wanted = steps();
    const QString obstacle = rehearsalObstacle(session);
    setObstacle(button, wanted || !obstacle.isEmpty()
                            ? obstacle
                            : Words::capital(shown(wanted.error().message)));
    if (button->isEnabled()) {
      button->setToolTip(plainTip(RehearsalRoom::tr("Try it on a copy in the lab first.")));
    }
  });
  return button;
}

}  // namespace quorate::ui
