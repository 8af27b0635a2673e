// The voters on a ring and the other members beside it, with the leader, the broken links, and
// messages on their way.
#pragma once

#include <QCoreApplication>
#include <QElapsedTimer>
#include <QTimer>
#include <deque>
#include <map>

#include "client/picture.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class RingView : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(RingView)

 public:
  explicit RingView(Session& session);

  /// "lft · round 611 · n2 leads, n4 is next".
  [[nodiscard]] QString caption() const;

 protected:
  void refresh() override;
  void draw(QPainter& painter) override;

 private:
  /// A message that did arrive, replayed slowly enough to be seen.
  struct Flight {
    Event event;
    qint64 startMs = 0;
  };

  struct Geometry {
    QPointF centre;
    double radius = 0;
    double nodeRadius = 0;
    /// Of the voters.
    std::map<std::string, double> angles;
    double asideRadius = 0;
    /// There is room for words below each member beside the ring.
    bool captionsAside = false;
    std::map<std::string, QPointF> places;

    [[nodiscard]] QPointF at(double angle) const;
    /// Where members are dots, a message must not be taken for one.
    [[nodiscard]] double messageRadius() const { return nodeRadius > 8 ? 4.5 : 1.8; }
  };

  [[nodiscard]] Geometry measure() const;
  [[nodiscard]] std::vector<Symbol> legend() const;
  void placeAside(Geometry& ring) const;
  void drawLink(QPainter& painter, const Geometry& ring, const MemberPicture& a,
                const MemberPicture& b);
  void drawKey(QPainter& painter);
  void drawLinks(QPainter& painter, const Geometry& ring);
  void drawSuccession(QPainter& painter, const Geometry& ring);
  void drawFlights(QPainter& painter, const Geometry& ring);
  /// In a lab that is slow or paused, the messages themselves, where they are now.
  [[nodiscard]] bool showsWire() const;
  void drawWire(QPainter& painter, const Geometry& ring);
  void drawMember(QPainter& painter, const Geometry& ring, const MemberPicture& member);
  void drawCaption(QPainter& painter, const Geometry& ring, const MemberPicture& member);
  void drawCallout(QPainter& painter, const Geometry& ring, const std::string& name, Tone tone);
  void drawTrouble(QPainter& painter, const Geometry& ring, const MemberPicture& member);
  [[nodiscard]] QString troubleOf(const MemberPicture& member) const;

  std::deque<Flight> flights_;
  /// What the present painting has put there, which words must keep clear of.
  std::vector<QRectF> taken_;
  std::vector<QRectF> callouts_;
  std::uint64_t read_ = 0;
  qint64 readAtMs_ = 0;
  qint64 thinnedUntilMs_ = 0;
  QElapsedTimer clock_;
  QTimer motion_;
};

}  // namespace quorate::ui
