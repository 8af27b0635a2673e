// The base of every painted view. What a view marks while it paints can be pointed at, clicked and
// reached by keyboard.
#pragma once

#include <QPainter>
#include <QWidget>
#include <vector>

#include "ui/models/selection.h"
#include "ui/theme/theme.h"

namespace quorate::ui {

class Session;

struct Mark {
  QRectF area;
  Selection subject;
  /// What it shows, in words. An event may leave it empty.
  QString text;
  Tone tone = Tone::plain;
  /// If set, the mark is this line rather than its whole area.
  QLineF line;
};

struct TextStyle {
  int pixels = 12;
  Tone tone = Tone::none;
  Qt::Alignment align = Qt::AlignLeft;
  QFont::Weight weight = QFont::Normal;
};

class Canvas : public QWidget {
 public:
  Canvas(Session& session, const char* name, const QString& purpose);

  /// As of the last painting.
  [[nodiscard]] const std::vector<Mark>& marks() const { return marks_; }
  /// The texts that the last painting had to shorten, in full. A tool tip gives them.
  [[nodiscard]] const std::vector<Mark>& shortened() const { return shortened_; }
  void noteShortened(const QRectF& box, const QString& text);

 protected:
  /// Called before it is painted anew because the session has changed.
  virtual void refresh() {}
  virtual void draw(QPainter& painter) = 0;

  [[nodiscard]] Session& session() const { return session_; }
  /// Returns whether the mark's subject is selected.
  bool mark(Mark mark);
  /// Marks a box, and shades it if it is selected.
  void markRow(QPainter& painter, Mark row);
  /// Says, in the middle, why there is nothing to draw.
  void drawEmpty(QPainter& painter, const QString& why) const;

  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;
  bool event(QEvent* event) override;

 private:
  [[nodiscard]] const Mark* markAt(QPointF point) const;
  void reveal(const Mark& mark);

  Session& session_;
  std::vector<Mark> marks_;
  std::vector<Mark> shortened_;
};

/// One line, centred vertically, ending in an ellipsis if the box is too narrow.
void drawText(QPainter& painter, const QRectF& box, const QString& text, const TextStyle& style);
/// The first of `wordings` that fits, or nothing. Returns whether one did.
bool drawFitting(QPainter& painter, const QRectF& box, const QStringList& wordings,
                 const TextStyle& style);
/// Wrapped from the top of the box. If lines are left over, the last that fits ends in an ellipsis.
void drawParagraph(QPainter& painter, const QRectF& box, const QString& text, Tone tone);
/// A rounded box, outlined and tinted unless its tone is none.
void drawTile(QPainter& painter, const QRectF& box, Tone tone);
/// One of many small marks in a row. In a `crowd` its corners are square, which is far quicker.
void drawSlat(QPainter& painter, const QRectF& box, const QColor& color, bool crowd);
/// `share` runs from 0 to 1.
void drawBar(QPainter& painter, QRectF box, double share, Tone tone);
/// `count` equal boxes side by side.
[[nodiscard]] std::vector<QRectF> splitAcross(const QRectF& box, std::size_t count, double gap);
[[nodiscard]] double textWidth(const QString& text, int pixels);
/// The width of a column for the longest of `names`, within reason.
[[nodiscard]] double nameWidth(const std::vector<std::string>& names, int pixels);

/// Each meaning has a shape as well as a colour.
enum class Glyph : std::uint8_t { dot, half, ring, square, triangle, diamond, cross, tick, check };
void drawGlyph(QPainter& painter, Glyph glyph, QPointF centre, double radius, const QColor& color);
[[nodiscard]] Glyph glyphOf(Level level);

/// How a kind of message is drawn, wherever it is.
struct Symbol {
  Glyph glyph = Glyph::dot;
  Tone tone = Tone::good;
  QString name;
};
/// `Phase::none` stands for a block.
[[nodiscard]] Symbol symbolOf(Phase phase, const Session& session);
/// The messages that the engine sends.
[[nodiscard]] std::vector<Symbol> symbolsOf(const Session& session);
/// Along one line, from `start` rightwards.
void drawLegend(QPainter& painter, QPointF start, const std::vector<Symbol>& symbols);

}  // namespace quorate::ui
