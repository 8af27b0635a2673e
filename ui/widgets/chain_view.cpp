#include "ui/widgets/chain_view.h"

#include <QPainterPath>
#include <QWheelEvent>
#include <algorithm>

#include "ui/models/audit_words.h"
#include "ui/models/listings.h"
#include "ui/models/session.h"
#include "ui/models/versions.h"
#include "ui/models/words.h"

namespace quorate::ui {

ChainView::ChainView(Session& session, const char* name, bool inFull)
    : Canvas(session, name, tr("The chain of blocks")), inFull_(inFull) {
  setMinimumHeight(kBranchHeight - 14);
  session.onJump(this, [this] { anchor_ = heldTop_ = std::nullopt; });
}

void ChainView::refresh() {
  const auto [first, last] = range();
  constexpr Height kTableful = 24;
  const bool audits = inFull_ && session().settings().audit;
  session().blocks().want(audits ? std::min(first, last - std::min(last, kTableful)) : first, last,
                          audits);
}

QString ChainView::legend(const Session& session) {
  return session.settings().audit ? tr("amber: who audited it · green: who has committed it")
                                  : tr("amber: who voted for it · green: who has committed it");
}

void ChainView::anchorAt(std::optional<Height> height) {
  anchor_ = height;
  update();
}

Height ChainView::columns() const {
  return static_cast<Height>(std::max(1, (width() + 10) / 112));
}

// Under audit more blocks may be on their way than fit, and the overview keeps the commits in
// sight.
Height ChainView::followed() const {
  const Chain& chain = session().chain();
  return inFull_ ? chain.top()
                 : std::min(chain.top(), chain.committedHeight() + (columns() * 2 / 3));
}

std::pair<Height, Height> ChainView::range() const {
  const Chain& chain = session().chain();
  const Height top = std::max(chain.top(), columns() - 1);
  const std::optional<Height> middle = anchor_ ? anchor_ : chain.fork();
  const Height wanted = middle ? *middle + (columns() / 2) : heldTop_.value_or(followed());
  const Height last = std::clamp(wanted, columns() - 1, top);
  return {last - columns() + 1, last};
}

void ChainView::enterEvent(QEnterEvent* /*event*/) {
  heldTop_ = followed();
}

void ChainView::leaveEvent(QEvent* /*event*/) {
  heldTop_.reset();
}

void ChainView::wheelEvent(QWheelEvent* event) {
  if (!anchor_ && !heldTop_) return;
  const int turn = event->angleDelta().y() + event->angleDelta().x();
  if (turn == 0) return;
  const Height last = range().second;
  const Height moved = turn > 0 ? std::max(last, columns()) - 1 : last + 1;
  if (anchor_) anchor_ = std::max<Height>(moved - (columns() / 2), 1);
  heldTop_ = moved;
  update();
}

void ChainView::draw(QPainter& painter) {
  const auto [first, last] = range();
  const std::vector<PlacedBlock> placed = session().chain().place(first, last);
  if (placed.empty() && !session().picture().reference) {
    drawEmpty(painter, tr("No answer yet."));
    return;
  }
  const Height kept = firstKeptBlock(session().picture());
  if (placed.empty() && kept <= std::max<Height>(first, 1)) {
    const bool waits = std::ranges::any_of(session().picture().members, [](const auto& member) {
      return member.view.status && member.view.status->waiting_calls > 0;
    });
    const QString none = waits ? tr("No blocks yet. A client waits for the first.")
                               : tr("No blocks yet. An idle cluster makes none: write something.");
    drawEmpty(
        painter,
        session().chain().top() == 0
            ? none
            : tr("Asking for blocks %1 to %2…").arg(Words::number(first), Words::number(last)));
    return;
  }
  const int branches =
      placed.empty() ? 1 : std::ranges::max(placed, {}, &PlacedBlock::branch).branch + 1;
  const double stride = (width() + 8.0) / static_cast<double>(columns());
  const double lane = std::min<double>(kBranchHeight + 2, (height() + 6.0) / branches);
  const double gap = branches > 1 ? 18 : 10;
  const double top = std::max(1.0, (height() + 8 - (lane * branches)) / 2);
  const QRectF genesis(1, top, stride - gap, lane - 8);
  for (Height height = first; height < kept && height <= last; ++height) {
    if (!session().chain().at(height).empty()) continue;
    const QRectF box = genesis.translated(static_cast<double>(height - first) * stride, 0);
    const QString number = Words::number(height);
    const bool selected = height > 0 && mark({box, BlockRef{height, {}},
                                              tr("Block %1, pruned").arg(number), Tone::none});
    painter.setPen(QPen(selected ? colors().blue : colors().faint, selected ? 2.4 : 1.3));
    painter.setBrush(colors().wash(Tone::none, 0.05));
    painter.drawRoundedRect(box, 8, 8);
    const TextStyle centred{12, Tone::none, Qt::AlignHCenter};
    if (height == 0) {
      drawText(painter, box, tr("genesis"), centred);
    } else {
      drawText(painter, box.translated(0, -9), number, centred);
      drawText(painter, box.translated(0, 9), tr("pruned"), centred);
    }
  }
  std::map<Hash, QRectF> boxes;
  for (const auto& [block, branch] : placed) {
    const QRectF box(1 + (static_cast<double>(block->height - first) * stride),
                     top + (branch * lane), stride - gap, lane - 8);
    boxes[block->hash] = box;
    const auto parent = boxes.find(block->parent);
    if (parent == boxes.end() && (first > 0 || block->height > 1)) continue;
    const QRectF& before = parent == boxes.end() ? genesis : parent->second;
    const QPointF from(before.right(), before.center().y());
    const QPointF to(box.left(), box.center().y());
    QPainterPath link(from);
    link.cubicTo({to.x(), from.y()}, {from.x(), to.y()}, to);
    const bool forked = !block->dropped && session().chain().isForked(block->height);
    painter.strokePath(link, QPen(forked ? colors().red : translucent(colors().muted, 0.7), 1.5));
  }
  for (const auto& [block, branch] : placed) drawBlock(painter, boxes.at(block->hash), *block);
}

void ChainView::drawBlock(QPainter& painter, const QRectF& box, const ChainBlock& block) {
  const auto [level, tone, share, code] = levelCell(session().chain(), block);
  const bool selected =
      mark({box, block.ref(), tr("Block %1, %2").arg(Words::number(block.height), level), tone});
  QPen outline(selected ? colors().blue : colors().of(tone), selected ? 2.4 : 1.3);
  if (tone == Tone::none && !selected) outline.setDashPattern({3, 2.5});
  painter.setPen(outline);
  painter.setBrush(colors().wash(tone, tone == Tone::none ? 0.05 : 0.12));
  painter.drawRoundedRect(box, 8, 8);

  const bool roomy = box.height() >= 72;
  const double step = roomy ? (box.height() - 12) / 4 : std::min(18.0, (box.height() - 4) / 2);
  QRectF line(box.left() + 9, box.top() + (roomy ? 6 : 2), box.width() - 18, step);
  const QString number = Words::number(block.height);
  const int pixels = number.size() > 7 ? 11 : 13;
  drawText(painter, line, number, {pixels, Tone::plain, Qt::AlignLeft, QFont::DemiBold});
  drawText(painter, line.adjusted(textWidth(number, pixels) + 7, 0, 0, 0), shown(block.proposer),
           {11, Tone::leader, Qt::AlignRight});
  line.translate(0, step);
  drawGlyph(painter, tone == Tone::failed || block.dropped ? Glyph::cross : glyphOf(block.level),
            {line.left() + 4, line.center().y()}, 3.8, colors().of(tone));
  drawText(painter, line.adjusted(12, 0, 4, 0), level, {11, tone});
  if (box.height() < 56) return;
  line.translate(0, step);
  if (block.audit && block.audit->is_change) {
    drawText(painter, line.adjusted(0, 0, 4, 0),
             "→ " + AuditWords::service(session().settings(), block.service), {11, Tone::action});
  } else {
    drawText(painter, line,
             block.described ? Words::writes(block.writes) : shown(block.hash.brief()),
             {.pixels = 11});
  }
  if (!roomy) return;
  line.translate(0, step);
  const double half = (line.width() / 2) - 3;
  drawTally(painter, line.adjusted(0, 0, half - line.width(), 0), block, block.voters,
            Tone::waiting);
  drawTally(painter, line.adjusted(line.width() - half, 0, 0, 0), block, block.committers,
            Tone::good);
}

// A dot for each voter of its epoch while they fit, and a bar beyond that.
void ChainView::drawTally(QPainter& painter, const QRectF& box, const ChainBlock& block,
                          const NameSet& who, Tone tone) {
  const std::vector<std::string>& members = session().votersOf(block.epoch);
  const auto count = static_cast<double>(std::max<std::size_t>(members.size(), 1));
  const double pitch = std::min(9.0, box.width() / count);
  if (pitch >= 4.5) {
    QPointF centre(box.left() + (pitch / 2), box.center().y());
    for (const std::string& member : members) {
      drawGlyph(painter, Glyph::dot, centre, (pitch / 2) - 0.9,
                who.has(member) ? colors().of(tone) : colors().faint);
      centre.rx() += pitch;
    }
    return;
  }
  const auto counted =
      std::ranges::count_if(members, [&](const std::string& name) { return who.has(name); });
  drawBar(painter, {box.left(), box.center().y() - 2.5, box.width(), 5},
          static_cast<double>(counted) / count, tone);
}

}  // namespace quorate::ui
