#include "ui/widgets/transport.h"

#include <QAction>
#include <QComboBox>

#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/time_track.h"

namespace quorate::ui {
namespace {

/// Drawn, since few fonts have these signs.
class SignButton : public QPushButton {
 public:
  enum class Sign : std::uint8_t { back, playOrPause, forward };

  SignButton(const char* name, Sign sign, const std::function<void()>& action) : sign_(sign) {
    setObjectName(name);
    setFixedWidth(32);
    setAutoRepeat(sign != Sign::playOrPause);
    connect(this, &QPushButton::clicked, this, action);
  }

 protected:
  void paintEvent(QPaintEvent* event) override {
    QPushButton::paintEvent(event);
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.translate(QRectF(rect()).center());
    const QColor color = isEnabled() ? colors().text : colors().faint;
    if (sign_ != Sign::playOrPause) {
      const double tip = sign_ == Sign::back ? -2.5 : 2.5;
      painter.setPen(QPen(color, 1.7, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
      painter.drawPolyline(QPolygonF({{-tip, -4.5}, {tip, 0}, {-tip, 4.5}}));
    } else if (property("playing").toBool()) {
      for (const double left : {-5.0, 1.5}) painter.fillRect(QRectF(left, -5, 3.5, 10), color);
    } else {
      painter.setPen(Qt::NoPen);
      painter.setBrush(color);
      painter.drawPolygon(QPolygonF({{-4, -5.5}, {5.5, 0}, {-4, 5.5}}));
    }
  }

 private:
  Sign sign_;
};

void describeButton(QPushButton* button, const QString& purpose, const QString& keys,
                    const QString& obstacle) {
  button->setAccessibleName(purpose);
  setObstacle(button, obstacle);
  if (obstacle.isEmpty()) button->setToolTip(QString("%1 (%2)").arg(purpose, keys));
}

}  // namespace

Transport::Transport(Session& session)
    : session_(session),
      back_(new SignButton("timeBack", SignButton::Sign::back,
                           [&session] { session.timeline().step(false); })),
      play_(new SignButton(
          "labPlay", SignButton::Sign::playOrPause,
          [&session] { session.timeline().setPlaying(!session.timeline().isPlaying()); })),
      forward_(new SignButton("labStep", SignButton::Sign::forward,
                              [&session] { session.timeline().step(true); })),
      speed_(makeChoice("labSpeed", tr("Speed"))),
      clock_(new Label({}, 12, Tone::plain)),
      distance_(new Label({}, 10)),
      verdict_(new Label({}, 12, Tone::none, QFont::DemiBold)),
      branch_(makeButton("timeBranch", tr("Branch here"),
                         [this] { window()->findChild<QAction*>("branchHere")->trigger(); })),
      restart_(makeButton("labRestart", tr("Restart"), [this] { restart(); })),
      live_(makeButton("timeLive", {}, [&session] { session.timeline().goLive(); }, "live")) {
  setObjectName("transport");
  setProperty("card", true);
  clock_->setObjectName("timeClock");
  distance_->setObjectName("timeDistance");
  verdict_->setObjectName("labVerdict");
  verdict_->setFixedWidth(92);
  verdict_->setAlignment(Qt::AlignCenter);
  live_->setFixedWidth(74);
  for (const int slower : {100, 30, 10, 3})
    speed_->addItem(QString("1/%1×").arg(slower), 1.0 / slower);
  for (const int faster : {1, 3, 10, 100})
    speed_->addItem(QString("%1×").arg(faster), 1.0 * faster);
  connect(speed_, &QComboBox::currentIndexChanged, this, [this] {
    const double speed = speed_->currentData().toDouble();
    if (TimeControl* lab = session_.timeline().lab()) lab->setSpeed(speed);
    session_.timeline().setSpeed(speed);
  });

  auto* clocks = new QVBoxLayout;
  clocks->setSpacing(0);
  for (Label* label : {clock_, distance_}) {
    label->setFixedWidth(92);
    label->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
    clocks->addWidget(label);
  }
  QHBoxLayout* row = makeRow({back_, play_, forward_, speed_, new TimeTrack(session)}, 6);
  row->addLayout(clocks);
  row->addSpacing(4);
  for (QWidget* widget : std::initializer_list<QWidget*>{verdict_, branch_, restart_, live_}) {
    row->addWidget(widget);
  }
  row->setContentsMargins(10, 4, 10, 4);
  setLayout(row);
  session.watch(this, [this] { refresh(); });
  refresh();
}

void Transport::restart() {
  const LabState* lab = session_.liveLab();
  if (lab == nullptr) return;
  Origin again = session_.origin();
  again.scenario = lab->scenario;
  again.speed = lab->speed;
  again.start = {};
  again.paused = !lab->running && !lab->finished;
  session_.open(again);
}

void Transport::refresh() {
  const Timeline& time = session_.timeline();
  const QString closed = session_.source() == nullptr ? tr("No cluster is open.") : QString();
  const bool follows = !time.isPast() && time.lab() == nullptr;
  describeButton(back_, tr("Step back"), tr("Alt+Left"), closed);
  describeButton(play_, time.isPlaying() ? tr("Pause") : tr("Play"), tr("F5"), closed);
  describeButton(forward_, tr("Step forward"), tr("Alt+Right"), closed);
  play_->setProperty("playing", time.isPlaying());
  play_->update();

  const LabState* lab = time.lab() == nullptr ? nullptr : session_.lab();
  const double speed = follows ? 1 : lab != nullptr ? lab->speed : time.speed();
  // The lab's own word on its speed comes late, and must not undo a choice in the meantime.
  if (std::exchange(shownSpeed_, speed) != speed) {
    const QSignalBlocker quiet(speed_);
    // A lesson may have a speed of its own.
    speed_->setPlaceholderText(speed < 1 ? QString("1/%1×").arg(qRound(1 / speed))
                                         : QString("%1×").arg(qRound(speed)));
    speed_->setCurrentIndex(speed_->findData(speed));
  }
  setObstacle(speed_,
              follows ? tr("A live cluster sets its own pace. Pause it first.") : QString());

  live_->setVisible(!time.isReplay());
  live_->setText(time.isPast() ? tr("Go live") : tr("● Live"));
  describeButton(live_, tr("Return to live"), tr("Alt+End"),
                 time.isPast() ? closed : tr("This is the present."));
  refreshClock();
  refreshLab();
  if (std::exchange(past_, time.isPast() && !time.isReplay()) != past_) update();
}

void Transport::refreshClock() {
  const Timeline& time = session_.timeline();
  const LabState* lab = session_.lab();
  const Duration now =
      session_.now() + (time.isPast() ? time.position() - time.moment().at : Duration{});
  clock_->say(session_.source() == nullptr ? QString() : Words::clock(now),
              time.isPast() && !time.isReplay() ? Tone::waiting : Tone::plain);
  const Duration whole = time.last().at - time.first().at;
  if (time.state().failure) {
    distance_->say(time.isReplay() ? tr("not all readable") : tr("not recording"), Tone::failed);
  } else if (time.isSeeking() && time.state().readUpTo) {
    distance_->say(tr("reading…"), Tone::waiting);
  } else if (time.isReplay()) {
    distance_->say(
        tr("%1 of %2").arg(Words::span(time.position() - time.first().at), Words::span(whole)),
        Tone::none);
  } else if (time.isPast()) {
    distance_->say(tr("%1 ago").arg(Words::span(time.last().at - time.position())), Tone::waiting);
  } else if (lab != nullptr && now <= lab->scenario.duration) {
    distance_->say(tr("of %1").arg(Words::span(lab->scenario.duration)), Tone::none);
  } else {
    distance_->say(
        (time.state().thinned ? tr("%1, sampled") : tr("%1 recorded")).arg(Words::span(whole)),
        Tone::none);
  }
}

void Transport::refreshLab() {
  const LabState* lab = session_.lab();
  const bool runs = lab != nullptr && !session_.timeline().isReplay();
  verdict_->setVisible(lab != nullptr);
  restart_->setVisible(runs && !session_.isPast());
  branch_->setVisible(runs && session_.isPast() &&
                      window()->findChild<QAction*>("branchHere") != nullptr);
  if (lab == nullptr) return;
  if (!lab->report.safe) {
    verdict_->say(tr("Not safe"), Tone::failed);
  } else if (!lab->finished) {
    verdict_->say(tr("Safe so far"), Tone::none);
  } else {
    verdict_->say(lab->report.live ? tr("Safe and live") : tr("Safe, not live"),
                  lab->report.live ? Tone::good : Tone::waiting);
  }
}

// Nobody should take the past for the present.
void Transport::paintEvent(QPaintEvent* event) {
  QFrame::paintEvent(event);
  if (!past_) return;
  QPainter painter(this);
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(QPen(colors().amber, 1));
  painter.drawRoundedRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5), 10, 10);
}

}  // namespace quorate::ui
