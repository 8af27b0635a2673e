#include "ui/widgets/canvas.h"

#include <QCoreApplication>
#include <QHelpEvent>
#include <QScrollArea>
#include <QTextLayout>
#include <QToolTip>
#include <algorithm>

#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

bool touches(const Mark& mark, QPointF point) {
  if (mark.line.isNull()) return mark.area.contains(point);
  const QPointF along = mark.line.p2() - mark.line.p1();
  const double share =
      QPointF::dotProduct(point - mark.line.p1(), along) / QPointF::dotProduct(along, along);
  return QLineF(point, mark.line.pointAt(std::clamp(share, 0.0, 1.0))).length() < 4;
}

QString wordsOf(const Mark& mark) {
  const auto* ref = std::get_if<EventRef>(&mark.subject);
  return ref != nullptr && mark.text.isEmpty() ? shown(describe(ref->event)) : mark.text;
}

void useStyle(QPainter& painter, const TextStyle& style) {
  if (painter.font().pixelSize() != style.pixels || painter.font().weight() != style.weight) {
    painter.setFont(textFont(style.pixels, style.weight));
  }
  painter.setPen(colors().of(style.tone));
}

}  // namespace

Canvas::Canvas(Session& session, const char* name, const QString& purpose) : session_(session) {
  setObjectName(name);
  setAccessibleName(purpose);
  setFocusPolicy(Qt::TabFocus);
  setMouseTracking(true);
  setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
  session.watch(this, [this] {
    refresh();
    update();
  });
}

bool Canvas::mark(Mark mark) {
  const bool selected = session_.isSelected(mark.subject);
  marks_.push_back(std::move(mark));
  return selected;
}

void Canvas::noteShortened(const QRectF& box, const QString& text) {
  shortened_.push_back({.area = box, .text = text});
}

void Canvas::markRow(QPainter& painter, Mark row) {
  const QRectF area = row.area;
  if (!mark(std::move(row))) return;
  painter.setPen(Qt::NoPen);
  painter.setBrush(translucent(colors().blue, 0.16));
  painter.drawRoundedRect(area, 5, 5);
}

void Canvas::drawEmpty(QPainter& painter, const QString& why) const {
  painter.setFont(textFont(12));
  painter.setPen(colors().muted);
  painter.drawText(rect().adjusted(12, 0, -12, 0), Qt::AlignCenter | Qt::TextWordWrap, why);
}

void Canvas::paintEvent(QPaintEvent* /*event*/) {
  marks_.clear();
  shortened_.clear();
  QPainter painter(this);
  painter.setRenderHint(QPainter::Antialiasing);
  draw(painter);
  if (!hasFocus()) return;
  painter.setClipping(false);
  painter.setPen(translucent(colors().blue, 0.6));
  painter.setBrush(Qt::NoBrush);
  painter.drawRoundedRect(QRectF(rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6);
}

const Mark* Canvas::markAt(QPointF point) const {
  const auto found = std::find_if(marks_.rbegin(), marks_.rend(),
                                  [&](const Mark& mark) { return touches(mark, point); });
  return found == marks_.rend() ? nullptr : &*found;
}

void Canvas::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton) return;
  const Mark* hit = markAt(event->position());
  if (hit != nullptr && !isEmpty(hit->subject)) session_.select(Selection(hit->subject));
}

void Canvas::mouseMoveEvent(QMouseEvent* event) {
  const Mark* hit = markAt(event->position());
  setCursor(hit != nullptr && !isEmpty(hit->subject) ? Qt::PointingHandCursor : Qt::ArrowCursor);
}

void Canvas::keyPressEvent(QKeyEvent* event) {
  const bool forwards = event->key() == Qt::Key_Right || event->key() == Qt::Key_Down;
  const bool backwards = event->key() == Qt::Key_Left || event->key() == Qt::Key_Up;
  std::vector<const Mark*> stops;
  for (const Mark& mark : marks_) {
    if (!isEmpty(mark.subject)) stops.push_back(&mark);
  }
  if ((!forwards && !backwards) || stops.empty()) {
    QWidget::keyPressEvent(event);
    return;
  }
  // A subject may have many marks, and its first one is its place in the order.
  const auto placeOf = [&](const Selection& subject) {
    return std::ranges::find(stops, subject, &Mark::subject) - stops.begin();
  };
  const long count = std::ssize(stops);
  long place = placeOf(session_.selection());
  if (place == count) place = forwards ? count - 1 : 0;
  const auto stop = [&] { return stops[static_cast<std::size_t>(place)]; };
  do {
    place = (place + (forwards ? 1 : count - 1)) % count;
  } while (placeOf(stop()->subject) != place);
  const Mark reached = *stop();
  setAccessibleDescription(wordsOf(reached));
  reveal(reached);
  session_.select(reached.subject);
}

// With its neighbours, since a view marks only what is in sight.
void Canvas::reveal(const Mark& mark) {
  const QWidget* viewport = parentWidget();
  auto* area = viewport == nullptr ? nullptr : qobject_cast<QScrollArea*>(viewport->parentWidget());
  if (area == nullptr || mark.area.height() > viewport->height() / 2.0) return;
  area->ensureVisible(0, qRound(mark.area.center().y()), 0, qRound(mark.area.height() * 1.5));
}

bool Canvas::event(QEvent* event) {
  if (event->type() != QEvent::ToolTip) return QWidget::event(event);
  const auto& help = dynamic_cast<QHelpEvent&>(*event);
  const Mark* hit = markAt(help.pos());
  QString words = hit == nullptr ? QString() : wordsOf(*hit);
  for (const Mark& cut : shortened_) {
    if (touches(cut, help.pos()) && !words.contains(cut.text)) words = cut.text;
  }
  QToolTip::showText(help.globalPos(), plainTip(words), this);
  return true;
}

void drawText(QPainter& painter, const QRectF& box, const QString& text, const TextStyle& style) {
  useStyle(painter, style);
  // Measuring costs as much as drawing, and no letter is this wide.
  const bool ample = 1.3 * style.pixels * static_cast<double>(text.size()) < box.width();
  const QString fitted =
      ample ? text
            : painter.fontMetrics().elidedText(text, Qt::ElideRight, qRound(box.width()) + 1);
  painter.drawText(
      box, static_cast<int>(style.align | Qt::AlignVCenter) | Qt::TextDontClip | Qt::TextSingleLine,
      fitted);
  if (fitted == text) return;
  if (auto* canvas = dynamic_cast<Canvas*>(painter.device())) canvas->noteShortened(box, text);
}

bool drawFitting(QPainter& painter, const QRectF& box, const QStringList& wordings,
                 const TextStyle& style) {
  useStyle(painter, style);
  const auto fitting = std::ranges::find_if(wordings, [&](const QString& wording) {
    return painter.fontMetrics().horizontalAdvance(wording) <= box.width();
  });
  if (fitting != wordings.end()) drawText(painter, box, *fitting, style);
  return fitting != wordings.end();
}

void drawParagraph(QPainter& painter, const QRectF& box, const QString& text, Tone tone) {
  constexpr double kPitch = 16;
  QTextLayout layout(text, textFont(12));
  layout.beginLayout();
  QRectF place(box.topLeft(), QSizeF(box.width(), kPitch));
  for (QTextLine line = layout.createLine(); line.isValid(); line = layout.createLine()) {
    line.setLineWidth(box.width());
    const bool last = place.bottom() + kPitch > box.bottom();
    drawText(painter, place, text.mid(line.textStart(), last ? -1 : line.textLength()).trimmed(),
             {12, tone});
    if (last) break;
    place.translate(0, kPitch);
  }
  layout.endLayout();
}

void drawTile(QPainter& painter, const QRectF& box, Tone tone) {
  const bool quiet = tone == Tone::none;
  painter.setPen(QPen(quiet ? colors().border : colors().of(tone), 1));
  painter.setBrush(quiet ? colors().raised : colors().wash(tone));
  painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6);
}

void drawSlat(QPainter& painter, const QRectF& box, const QColor& color, bool crowd) {
  if (crowd) {
    painter.fillRect(box, color);
    return;
  }
  painter.setPen(Qt::NoPen);
  painter.setBrush(color);
  painter.drawRoundedRect(box, 1.7, 1.7);
}

void drawBar(QPainter& painter, QRectF box, double share, Tone tone) {
  const double radius = std::min(4.0, box.height() / 2);
  painter.setPen(Qt::NoPen);
  painter.setBrush(translucent(colors().muted, 0.17));
  painter.drawRoundedRect(box, radius, radius);
  if (share <= 0) return;
  box.setWidth(std::max(box.width() * std::min(share, 1.0), 2 * radius));
  painter.setBrush(tone == Tone::none ? colors().wash(tone, 0.55) : colors().of(tone));
  painter.drawRoundedRect(box, radius, radius);
}

std::vector<QRectF> splitAcross(const QRectF& box, std::size_t count, double gap) {
  const double stride = (box.width() + gap) / static_cast<double>(std::max<std::size_t>(count, 1));
  std::vector<QRectF> boxes;
  for (std::size_t i = 0; i < count; ++i) {
    boxes.emplace_back(std::round(box.left() + (stride * static_cast<double>(i))), box.top(),
                       std::floor(stride - gap), box.height());
  }
  return boxes;
}

double textWidth(const QString& text, int pixels) {
  return QFontMetricsF(textFont(pixels)).horizontalAdvance(text);
}

double nameWidth(const std::vector<std::string>& names, int pixels) {
  const auto longest = std::ranges::max_element(names, {}, &std::string::size);
  const double needed = longest == names.end() ? 0 : textWidth(shown(*longest), pixels);
  return std::clamp(needed + 14, 30.0, 110.0);
}

void drawGlyph(QPainter& painter, Glyph glyph, QPointF centre, double radius, const QColor& color) {
  const QRectF box(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius);
  // So small that no shape can be told, and drawn by the thousand.
  if (radius < 1.5) {
    painter.fillRect(box, color);
    return;
  }
  const bool outlined = glyph == Glyph::half || glyph == Glyph::ring || glyph == Glyph::cross;
  painter.setPen(outlined ? QPen(color, 1.3, Qt::SolidLine, Qt::RoundCap) : QPen(Qt::NoPen));
  painter.setBrush(glyph == Glyph::ring ? QBrush() : QBrush(color));
  const QRectF inner = box.adjusted(0.6, 0.6, -0.6, -0.6);
  const QRectF outer = box.adjusted(-0.7, -0.7, 0.7, 0.7);
  switch (glyph) {
    case Glyph::dot:
      painter.drawEllipse(box);
      break;
    case Glyph::half:
      painter.drawPie(inner, 90 * 16, 180 * 16);
      painter.setBrush(Qt::NoBrush);
      [[fallthrough]];
    case Glyph::ring:
      painter.drawEllipse(inner);
      break;
    case Glyph::square:
      painter.drawRoundedRect(box, radius / 3, radius / 3);
      break;
    case Glyph::triangle:
      painter.drawPolygon(QPolygonF({{centre.x(), outer.top()},
                                     {outer.right(), box.bottom()},
                                     {outer.left(), box.bottom()}}));
      break;
    case Glyph::diamond:
      painter.drawPolygon(QPolygonF({{centre.x(), outer.top()},
                                     {outer.right(), centre.y()},
                                     {centre.x(), outer.bottom()},
                                     {outer.left(), centre.y()}}));
      break;
    case Glyph::tick:
      painter.drawRoundedRect(QRectF(centre.x() - 1.3, box.top(), 2.6, box.height()), 1, 1);
      break;
    case Glyph::check:
      painter.setPen(QPen(color, 1.6, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
      painter.drawPolyline(QPolygonF({{inner.left(), centre.y() + (radius / 8)},
                                      {centre.x() - (radius / 4), inner.bottom() - (radius / 8)},
                                      {inner.right(), inner.top() + (radius / 8)}}));
      break;
    case Glyph::cross:
      painter.drawLine(inner.topLeft(), inner.bottomRight());
      painter.drawLine(inner.topRight(), inner.bottomLeft());
      break;
  }
}

Glyph glyphOf(Level level) {
  if (level == Level::committed) return Glyph::dot;
  return level == Level::prepared ? Glyph::half : Glyph::ring;
}

Symbol symbolOf(Phase phase, const Session& session) {
  const std::string& engine = session.engine();
  if (phase == Phase::prepare && session.settings().audit) {
    return {Glyph::dot, Tone::good, QCoreApplication::translate("Canvas", "audit")};
  }
  if (phase == Phase::none) {
    return {Glyph::square, Tone::action, QCoreApplication::translate("Canvas", "block")};
  }
  const QString name = Words::vote(phase, engine);
  if (phase == Phase::fail) return {Glyph::triangle, Tone::failed, name};
  if (phase == Phase::elect) return {Glyph::diamond, Tone::leader, name};
  if (phase == Phase::prepare && engine == "pbft") return {Glyph::half, Tone::waiting, name};
  return {Glyph::dot, Tone::good, name};
}

std::vector<Symbol> symbolsOf(const Session& session) {
  std::vector symbols{symbolOf(Phase::none, session), symbolOf(Phase::prepare, session)};
  if (session.engine() == "pbft" && !session.settings().audit) {
    symbols.push_back(symbolOf(Phase::commit, session));
  }
  symbols.push_back(symbolOf(session.engine() == "raft" ? Phase::elect : Phase::fail, session));
  return symbols;
}

void drawLegend(QPainter& painter, QPointF start, const std::vector<Symbol>& symbols) {
  for (const Symbol& symbol : symbols) {
    const double width = textWidth(symbol.name, 11) + 2;
    if (start.x() + 11 + width > painter.device()->width()) return;
    drawGlyph(painter, symbol.glyph, start + QPointF(4, 0), 4, colors().of(symbol.tone));
    drawText(painter, {start.x() + 13, start.y() - 8, width, 16}, symbol.name, {.pixels = 11});
    start.rx() += width + 26;
  }
}

}  // namespace quorate::ui
