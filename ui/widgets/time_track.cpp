#include "ui/widgets/time_track.h"

#include <QMouseEvent>
#include <algorithm>
#include <ranges>

#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr double kTrackInset = 10;
constexpr double kTrackLevel = 12;

}  // namespace

TimeTrack::TimeTrack(Session& session) : Canvas(session, "timeTrack", tr("Time")) {
  setFixedHeight(34);
  setMinimumWidth(120);
  setFocusPolicy(Qt::StrongFocus);
  setCursor(Qt::PointingHandCursor);
}

TimeTrack::Span TimeTrack::span() const {
  if (dragged_) return *dragged_;
  const Timeline& time = session().timeline();
  Duration end = std::max(time.last().at, time.first().at + Duration(1));
  if (const LabState* lab = session().liveLab(); lab != nullptr && !time.isReplay()) {
    end = std::max(end, lab->scenario.duration);
  }
  return {time.first().at, end};
}

QPointF TimeTrack::placeOf(Duration at, Span whole) const {
  const double share = static_cast<double>((at - whole.first).count()) /
                       static_cast<double>((whole.second - whole.first).count());
  return {kTrackInset + ((width() - (2 * kTrackInset)) * std::clamp(share, 0.0, 1.0)), kTrackLevel};
}

void TimeTrack::draw(QPainter& painter) {
  const Timeline& time = session().timeline();
  const Span whole = span();
  const auto stretch = [&](Duration end, const QColor& color) {
    painter.setPen(QPen(color, 4, Qt::SolidLine, Qt::RoundCap));
    painter.drawLine(placeOf(whole.first, whole), placeOf(end, whole));
  };
  stretch(whole.second, colors().border);
  if (session().source() == nullptr) return;
  stretch(time.state().readUpTo.value_or(time.last()).at, colors().wash(Tone::action, 0.35));
  stretch(time.position(), colors().wash(Tone::action, 0.7));
  drawPlan(painter, whole);
  drawLandmarks(painter, whole);
  const bool atTheEnd = !time.isPast() && session().lab() == nullptr;
  const QPointF handle = placeOf(atTheEnd ? whole.second : time.position(), whole);
  drawGlyph(painter, Glyph::dot, handle, 8, colors().card);
  drawGlyph(painter, Glyph::dot, handle, 6.5, colors().text);
}

// The steps of a scenario, hollow while they are still to come, and the checkers' objections.
void TimeTrack::drawPlan(QPainter& painter, Span whole) {
  const Timeline& time = session().timeline();
  const LabState* lab = time.isReplay() ? session().lab() : session().liveLab();
  if (lab == nullptr) return;
  const auto pin = [&](Time at, const std::string& words, Glyph glyph, Tone tone) {
    if (at < whole.first) return;
    const QPointF place = placeOf(at, whole);
    drawGlyph(painter, Glyph::dot, place, 4.5, colors().card);
    drawGlyph(painter, glyph, place, 4.5, colors().of(tone));
    mark({QRectF(place - QPointF(7, 9), QSizeF(14, 18)),
          {},
          Words::clock(at) + ": " + shown(words),
          tone});
  };
  for (const lab::Step& step : lab->scenario.steps) {
    pin(step.at, step.words, step.at > time.last().at ? Glyph::ring : Glyph::dot,
        step.words.starts_with("heal") ? Tone::good : Tone::waiting);
  }
  for (const lab::Violation& violation : lab->report.violations) {
    pin(violation.at, violation.detail, Glyph::triangle, Tone::failed);
  }
}

// Those that fall on one spot share a mark, which takes the gravest tone and the first one's words.
void TimeTrack::drawLandmarks(QPainter& painter, Span whole) {
  constexpr qsizetype kMostLines = 8;
  const std::vector<Landmark>& all = *session().timeline().state().landmarks;
  double free = 0;
  for (auto it = all.begin(); it != all.end();) {
    const Landmark& first = *it;
    const QPointF place = placeOf(first.moment.at, whole);
    Tone tone = first.tone;
    QStringList lines;
    for (; it != all.end() && placeOf(it->moment.at, whole).x() < place.x() + 9; ++it) {
      if (it->tone == Tone::failed) tone = Tone::failed;
      if (lines.size() < kMostLines) lines << Words::clock(it->time) + ": " + it->label;
    }
    drawGlyph(painter, Glyph::dot, place, 6, colors().card);
    drawGlyph(painter, tone == Tone::failed ? Glyph::triangle : Glyph::dot, place, 4.5,
              colors().of(tone));
    mark({QRectF(place - QPointF(7, 9), QSizeF(14, 18)), {}, lines.join('\n'), tone});
    if (place.x() < free) continue;
    const double room = std::min({textWidth(first.label, 10) + 2, 130.0, 1.0 * width()});
    const double left = std::clamp(place.x() - (room / 2), 0.0, width() - room);
    if (left < free) continue;
    drawText(painter, {left, kTrackLevel + 8, room, 13}, first.label, {.pixels = 10});
    free = left + room + 8;
  }
}

void TimeTrack::scrubTo(double x) {
  Timeline& time = session().timeline();
  const Span whole = span();
  const double share = std::clamp((x - kTrackInset) / (width() - (2 * kTrackInset)), 0.0, 1.0);
  const Duration at =
      whole.first + std::chrono::ceil<Duration>((whole.second - whole.first) * share);
  if (share == 1 || at >= time.last().at) {
    time.goLive();
  } else {
    time.seek(at);
  }
  update();
}

void TimeTrack::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton || session().source() == nullptr) return;
  dragged_ = span();
  Timeline& time = session().timeline();
  for (const Landmark& landmark : *time.state().landmarks) {
    if (std::abs(placeOf(landmark.moment.at, *dragged_).x() - event->position().x()) <= 5) {
      time.seek(landmark.moment);
      return;
    }
  }
  scrubTo(event->position().x());
}

void TimeTrack::mouseMoveEvent(QMouseEvent* event) {
  if (dragged_) scrubTo(event->position().x());
}

void TimeTrack::mouseReleaseEvent(QMouseEvent* /*event*/) {
  dragged_.reset();
  update();
}

void TimeTrack::keyPressEvent(QKeyEvent* event) {
  Timeline& time = session().timeline();
  const int key = session().source() == nullptr ? Qt::Key_unknown : event->key();
  const bool forwards = key == Qt::Key_Right || key == Qt::Key_PageDown;
  switch (key) {
    case Qt::Key_Left:
    case Qt::Key_Right:
      if (event->modifiers().testFlag(Qt::ShiftModifier)) {
        time.skip(std::chrono::seconds(forwards ? 1 : -1));
      } else {
        time.step(forwards);
      }
      break;
    case Qt::Key_PageUp:
    case Qt::Key_PageDown:
      time.goToLandmark(forwards);
      break;
    case Qt::Key_Home:
      time.seek(time.first());
      break;
    case Qt::Key_End:
      time.goLive();
      break;
    case Qt::Key_Space:
      time.setPlaying(!time.isPlaying());
      break;
    default:
      event->ignore();
  }
}

}  // namespace quorate::ui
