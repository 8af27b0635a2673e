#include "ui/widgets/ring_view.h"

#include <QPainterPath>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <ranges>

#include "client/outside_words.h"
#include "core/outside_address.h"
#include "ui/models/audit_words.h"
#include "ui/models/session.h"
#include "ui/models/words.h"
#include "ui/widgets/wire_card.h"

namespace quorate::ui {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr qint64 kFlightMs = 520;
/// Beyond this many members, lines between all of them would hide everything else.
constexpr std::size_t kMostMeshed = 12;

bool isGone(const MemberPicture& member) {
  return member.condition == Condition::crashed || member.condition == Condition::dead ||
         member.condition == Condition::unknown || member.condition == Condition::paused;
}

QStringList applicationTrouble(const ClusterPicture& picture, const std::string& member) {
  for (const Finding& finding : picture.findings) {
    const bool differs = finding.cause == Cause::application_differs;
    if ((differs || finding.cause == Cause::application_down) && finding.is_alarm() &&
        holds(finding.members, member)) {
      return {differs ? RingView::tr("application differs") : RingView::tr("application down")};
    }
  }
  return {};
}

}  // namespace

QPointF RingView::Geometry::at(double angle) const {
  return centre + (radius * QPointF(std::sin(angle), -std::cos(angle)));
}

RingView::RingView(Session& session) : Canvas(session, "ring", tr("The members and their leader")) {
  setMinimumSize(240, 170);
  clock_.start();
  motion_.setInterval(33);
  connect(&motion_, &QTimer::timeout, this, [this] {
    std::erase_if(flights_, [&](const Flight& flight) {
      return clock_.elapsed() > flight.startMs + kFlightMs;
    });
    if (flights_.empty() && !(showsWire() && this->session().lab()->running)) motion_.stop();
    update();
  });
  session.onJump(this, [this] {
    flights_.clear();
    read_ = this->session().log().total();
  });
}

QString RingView::caption() const {
  const OrderingStatus* ordering = session().ordering();
  if (ordering == nullptr) return {};
  if (is_outside(ordering->service)) {
    const OutsideReport* report = outside_report(*ordering);
    const QString name = shown(short_name(ordering->service));
    return report == nullptr ? name : QString("%1 · %2").arg(name, AuditWords::standing(*report));
  }
  QString who =
      ordering->leader.empty() ? tr("no leader") : tr("%1 leads").arg(shown(ordering->leader));
  if (ordering->service == "lft" && ordering->next_leader != ordering->leader) {
    who = tr("%1, %2 is next").arg(who, shown(ordering->next_leader));
  }
  return QString("%1 · %2 %3 · %4")
      .arg(shown(ordering->service), Words::round(ordering->service),
           Words::number(ordering->round), who);
}

void RingView::refresh() {
  constexpr std::size_t kMostInFlight = 48;
  constexpr std::size_t kMostAtOnce = 16;
  std::vector<const Event*> arrivals;
  for (const LoggedPtr& logged : std::views::reverse(session().log().recent())) {
    if (logged->number <= read_ || arrivals.size() > 50 * kMostAtOnce) break;
    const EventKind kind = logged->event.kind;
    if ((kind == EventKind::block_received || kind == EventKind::vote_seen) &&
        logged->event.member != logged->event.observer)
      arrivals.push_back(&logged->event);
  }
  read_ = session().log().total();
  if (showsWire()) {
    flights_.clear();
    thinnedUntilMs_ = 0;
    if (!motion_.isActive()) motion_.start();
    return;
  }
  // What arrived while the ring was out of sight is no longer on its way.
  if (clock_.elapsed() - std::exchange(readAtMs_, clock_.elapsed()) > 2000) return;
  const std::size_t count =
      std::min({arrivals.size(), kMostAtOnce, kMostInFlight - flights_.size()});
  if (count < arrivals.size()) thinnedUntilMs_ = clock_.elapsed() + 3000;
  for (std::size_t i = 0; i < count; ++i) {
    const Event& event = *arrivals[arrivals.size() - 1 - (i * arrivals.size() / count)];
    flights_.push_back({event, clock_.elapsed() + (static_cast<qint64>(i) * 18)});
  }
  if (!flights_.empty() && !motion_.isActive()) motion_.start();
}

RingView::Geometry RingView::measure() const {
  const std::vector<std::string>& members = session().voters();
  const auto count = static_cast<double>(std::max<std::size_t>(members.size(), 1));
  const int margin = members.size() < session().members().size() ? 170 : 130;
  const double reach = std::min(width() - margin, height() - 4) / 2.0;
  Geometry ring{.centre = QPointF(width() / 2.0, height() / 2.0)};
  ring.nodeRadius = std::clamp(std::min(reach / 4.3, reach * 1.8 / count), 2.5, 30.0);
  ring.radius = members.size() == 1 ? 0 : reach - ring.nodeRadius - 8;
  for (const std::string& name : members) {
    const double angle = kTurn * static_cast<double>(ring.angles.size()) / count;
    ring.angles.emplace(name, angle);
    ring.places.emplace(name, ring.at(angle));
  }
  placeAside(ring);
  return ring;
}

// Down both sides in turn, keeping clear of the legend. Those too many for that become dots.
void RingView::placeAside(Geometry& ring) const {
  const std::vector<std::string> others = without(session().members(), session().voters());
  const std::size_t rows = (others.size() + 1) / 2;
  // The wire adds up to two symbols to the engine's.
  const double key =
      std::clamp(height() / 3.0, 76.0,
                 std::max(76.0, 18.0 * static_cast<double>(symbolsOf(session()).size() + 2)));
  const double room = height() - (others.size() > 3 ? key : 8);
  const double pitch = room / static_cast<double>(std::max<std::size_t>(rows, 1));
  const bool dots = pitch < 24;
  ring.captionsAside = pitch >= 46;
  ring.asideRadius = dots ? 3 : std::clamp(std::min((pitch / 2) - 10, height() / 15.0), 11.0, 20.0);
  const double inset = std::clamp(((width() / 2.0) - ring.radius) / 2.2, 42.0, 76.0);
  const double first = ring.asideRadius + (height() > 260 ? 22 : 5);
  const double last = room - ring.asideRadius - (ring.captionsAside ? 20 : 0);
  for (std::size_t i = 0; i < others.size(); ++i) {
    const std::size_t row = i / 2;
    QPointF place(inset, first);
    if (dots) {
      const std::size_t line = row / 7;
      place = {6 + (10 * static_cast<double>(row % 7)), 8 + (10 * static_cast<double>(line))};
    } else if (rows > 1) {
      place.ry() += (last - first) * static_cast<double>(row) / static_cast<double>(rows - 1);
    }
    ring.places.emplace(others[i], i % 2 == 0 ? place : QPointF(width() - place.x(), place.y()));
  }
}

void RingView::draw(QPainter& painter) {
  if (session().members().empty()) {
    drawEmpty(painter,
              session().isOpening() ? tr("Starting…") : tr("Open a cluster from the File menu."));
    return;
  }
  const Geometry ring = measure();
  callouts_.clear();
  taken_.clear();
  drawLinks(painter, ring);
  drawSuccession(painter, ring);
  drawFlights(painter, ring);
  if (showsWire()) drawWire(painter, ring);
  for (const MemberPicture& member : session().picture().members) drawMember(painter, ring, member);
  for (const MemberPicture& member : session().picture().members) {
    if (member.role != MemberRole::voter && ring.captionsAside) drawCaption(painter, ring, member);
  }

  if (const std::size_t aside = session().members().size() - session().voters().size();
      aside > 0 && ring.asideRadius < 10) {
    const std::size_t lines = (aside + 13) / 14;
    drawText(painter, {2, 6 + (10 * static_cast<double>(lines)), 90, 16},
             tr("%1 stand by").arg(aside), {.pixels = 11});
    taken_.emplace_back(0, 0, 72, 22 + (10 * static_cast<double>(lines)));
  }
  drawKey(painter);
  for (const MemberPicture& member : session().picture().members) {
    if (member.role == MemberRole::voter) drawTrouble(painter, ring, member);
  }
}

void RingView::drawKey(QPainter& painter) {
  const std::vector<Symbol> symbols = legend();
  double widest = textWidth(tr("sampled:"), 11) - 13;
  for (const Symbol& symbol : symbols) widest = std::max(widest, textWidth(symbol.name, 11));
  QPointF place(width() - widest - 16, height() + 8 - (18 * static_cast<double>(symbols.size())));
  taken_.emplace_back(place - QPointF(0, 7), QPointF(width(), height()));
  const bool more =
      showsWire() && wireOf(session())->messages.size() == recording::Wire::kMostMessages;
  if (more || clock_.elapsed() < thinnedUntilMs_ || session().isSampled()) {
    drawText(painter, {place.x(), place.y() - 26, 62, 16}, tr("sampled:"), {.pixels = 11});
  }
  for (const Symbol& symbol : symbols) {
    drawLegend(painter, place, {symbol});
    place.ry() += 18;
  }
}

// The wire also has messages that are not the engine's.
std::vector<Symbol> RingView::legend() const {
  std::vector<Symbol> symbols = symbolsOf(session());
  if (!showsWire()) return symbols;
  for (const WireMessage& message : wireOf(session())->messages) {
    Symbol symbol = symbolOf(message, session());
    const bool listed = std::ranges::any_of(symbols, [&](const Symbol& other) {
      return other.glyph == symbol.glyph && other.tone == symbol.tone;
    });
    if (!listed) symbols.insert(symbols.begin(), std::move(symbol));
  }
  return symbols;
}

void RingView::drawLinks(QPainter& painter, const Geometry& ring) {
  // So many make a ring by themselves.
  if (ring.angles.size() > 60) return;
  painter.setBrush(Qt::NoBrush);
  QPen orbit(colors().faint, 1.3);
  orbit.setDashPattern({2.5, 4});
  painter.setPen(orbit);
  painter.drawEllipse(ring.centre, ring.radius, ring.radius);
  const auto& members = session().picture().members;
  if (members.size() > kMostMeshed) return;
  for (auto a = members.begin(); a != members.end(); ++a) {
    for (auto b = members.begin(); b != a; ++b) drawLink(painter, ring, *a, *b);
  }
}

void RingView::drawLink(QPainter& painter, const Geometry& ring, const MemberPicture& a,
                        const MemberPicture& b) {
  const int voters = (a.role == MemberRole::voter ? 1 : 0) + (b.role == MemberRole::voter ? 1 : 0);
  if (voters == 0 || isGone(a) || isGone(b)) return;
  const QLineF line(ring.places.at(a.view.name), ring.places.at(b.view.name));
  const bool broken = holds(a.missed_by, b.view.name) || holds(b.missed_by, a.view.name);
  // Of a standby's sound links, only those that would cross nothing are drawn.
  if (voters == 1 && !broken &&
      line.length() >
          QLineF(ring.places.at((a.role == MemberRole::voter ? b : a).view.name), ring.centre)
              .length()) {
    return;
  }
  painter.setPen(broken ? QPen(translucent(colors().red, voters == 2 ? 0.55 : 0.3), 1, Qt::DashLine)
                        : QPen(translucent(colors().faint, voters == 2 ? 0.7 : 0.35), 1));
  painter.drawLine(line);
  if (broken && voters == 2) drawGlyph(painter, Glyph::cross, line.pointAt(0.4), 4.5, colors().red);
}

void RingView::drawSuccession(QPainter& painter, const Geometry& ring) {
  const OrderingStatus* ordering = session().ordering();
  if (ordering == nullptr || ordering->service != "lft" || ring.radius == 0 ||
      !ring.angles.contains(ordering->leader) || !ring.angles.contains(ordering->next_leader)) {
    return;
  }
  const double clear = (ring.nodeRadius + 11) / ring.radius;
  const double from = ring.angles.at(ordering->leader);
  const double sweep =
      std::fmod(ring.angles.at(ordering->next_leader) - from + kTurn, kTurn) - (2 * clear);
  if (sweep * ring.radius < 14) return;
  QPolygonF arc;
  for (int i = 0; i <= 24; ++i)
    arc << ring.at(from + clear + ((sweep - (8 / ring.radius)) * i / 24));
  painter.setPen(QPen(colors().violet, 2.4, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
  painter.drawPolyline(arc);
  const QPointF tip = ring.at(from + clear + sweep);
  const QPointF back = ring.at(from + clear + sweep - (12 / ring.radius));
  const QPointF side = QPointF(back.y() - tip.y(), tip.x() - back.x()) / 2;
  painter.setPen(Qt::NoPen);
  painter.setBrush(colors().violet);
  painter.drawPolygon(QPolygonF({tip, back + side, back - side}));
}

void RingView::drawFlights(QPainter& painter, const Geometry& ring) {
  for (const auto& [event, startMs] : flights_) {
    const double share = static_cast<double>(clock_.elapsed() - startMs) / kFlightMs;
    if (share < 0 || share > 1 || !ring.places.contains(event.member) ||
        !ring.places.contains(event.observer)) {
      continue;
    }
    const QPointF place =
        QLineF(ring.places.at(event.member), ring.places.at(event.observer)).pointAt(share);
    const Symbol symbol = symbolOf(event.phase, session());
    drawGlyph(painter, symbol.glyph, place, ring.messageRadius(), colors().of(symbol.tone));
    mark({.area = QRectF(place - QPointF(8, 8), QSizeF(16, 16)),
          .subject = EventRef{event},
          .tone = symbol.tone});
  }
}

bool RingView::showsWire() const {
  if (wireOf(session()) == nullptr) return false;
  const Timeline& time = session().timeline();
  return !time.isPlaying() || (time.isPast() ? time.speed() : session().lab()->speed) < 0.05;
}

void RingView::drawWire(QPainter& painter, const Geometry& ring) {
  for (const WireMessage& message : wireOf(session())->messages) {
    const auto from = ring.places.find(message.from);
    const auto to = ring.places.find(message.to);
    if (from == ring.places.end() || to == ring.places.end() || from == to ||
        message.due < session().now()) {
      continue;
    }
    const bool held = message.due == kNever;
    const double share = held ? 0.5
                              : static_cast<double>((session().now() - message.sent).count()) /
                                    static_cast<double>((message.due - message.sent).count() + 1);
    // From rim to rim, and a little to the right, so that the two directions stay apart.
    const QLineF way(from->second, to->second);
    const double rim = std::min(0.4, (ring.nodeRadius + 13) / way.length());
    const QPointF place = way.pointAt(rim + (share * (1 - (2 * rim)))) +
                          (QPointF(-way.dy(), way.dx()) * 6 / way.length());
    const Symbol symbol = symbolOf(message, session());
    if (held) drawGlyph(painter, Glyph::ring, place, 9, colors().amber);
    drawGlyph(painter, symbol.glyph, place, ring.messageRadius(), colors().of(symbol.tone));
    mark({.area = QRectF(place - QPointF(8, 8), QSizeF(16, 16)),
          .text = tr("%1 from %2 to %3").arg(symbol.name, shown(message.from), shown(message.to)),
          .tone = symbol.tone});
  }
}

void RingView::drawMember(QPainter& painter, const Geometry& ring, const MemberPicture& member) {
  const std::string& name = member.view.name;
  const OrderingStatus* ordering = session().ordering();
  const bool leads = ordering != nullptr && ordering->leader == name;
  Tone tone = member.lies ? Tone::failed : toneOf(member.condition);
  if (tone == Tone::good && !applicationTrouble(session().picture(), name).isEmpty()) {
    tone = Tone::waiting;
  }
  if (tone == Tone::good && member.role != MemberRole::voter) tone = Tone::none;
  if (tone == Tone::good && leads) tone = Tone::leader;
  const bool votes = member.role == MemberRole::voter;
  const QPointF place = ring.places.at(name);
  const double radius = votes ? ring.nodeRadius : ring.asideRadius;
  const QRectF box(place - QPointF(radius, radius), QSizeF(2 * radius, 2 * radius));
  // Words that come close to a member beside the ring would seem to be about it.
  const double inset = votes ? radius / 5 : -5;
  taken_.push_back(box.adjusted(inset, inset, -inset, -inset));
  const QString trouble = troubleOf(member);
  const QString role = leads ? tr("leader") : shown(to_string(member.role));
  if (leads) drawGlyph(painter, Glyph::dot, place, radius + 8, translucent(colors().violet, 0.22));
  if (mark({box, MemberRef{name}, shown(name) + ": " + (trouble.isEmpty() ? role : trouble),
            tone})) {
    drawGlyph(painter, Glyph::ring, place, radius + 6, colors().blue);
  }
  QPen outline(tone == Tone::none ? colors().wash(tone, 0.6) : colors().of(tone),
               radius > 12 && votes ? 2.2 : 1.6);
  if (isGone(member) && radius > 8) outline.setDashPattern({2, 1.8});
  painter.setPen(outline);
  painter.setBrush(isGone(member) ? colors().card : colors().raised);
  if (radius <= 8 && !isGone(member)) {
    drawGlyph(painter, Glyph::dot, place, radius + 0.8, colors().of(tone));
  } else {
    painter.drawEllipse(box);
  }
  if (radius < 10) {
    if (votes) drawCallout(painter, ring, name, tone);
    return;
  }
  const bool roomy = radius >= 23;
  drawText(painter, box.translated(0, roomy ? -5 : 0), shown(name),
           {roomy         ? 14
            : radius > 14 ? 12
                          : 9,
            isGone(member) ? Tone::none : Tone::plain, Qt::AlignHCenter, QFont::DemiBold});
  if (roomy) drawText(painter, box.translated(0, 10), role, {10, Tone::none, Qt::AlignHCenter});
}

void RingView::drawCaption(QPainter& painter, const Geometry& ring, const MemberPicture& member) {
  const QString trouble = troubleOf(member);
  const QPointF place = ring.places.at(member.view.name);
  const double half = std::min(place.x(), width() - place.x());
  const Tone tone = member.lies                         ? Tone::failed
                    : member.condition == Condition::up ? Tone::waiting
                                                        : toneOf(member.condition);
  const QString words = trouble.isEmpty() ? shown(to_string(member.role)) : trouble;
  const QRectF box(place.x() - half, place.y() + ring.asideRadius + 3, 2 * half, 16);
  drawText(painter, box, words, {11, trouble.isEmpty() ? Tone::none : tone, Qt::AlignHCenter});
  const double spare = std::max(0.0, half - (textWidth(words, 11) / 2));
  taken_.push_back(box.adjusted(spare, 0, -spare, 0));
}

// On a crowded ring, only the members that stand out are named, just inside it.
void RingView::drawCallout(QPainter& painter, const Geometry& ring, const std::string& name,
                           Tone tone) {
  if (tone == Tone::good || tone == Tone::none) return;
  const QPointF place = ring.at(ring.angles.at(name));
  drawGlyph(painter, tone == Tone::failed ? Glyph::cross : Glyph::dot, place, 5, colors().of(tone));
  const QPointF inside = QLineF(place, ring.centre).pointAt(23 / ring.radius);
  const QRectF box(inside - QPointF(17, 7), QSizeF(34, 14));
  if (std::ranges::any_of(callouts_, [&](const QRectF& other) { return other.intersects(box); }))
    return;
  painter.fillRect(box.adjusted(4, 0, -4, 0), translucent(colors().card, 0.85));
  drawText(painter, callouts_.emplace_back(box), shown(name),
           {11, tone, Qt::AlignHCenter, QFont::DemiBold});
}

QString RingView::troubleOf(const MemberPicture& member) const {
  QStringList parts;
  if (member.condition != Condition::up) parts << shown(describe(member.condition));
  if (member.lies) parts << tr("signed twice");
  parts << applicationTrouble(session().picture(), member.view.name);
  if (member.view.status && member.view.reach == Reach::answers && !isGone(member)) {
    for (const FaultReport& fault : member.view.status->faults) {
      const QStringList words = shown(fault.words).split(' ');
      if (words.value(1) == shown(member.view.name) || words.value(1) == shown(kAllMembers))
        parts << (words.mid(0, 1) + words.mid(2)).join(' ');
    }
  }
  return parts.join(", ");
}

// Beside the member, on the side away from the ring, and moved or wrapped to keep clear of all
// else. Where there is no such place, the tool tip has the words.
void RingView::drawTrouble(QPainter& painter, const Geometry& ring, const MemberPicture& member) {
  if (ring.nodeRadius < 10) return;
  const QString trouble = troubleOf(member);
  if (trouble.isEmpty()) return;
  const double angle = ring.angles.at(member.view.name);
  const QPointF place = ring.at(angle);
  const bool right = std::sin(angle) > 0.01;
  const bool polar = std::abs(std::sin(angle)) < 0.01;
  // There the words would stand beside a neighbour.
  if (ring.angles.size() > 8 && std::abs(std::sin(angle)) < 0.4) return;
  const double clear = ring.nodeRadius + 10;
  const double top = place.y() - 24 - (std::cos(angle) * ring.nodeRadius * (polar ? 0.8 : 0.5));
  const bool grave = member.lies || toneOf(member.condition) == Tone::failed;
  const bool known = member.condition != Condition::unknown;
  painter.setFont(textFont(11));
  painter.setPen(colors().of(grave ? Tone::failed : known ? Tone::waiting : Tone::none));
  const auto tryAt = [&](bool onRight, double most, double lower) {
    const double room = std::min(most, onRight ? width() - place.x() - clear : place.x() - clear);
    const QRectF box(onRight ? place.x() + clear : place.x() - clear - room, top + lower, room, 48);
    const int flags =
        (onRight ? Qt::AlignLeft : Qt::AlignRight) | Qt::AlignVCenter | Qt::TextWordWrap;
    const QRectF inked = painter.boundingRect(box, flags, trouble);
    if (std::ranges::any_of(taken_, [&](const QRectF& other) { return other.intersects(inked); }))
      return false;
    painter.drawText(box, flags, trouble);
    taken_.push_back(inked);
    return true;
  };
  for (const double lower : {0, -9, 9, -18, 18}) {
    for (const double most : {400, 72}) {
      if (tryAt(right, most, lower) || (polar && tryAt(true, most, lower))) return;
    }
  }
}

}  // namespace quorate::ui
