#include "ui/widgets/sequence_view.h"

#include <QWheelEvent>
#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/outside_address.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {

SequenceView::SequenceView(Session& session)
    : Canvas(session, "sequence", tr("Messages between members")) {
  setMinimumHeight(150);
  age_.start();
  session.onJump(this, [this] {
    steps_.clear();
    lanes_.clear();
    gathered_ = 0;
  });
}

std::size_t SequenceView::room() const {
  return static_cast<std::size_t>(std::clamp((height() - 64) / 22, 2, 10));
}

const std::vector<std::string>& SequenceView::cast() const {
  if (const auto* round = std::get_if<RoundRef>(&about_)) return session().votersOf(round->epoch);
  const auto* ref = std::get_if<BlockRef>(&about_);
  const ChainBlock* block = ref == nullptr ? nullptr : session().chain().find(*ref);
  return block == nullptr ? session().voters() : session().votersOf(block->epoch);
}

bool SequenceView::hidesLanes() const {
  return cast().size() > room();
}

void SequenceView::refresh() {
  const Selection& selected = session().selection();
  const bool narrows =
      std::holds_alternative<RoundRef>(selected) || std::holds_alternative<BlockRef>(selected);
  // Picking a message out of the diagram must not take the diagram away.
  if (std::holds_alternative<EventRef>(selected) && !steps_.empty()) return;
  const Selection about = narrows ? selected : Selection{};
  const bool due = !held_ && !underMouse() && session().log().total() != gathered_ &&
                   (age_.elapsed() > 900 || steps_.empty() || session().lab() != nullptr ||
                    !session().timeline().isPlaying());
  if (about == about_ && !due && lanes_.size() == std::min(room(), cast().size())) {
    return;
  }
  const bool same = about == about_;
  std::vector<SequenceStep> before = std::move(steps_);
  about_ = about;
  gather();
  // What is being studied stays, even after the log has forgotten it.
  if (same && narrows && steps_.size() < before.size() && !hidesLanes()) steps_ = std::move(before);
}

void SequenceView::gather() {
  const std::vector<std::string>& members = cast();
  const std::size_t count = std::min(room(), members.size());
  firstLane_ = std::min(firstLane_, members.size() - count);
  const auto first = members.begin() + static_cast<long>(firstLane_);
  lanes_.assign(first, first + static_cast<long>(count));
  const double usual = std::min(40 + (3.5 * static_cast<double>(count * count)), 600.0);
  const double most = std::min(usual * std::pow(1.5, -zoom_), 1500.0);
  steps_ = sequenceOf(session().log(), lanes_, static_cast<std::size_t>(most), about_);
  gathered_ = session().log().total();
  age_.restart();
  update();
}

void SequenceView::setHeld(bool held) {
  held_ = held;
}

void SequenceView::zoom(int notches) {
  zoom_ = std::clamp(zoom_ + notches, -5, 4);
  gather();
}

void SequenceView::turnLanes(int pages) {
  firstLane_ = pages > 0 ? firstLane_ + room() : firstLane_ - std::min(firstLane_, room());
  gather();
}

void SequenceView::wheelEvent(QWheelEvent* event) {
  if (event->angleDelta().y() != 0) zoom(event->angleDelta().y() > 0 ? 1 : -1);
}

QString SequenceView::caption() const {
  QStringList parts;
  if (const auto* round = std::get_if<RoundRef>(&about_)) {
    parts << tr("only %1").arg(session().nameOf(*round));
  } else if (const auto* block = std::get_if<BlockRef>(&about_)) {
    parts << tr("only block %1").arg(Words::number(block->height));
  }
  if (session().isSampled()) parts << tr("sampled");
  if (hidesLanes()) parts << tr("%1 of %2 voters").arg(lanes_.size()).arg(cast().size());
  // Beside the inspector there is room only for what the diagram leaves out.
  if (!steps_.empty() && (parts.isEmpty() || width() >= 560)) {
    const Duration took = steps_.back().logged->event.time - steps_.front().logged->event.time;
    parts << (parts.isEmpty() ? tr("%1 steps over %2, not to scale") : tr("%1 steps over %2"))
                 .arg(steps_.size())
                 .arg(Words::span(took));
  }
  return parts.join(" · ");
}

void SequenceView::draw(QPainter& painter) {
  if (steps_.empty()) {
    drawEmpty(painter,
              isEmpty(about_)
                  ? tr("No messages yet. An idle cluster sends only heartbeats.")
                  : tr("The console holds none of its messages. Press Esc for the newest."));
    return;
  }
  const double names = nameWidth(lanes_, 12);
  const QRectF plot(names + 4, 0, width() - names - 6, height() - 24);
  const double pitch = (plot.height() - 38) / static_cast<double>(lanes_.size());
  const auto laneY = [&](std::size_t lane) {
    return std::round(36 + (pitch * (static_cast<double>(lane) + 0.5))) + 0.5;
  };
  const std::vector<Band> bands = bandsAcross(plot);
  std::vector<QPointF> places;
  for (const Band& band : bands) {
    const double inset = std::min(3.0, band.area.width() / 8);
    const double apart = (band.area.width() - (2 * inset)) / static_cast<double>(band.steps);
    for (std::size_t i = 0; i < band.steps; ++i) {
      places.emplace_back(band.area.left() + inset + (apart * (static_cast<double>(i) + 0.5)),
                          laneY(steps_[band.first + i].lane));
    }
  }
  drawRounds(painter, bands);
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    const QRectF label(0, laneY(lane) - 10, names, 20);
    markRow(painter, {label, MemberRef{lanes_[lane]}, shown(lanes_[lane])});
    drawText(painter, label.adjusted(4, 0, 0, 0), shown(lanes_[lane]),
             {12, Tone::plain, Qt::AlignLeft, QFont::Medium});
    painter.setPen(QPen(colors().faint, 1));
    painter.drawLine(QLineF(plot.left(), laneY(lane), plot.right(), laneY(lane)));
  }
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const std::optional<std::size_t> sent = steps_[i].sent;
    if (!sent) continue;
    const Event& event = steps_[i].logged->event;
    const QLineF line(places[*sent], places[i]);
    const Tone tone = symbolOf(event.phase, session()).tone;
    const bool selected = mark({.subject = EventRef{event}, .tone = tone, .line = line});
    const double strength = event.phase == Phase::none || event.phase == Phase::fail ? 0.85 : 0.45;
    painter.setPen(
        QPen(translucent(colors().of(tone), selected ? 1 : strength), selected ? 2.6 : 1));
    painter.drawLine(line);
  }
  const double stride = plot.width() / static_cast<double>(steps_.size());
  const double radius = std::clamp(stride * 0.6, 2.5, 5.0);
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    drawStep(painter, steps_[i].logged->event, places[i], radius);
  }
  std::vector<Symbol> legend = symbolsOf(session());
  legend.push_back({Glyph::tick, Tone::waiting, tr("saw it prepared")});
  legend.push_back({Glyph::tick, Tone::good, tr("committed it")});
  legend.push_back({Glyph::cross, Tone::failed, tr("saw the leader fail")});
  drawLegend(painter, {plot.left(), height() - 9.0}, legend);
}

// Steps are evenly spaced, except that a round of few steps is widened until its heading fits.
std::vector<SequenceView::Band> SequenceView::bandsAcross(const QRectF& plot) const {
  std::vector<Band> bands;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const RoundRef round = steps_[i].logged->round();
    if (bands.empty() || bands.back().round < round) bands.push_back({.round = round, .first = i});
    ++bands.back().steps;
  }
  const double least =
      std::min(std::max(textWidth(QString::number(bands.back().round.round), 11) + 10, 52.0),
               plot.width() / static_cast<double>(bands.size()));
  std::vector<std::size_t> counts;
  counts.reserve(bands.size());
  for (const Band& band : bands) counts.push_back(band.steps);
  std::ranges::sort(counts);
  double room = plot.width();
  auto steps = static_cast<double>(steps_.size());
  for (const std::size_t count : counts | std::views::take(counts.size() - 1)) {
    if (static_cast<double>(count) * room / steps >= least) break;
    room -= least;
    steps -= static_cast<double>(count);
  }
  for (double left = plot.left(); Band & band : bands) {
    const double wide = std::max(least, static_cast<double>(band.steps) * room / steps);
    band.area = QRectF(left, 0, wide - std::min(2.0, wide / 4), plot.height());
    left += wide;
  }
  return bands;
}

void SequenceView::drawRounds(QPainter& painter, const std::vector<Band>& bands) {
  double headedTo = 0;
  for (std::size_t k = 0; k < bands.size(); ++k) {
    const auto& [ref, first, steps, band] = bands[k];
    const bool outside = is_outside(session().settings().candidate(ref.service));
    const RoundRecord* round = outside ? nullptr : session().rounds().find(ref);
    const bool failed = round != nullptr && round->failed;
    QString title = session().nameOf(ref);
    if (k > 0 && bands[k - 1].round.epoch != ref.epoch)
      title = tr("epoch %1").arg(ref.epoch) + " · " + title;
    if (round != nullptr && !round->leader.empty()) title += " · " + shown(round->leader);
    if (failed) title += " · " + tr("failed");
    painter.setPen(Qt::NoPen);
    painter.setBrush(colors().wash(failed ? Tone::failed : Tone::none, failed ? 0.1 : 0.06));
    painter.drawRoundedRect(band, 6, 6);
    const Tone tone = failed ? Tone::failed : Tone::leader;
    mark({QRectF(band.left(), 3, band.width(), 30), ref, title, tone});
    const double inset = band.width() < 70 ? 1 : 7;
    QRectF head = QRectF(band.left(), 3, band.width(), 16).adjusted(inset, 0, -inset, 0);
    // Where the rounds are too many for a number each, every few get one.
    const QString number = QString::number(ref.round);
    if (const double needed = textWidth(number, 11) + 3; head.width() < needed) {
      head.setWidth(needed);
      if (head.left() >= headedTo && head.right() <= width()) {
        drawText(painter, head, number, {11, tone, Qt::AlignLeft, QFont::Medium});
        headedTo = head.right() + 6;
      }
      continue;
    }
    if (head.left() < headedTo) continue;
    const Qt::Alignment align = band.width() < 70 ? Qt::AlignHCenter : Qt::AlignLeft;
    const TextStyle heading{11, tone, align, QFont::Medium};
    const TextStyle below{10, Tone::none, align};
    if (drawFitting(painter, head, {title}, heading)) {
      drawFitting(painter, head.translated(0, 14), {Words::clock(steps_[first].logged->event.time)},
                  below);
      continue;
    }
    // A narrow round gives up its time, and then its words, and puts its leader on the second line.
    drawFitting(painter, head, {session().nameOf(ref), number}, heading);
    const QString leader = round == nullptr ? QString() : shown(round->leader);
    drawFitting(painter, head.translated(0, 14),
                {failed ? tr("%1 failed").arg(leader).trimmed() : leader, leader},
                {10, tone, align});
  }
}

void SequenceView::drawStep(QPainter& painter, const Event& event, QPointF place, double radius) {
  Symbol symbol = symbolOf(event.phase, session());
  if (event.kind == EventKind::round_started) {
    symbol = {Glyph::dot, Tone::leader};
    radius = 1.8;
  } else if (event.kind == EventKind::level_raised) {
    symbol = {Glyph::tick, toneOf(event.level)};
    radius *= 1.5;
  } else if (event.kind == EventKind::round_failed) {
    symbol = {Glyph::cross, Tone::failed};
  } else if (event.kind == EventKind::vote_seen ||
             (event.kind == EventKind::block_received && !session().settings().audit)) {
    radius *= 0.5;
  }
  const QRectF area(place - QPointF(5, 7), QSizeF(10, 14));
  if (mark({.area = area, .subject = EventRef{event}, .tone = symbol.tone})) {
    drawGlyph(painter, Glyph::ring, place, 10, colors().text);
  }
  drawGlyph(painter, symbol.glyph, place, radius, colors().of(symbol.tone));
}

}  // namespace quorate::ui
