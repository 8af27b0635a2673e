#include "ui/widgets/heartbeat_views.h"

#include <algorithm>

#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr int kLeastStrip = 16;

/// One beat is always on its way, so a count of one is no trouble yet.
Tone toneOf(const MemberStatus& row) {
  if (!row.watched) return Tone::none;
  if (!row.alive) return Tone::failed;
  return row.missed > 1 ? Tone::waiting : Tone::good;
}

/// Unless all are in sight anyway.
std::vector<const MemberStatus*> silentFirst(const Status& listener) {
  constexpr std::size_t kInSight = 8;
  std::vector<const MemberStatus*> rows;
  for (const MemberStatus& row : listener.members) rows.push_back(&row);
  if (rows.size() > kInSight) {
    std::ranges::stable_partition(rows,
                                  [](const auto* row) { return row->watched && !row->alive; });
  }
  return rows;
}

}  // namespace

BeatStrips::BeatStrips(Session& session, const char* name)
    : Canvas(session, name, tr("Recent heartbeats")) {}

void BeatStrips::setListener(std::string member) {
  listener_ = std::move(member);
  update();
}

const std::string& BeatStrips::listener() const {
  return listener_.empty() ? session().witness() : listener_;
}

void BeatStrips::refresh() {
  setMinimumHeight(kLeastStrip * std::max(1, static_cast<int>(session().members().size()) - 1));
}

void BeatStrips::draw(QPainter& painter) {
  const Status* status = session().statusOf(listener());
  if (status == nullptr || status->state == RunState::crashed || status->members.size() < 2) {
    drawEmpty(painter, status == nullptr ? tr("No answer yet.")
                       : status->state == RunState::crashed
                           ? tr("%1 has crashed, and hears nobody.").arg(shown(listener()))
                           : tr("A lone member sends no heartbeats."));
    return;
  }
  const double names = nameWidth(session().members(), 12);
  const double pitch = std::min(140.0, height() / static_cast<double>(status->members.size() - 1));
  const double tail = width() > 420 ? 118 : 48;
  const QRectF sight = visibleRegion().boundingRect();
  QRectF row(0, -pitch, width(), pitch);
  for (const MemberStatus* listed : silentFirst(*status)) {
    const MemberStatus& member = *listed;
    if (member.name == status->node) continue;
    row.translate(0, pitch);
    if (!row.intersects(sight)) continue;
    const Tone tone = toneOf(member);
    const QString count =
        tr("%1 missed, limit %2").arg(member.missed).arg(status->settings.dead_after);
    const QString words = !member.watched      ? tr("not watched: neither of the two votes")
                          : tone == Tone::good ? Words::span(member.round_trip)
                                               : count;
    markRow(painter, {row, MemberRef{member.name}, shown(member.name) + ": " + words, tone});
    drawText(painter, row.adjusted(2, 0, names - width(), 0), shown(member.name),
             {12, Tone::plain});
    if (!member.watched) {
      drawText(painter, row.adjusted(names, 0, 0, 0), words, {.pixels = 11});
      continue;
    }
    drawStrip(painter, row.adjusted(names, 0, -tail, 0), member.beats);
    drawText(painter, row.adjusted(width() - tail, 0, -2, 0),
             tone == Tone::good || tail > 100 ? words : QString("%1 ×").arg(member.missed),
             {11, tone == Tone::good ? Tone::none : tone, Qt::AlignRight});
  }
}

// A missed beat is short as well as red.
void BeatStrips::drawStrip(QPainter& painter, const QRectF& box, const std::string& beats) {
  const auto room = static_cast<std::size_t>(std::clamp(box.width() / 7, 1.0, 64.0));
  const double stride = box.width() / static_cast<double>(room);
  const double tall = std::min(box.height() * 0.7, std::clamp(box.height() * 0.45, 22.0, 44.0));
  const QColor answered = colors().wash(Tone::good, 0.8);
  for (std::size_t back = 1; back <= room; ++back) {
    const char beat = back <= beats.size() ? beats[beats.size() - back] : ' ';
    double size = tall;
    QColor color = beat == kBeatAnswered ? answered : colors().raised;
    if (beat == kBeatMissed) {
      size = 6;
      color = colors().red;
    } else if (beat == kBeatLate) {
      size = tall * 0.6;
      color = colors().amber;
    }
    drawSlat(painter,
             {box.right() - (stride * static_cast<double>(back)), box.center().y() - (size / 2),
              stride - 2.2, size},
             color, session().members().size() > 12);
  }
}

HearingMatrix::HearingMatrix(Session& session) : Canvas(session, "hearing", tr("Who hears whom")) {
  setMinimumSize(200, 160);
}

void HearingMatrix::draw(QPainter& painter) {
  const auto& members = session().picture().members;
  if (members.size() < 2) {
    drawEmpty(painter, tr("There are no links between members."));
    return;
  }
  const auto count = static_cast<double>(members.size());
  const double names = nameWidth(session().members(), 12);
  const QSizeF size((width() - names) / count, (height() - 20) / count);
  // Cells too low for words are filled a stretch at a time.
  QRectF stretch;
  Tone stretchTone = Tone::none;
  const auto fillStretch = [&] {
    if (stretch.isNull()) return;
    painter.fillRect(std::exchange(stretch, {}).toAlignedRect(),
                     colors().wash(stretchTone, stretchTone == Tone::good ? 0.35 : 0.75));
  };
  const auto every =
      static_cast<std::size_t>(std::ceil(std::max(13 / size.height(), 26 / size.width())));
  for (std::size_t y = 0; y < members.size(); ++y) {
    const MemberView& view = members[y].view;
    const auto offset = static_cast<double>(y);
    QRectF cell(QPointF(names, 20 + (size.height() * offset)), size);
    if (y % every == 0 && y + (every / 2) < members.size()) {
      const TextStyle style{every > 1 ? 10 : 12, Tone::plain};
      const double wide = size.width() * static_cast<double>(every);
      drawText(painter, {0, cell.top(), names, size.height()}, shown(view.name), style);
      drawText(painter, {names + (size.width() * (offset + 0.5)) - (wide / 2), 0, wide, 18},
               shown(view.name), {style.pixels, Tone::none, Qt::AlignHCenter});
    }
    mark({{0, cell.top(), names, size.height()}, MemberRef{view.name}, shown(view.name)});
    if (!view.status || view.status->state == RunState::crashed) {
      const QRectF row(cell.topLeft(), QSizeF(width() - names, size.height()));
      if (size.height() < 14) {
        painter.fillRect(row.toAlignedRect(), QBrush(colors().faint, Qt::BDiagPattern));
        mark({row, MemberRef{view.name},
              shown(view.name) + ": " + shown(describe(members[y].condition)), Tone::none});
        continue;
      }
      painter.setPen(QPen(colors().faint, 1, Qt::DashLine));
      painter.setBrush(Qt::NoBrush);
      painter.drawRoundedRect(row.adjusted(2, 2, -2, -2), 6, 6);
      drawText(painter, row, shown(describe(members[y].condition)),
               {11, Tone::none, Qt::AlignHCenter});
      continue;
    }
    // A member in another epoch has other rows, or has them in other places.
    for (std::size_t x = 0; x < members.size(); ++x) {
      const std::string& other = members[x].view.name;
      const MemberStatus* row = heartbeatRow(view.status.get(), other, x);
      const bool fresh = view.reach == Reach::answers;
      if (row == nullptr || !row->watched || x == y) {
        fillStretch();
      } else if (size.height() >= 12) {
        drawCell(painter, cell, view.name, *row, fresh);
      } else {
        const Tone tone = fresh ? toneOf(*row) : Tone::none;
        if (tone != stretchTone) fillStretch();
        stretchTone = tone;
        stretch |= cell;
        mark({.area = cell, .subject = LinkRef{other, view.name}, .tone = tone});
      }
      cell.translate(size.width(), 0);
    }
    fillStretch();
  }
}

void HearingMatrix::drawCell(QPainter& painter, const QRectF& cell, const std::string& listener,
                             const MemberStatus& row, bool fresh) {
  const Tone tone = fresh ? toneOf(row) : Tone::none;
  const QString words = row.alive ? Words::span(row.round_trip) : tr("silent");
  const bool selected =
      mark({cell, LinkRef{row.name, listener},
            tr("As %1 hears %2: %3").arg(shown(listener), shown(row.name), words), tone});
  painter.setPen(selected ? QPen(colors().blue, 2) : QPen(Qt::NoPen));
  painter.setBrush(colors().wash(tone, 0.18));
  painter.drawRoundedRect(cell.adjusted(2, 2, -2, -2), 6, 6);
  if (cell.width() >= 46 && cell.height() >= 18) {
    drawText(painter, cell, words, {cell.width() > 70 ? 12 : 10, tone, Qt::AlignHCenter});
  } else {
    drawGlyph(painter, row.alive ? Glyph::dot : Glyph::cross, cell.center(), 3, colors().of(tone));
  }
}

}  // namespace quorate::ui
