#include "ui/widgets/vote_grid.h"

#include <algorithm>
#include <limits>

#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr int kGridHead = 22;
constexpr int kGridRow = 20;

}  // namespace

VoteGrid::VoteGrid(Session& session) : Canvas(session, "voteGrid", tr("Who voted on what")) {}

void VoteGrid::refresh() {
  if (underMouse()) return;
  const auto most = static_cast<Height>(std::max(1, (width() - 50) / 34));
  const Chain& chain = session().chain();
  columns_.clear();
  Height last = chain.top();
  // One that is already in sight stays where it is.
  if (const auto* selected = std::get_if<BlockRef>(&session().selection());
      selected != nullptr && selected->height + most <= last + 2 &&
      chain.find(*selected) != nullptr) {
    last = std::min(last, selected->height + (most / 2));
  }
  RoundRef latest;
  for (const auto& [block, branch] : chain.place(last - std::min(last, most), last)) {
    if (!block->described) continue;
    latest = std::max(latest, block->roundRef());
    const QString digits = QString::number(block->height);
    columns_.push_back({{block->roundRef(), block->height},
                        block->ref(),
                        digits.size() > 4 ? "…" + digits.right(3) : digits,
                        tr("block %1").arg(Words::number(block->height)),
                        block->dropped ? Tone::none : toneOf(block->level),
                        block->proposer,
                        {{Phase::prepare, block->voters}, {Phase::commit, block->commitVoters}}});
  }
  for (const auto& [ref, round] : session().rounds().all()) {
    if (last < chain.top() && latest < ref) break;
    const QString name = session().nameOf(ref);
    if (!round.electors.empty()) {
      columns_.push_back({{ref, 0},
                          ref,
                          tr("elect"),
                          tr("the election of %1").arg(name),
                          Tone::leader,
                          round.leader,
                          {{Phase::elect, round.electors}}});
    }
    if (!round.against.empty()) {
      columns_.push_back({{ref, std::numeric_limits<Height>::max()},
                          ref,
                          tr("fail"),
                          tr("failing %1").arg(name),
                          Tone::failed,
                          round.leader,
                          {{Phase::fail, round.against}}});
    }
  }
  std::ranges::stable_sort(columns_, {}, &Column::order);
  if (columns_.size() > most)
    columns_.erase(columns_.begin(), columns_.end() - static_cast<long>(most));
  NameSet voters;
  EpochNumber epoch = 0;
  for (const Column& column : columns_) {
    if (std::exchange(epoch, column.order.first.epoch) == column.order.first.epoch) continue;
    for (const std::string& name : session().votersOf(epoch)) voters.add(name);
  }
  voters_ = voters.list();
  setMinimumHeight(kGridHead + (kGridRow * static_cast<int>(voters_.size())));
  update();
}

void VoteGrid::draw(QPainter& painter) {
  const std::vector<std::string>& members = voters_;
  if (columns_.empty() || members.empty()) {
    drawEmpty(painter, tr("Nobody has voted yet."));
    return;
  }
  const double names = nameWidth(members, 12);
  const double stride = std::min(44.0, (width() - names) / static_cast<double>(columns_.size()));
  const double pitch = std::min(
      64.0, static_cast<double>(height() - kGridHead) / static_cast<double>(members.size()));
  QRectF strip(names, 0, stride, kGridHead + (pitch * static_cast<double>(members.size())));
  for (const Column& column : columns_) {
    markRow(painter, {strip, column.subject, Words::capital(column.purpose), column.tone});
    drawText(painter, {strip.left() - 2, 0, stride + 4, kGridHead}, column.label,
             {10, column.tone, Qt::AlignHCenter});
    strip.translate(stride, 0);
  }
  const QRect sight = visibleRegion().boundingRect();
  QRectF row(0, kGridHead - pitch, names, pitch);
  for (const std::string& member : members) {
    row.translate(0, pitch);
    if (row.bottom() < sight.top() || row.top() > sight.bottom()) continue;
    markRow(painter, {row, MemberRef{member}, shown(member)});
    drawText(painter, row.adjusted(4, 0, 0, 0), shown(member),
             {12, Tone::plain, Qt::AlignLeft, QFont::Medium});
    QRectF cell(names, row.top(), stride, pitch);
    for (const Column& column : columns_) {
      drawCell(painter, cell, column, member);
      cell.translate(stride, 0);
    }
  }
}

void VoteGrid::drawCell(QPainter& painter, const QRectF& cell, const Column& column,
                        const std::string& member) {
  if (!holds(session().votersOf(column.order.first.epoch), member)) return;
  std::optional<Symbol> symbol;
  for (const auto& [phase, voters] : column.votes) {
    if (voters.has(member)) symbol = symbolOf(phase, session());
  }
  const bool leads = column.proposer == member;
  painter.setPen(leads ? QPen(colors().violet, 1) : QPen(Qt::NoPen));
  painter.setBrush(colors().wash(symbol ? symbol->tone : Tone::none, symbol ? 0.13 : 0.05));
  painter.drawRoundedRect(cell.adjusted(2, 2, -2, -2), 4, 4);
  if (symbol) drawGlyph(painter, symbol->glyph, cell.center(), 4, colors().of(symbol->tone));
  mark({cell, column.subject,
        tr("%1 on %2: %3")
            .arg(shown(member), column.purpose, symbol ? symbol->name : tr("no vote seen")),
        symbol ? symbol->tone : Tone::none});
}

}  // namespace quorate::ui
