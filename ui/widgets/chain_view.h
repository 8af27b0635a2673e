// The chain of blocks from left to right, with rivals and forks as branches below it.
#pragma once

#include <QCoreApplication>
#include <optional>

#include "ui/models/chain.h"
#include "ui/widgets/canvas.h"

namespace quorate::ui {

class ChainView : public Canvas {
  Q_DECLARE_TR_FUNCTIONS(ChainView)

 public:
  static constexpr int kBranchHeight = 100;

  /// `inFull` also fetches how the blocks in sight, and a tableful before them, were audited.
  ChainView(Session& session, const char* name, bool inFull = false);

  /// Keeps `height` in the middle; with nothing, follows the newest block.
  void anchorAt(std::optional<Height> height);
  [[nodiscard]] std::optional<Height> anchor() const { return anchor_; }
  /// The lowest and the highest height in sight.
  [[nodiscard]] std::pair<Height, Height> range() const;
  /// What the marks on a block stand for.
  [[nodiscard]] static QString legend(const Session& session);

 protected:
  void refresh() override;
  void draw(QPainter& painter) override;
  void enterEvent(QEnterEvent* event) override;
  void leaveEvent(QEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;

 private:
  [[nodiscard]] Height columns() const;
  /// The highest block in sight while nothing holds the chain.
  [[nodiscard]] Height followed() const;
  void drawBlock(QPainter& painter, const QRectF& box, const ChainBlock& block);
  void drawTally(QPainter& painter, const QRectF& box, const ChainBlock& block, const NameSet& who,
                 Tone tone);

  bool inFull_;
  std::optional<Height> anchor_;
  /// The chain stands still under the pointer, so that a block can be hit.
  std::optional<Height> heldTop_;
};

}  // namespace quorate::ui
