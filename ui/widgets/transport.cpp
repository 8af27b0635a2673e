#include "ui/widgets/transport.h"

#include <QComboBox>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {
namespace {

/// How far the run has come, with a mark at each step.
class RunProgress : public Canvas {
 public:
  explicit RunProgress(Session& session)
      : Canvas(session, "runProgress", Transport::tr("Progress of the run")) {
    setFixedHeight(26);
    setFocusPolicy(Qt::NoFocus);
  }

 protected:
  void draw(QPainter& painter) override {
    const LabState* lab = session().lab();
    if (lab == nullptr) return;
    const Duration whole = std::max({lab->scenario.duration, lab->now, Duration(1)});
    const auto place = [&](Time time) {
      const double share = static_cast<double>(time.count()) / static_cast<double>(whole.count());
      return QPointF(8 + ((width() - 16) * std::min(share, 1.0)), height() / 2.0);
    };
    painter.setPen(QPen(colors().faint, 4, Qt::SolidLine, Qt::RoundCap));
    painter.drawLine(place({}), place(whole));
    painter.setPen(QPen(colors().wash(Tone::action, 0.7), 4, Qt::SolidLine, Qt::RoundCap));
    painter.drawLine(place({}), place(lab->now));
    const auto pin = [&](Time time, const std::string& words, Glyph glyph, Tone tone) {
      drawGlyph(painter, glyph, place(time), 4.5, colors().of(tone));
      mark({QRectF(place(time) - QPointF(7, 9), QSizeF(14, 18)),
            {},
            Words::clock(time) + ": " + shown(words),
            tone});
    };
    for (const lab::Step& step : lab->scenario.steps) {
      pin(step.at, step.words, Glyph::dot,
          step.words.starts_with("heal") ? Tone::good : Tone::waiting);
    }
    drawGlyph(painter, Glyph::dot, place(lab->now), 6.5, colors().text);
    for (const lab::Violation& violation : lab->report.violations) {
      pin(violation.at, violation.detail, Glyph::triangle, Tone::failed);
    }
  }
};

}  // namespace

Transport::Transport(Session& session)
    : session_(session),
      play_(makeButton("labPlay", {}, [this] { toggle(); })),
      speed_(makeChoice("labSpeed", tr("Speed"))),
      clock_(new Label({}, 12, Tone::plain)),
      verdict_(new Label({}, 12, Tone::none, QFont::DemiBold)) {
  setObjectName("transport");
  setProperty("card", true);
  play_->setFixedWidth(68);
  clock_->setObjectName("labClock");
  clock_->setFixedWidth(126);
  verdict_->setObjectName("labVerdict");
  verdict_->setFixedWidth(96);
  verdict_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  for (const int slower : {100, 30, 10, 3})
    speed_->addItem(QString("1/%1×").arg(slower), 1.0 / slower);
  for (const int faster : {1, 3, 10, 100})
    speed_->addItem(QString("%1×").arg(faster), 1.0 * faster);
  connect(speed_, &QComboBox::currentIndexChanged, this, [this] {
    if (session_.lab() != nullptr)
      session_.source()->time()->setSpeed(speed_->currentData().toDouble());
  });
  QHBoxLayout* row = makeRow({play_, makeButton("labStep", tr("Step"), [this] { step(); }),
                              makeButton("labRestart", tr("Restart"), [this] { restart(); }),
                              speed_, new RunProgress(session), clock_, verdict_});
  row->setContentsMargins(11, 7, 15, 7);
  setLayout(row);
  session.watch(this, [this] { refresh(); });
  session.onReset(this, [this] {
    const QSignalBlocker quiet(speed_);
    speed_->setCurrentIndex(speed_->findData(session_.origin().speed));
  });
}

void Transport::toggle() {
  if (const LabState* lab = session_.lab()) session_.source()->time()->setRunning(!lab->running);
}

void Transport::step() {
  if (session_.lab() != nullptr) session_.source()->time()->step();
}

void Transport::restart() {
  const LabState* lab = session_.lab();
  if (lab == nullptr) return;
  Origin again = session_.origin();
  again.scenario = lab->scenario;
  again.speed = lab->speed;
  again.paused = !lab->running && !lab->finished;
  session_.open(again);
}

void Transport::refresh() {
  const LabState* lab = session_.lab();
  if (lab == nullptr) return;
  play_->setText(lab->running ? tr("Pause") : tr("Play"));
  clock_->setText(
      lab->now > lab->scenario.duration
          ? Words::clock(lab->now)
          : tr("%1 of %2").arg(Words::clock(lab->now), Words::span(lab->scenario.duration)));
  if (!lab->report.safe) {
    verdict_->say(tr("Not safe"), Tone::failed);
  } else if (!lab->finished) {
    verdict_->say(tr("Safe so far"), Tone::none);
  } else {
    verdict_->say(lab->report.live ? tr("Safe and live") : tr("Safe, not live"),
                  lab->report.live ? Tone::good : Tone::waiting);
  }
}

}  // namespace quorate::ui
