#include "ui/widgets/committee_views.h"

#include <algorithm>

#include "membership/seating.h"
#include "ui/models/listings.h"
#include "ui/models/proposals.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

constexpr int kLeastRanked = 13;
constexpr double kMostRanked = 36;
constexpr int kCutRoom = 7;
constexpr int kSeatHead = 34;

/// Amber from the score at which a faultless standby would take the seat.
Tone gradeTone(const Grade& grade, Tone otherwise) {
  if (grade.outOf == 0) return Tone::none;
  if (grade.share() < 0.5) return Tone::failed;
  return grade.outOf - grade.score >= kSwapMargin ? Tone::waiting : otherwise;
}

QString gradeWords(const std::optional<Grade>& grade) {
  return grade ? QString("%1/%2").arg(grade->score).arg(grade->outOf) : "–";
}

}  // namespace

RankedRows::RankedRows(Session& session, const char* name, const QString& purpose, int head)
    : Canvas(session, name, purpose), head_(head) {}

QString RankedRows::whyEmpty() const {
  return session().picture().reference ? QString() : tr("No answer yet.");
}

void RankedRows::refresh() {
  ranking_ = rankingOf(session().picture(), session().roster());
  setMinimumHeight(head_ + kCutRoom + (kLeastRanked * static_cast<int>(ranking_.members.size())));
}

void RankedRows::draw(QPainter& painter) {
  if (const QString why = whyEmpty(); !why.isEmpty() || ranking_.members.empty()) {
    drawEmpty(painter, why);
    return;
  }
  const double names = nameWidth(session().members(), 12);
  const auto count = static_cast<double>(ranking_.members.size());
  const QRectF sight = visibleRegion().boundingRect();
  if (head_ > 0) drawHead(painter, QRectF(names, 0, width() - names, head_));
  QRectF row(0, head_, width(), std::min(kMostRanked, (height() - head_ - kCutRoom) / count));
  for (std::size_t i = 0; i < ranking_.members.size(); ++i, row.translate(0, row.height())) {
    if (i == ranking_.seated) {
      const QLineF cut(0, std::round(row.top()) + 3.5, width(), std::round(row.top()) + 3.5);
      QPen dashed(colors().muted, 1);
      dashed.setDashPattern({3, 3});
      painter.setPen(dashed);
      painter.drawLine(cut);
      mark({.text = tr("The cut: those above it vote."), .tone = Tone::plain, .line = cut});
      row.translate(0, kCutRoom);
    }
    if (!row.intersects(sight)) continue;
    const Ranked& member = ranking_.members[i];
    markRow(painter, {row, MemberRef{member.name},
                      QString("%1: %2, %3")
                          .arg(shown(member.name), shown(to_string(member.role)),
                               gradeWords(member.median))});
    drawText(painter, row.adjusted(2, 0, names - width(), 0), shown(member.name),
             {12, Tone::plain});
    drawRow(painter, row.adjusted(names, 0, 0, 0), member);
  }
}

ScoreBars::ScoreBars(Session& session, const char* name, int head)
    : RankedRows(session, name, tr("Reliability scores"), head) {}

void ScoreBars::drawHead(QPainter& painter, const QRectF& box) {
  drawText(painter, box, tr("rounds in which it did its part"), {.pixels = 11});
}

void ScoreBars::drawRow(QPainter& painter, const QRectF& box, const Ranked& member) {
  const Grade grade = member.median.value_or(Grade{});
  const Tone tone = gradeTone(grade, member.role == MemberRole::voter ? Tone::good : Tone::none);
  const double tall = std::min(11.0, box.height() - 6);
  const QRectF bar(box.left(), box.center().y() - (tall / 2), box.width() - 42, tall);
  drawBar(painter, bar, grade.share(), tone);
  drawText(painter, box.adjusted(bar.width(), 0, -1, 0), gradeWords(member.median),
           {11, tone == Tone::good ? Tone::none : tone, Qt::AlignRight});
}

BitGrid::BitGrid(Session& session, int head)
    : RankedRows(session, "bitGrid", tr("Reliability bits"), head) {}

const std::string& BitGrid::judge() const {
  return judge_.empty() ? session().witness() : judge_;
}

QString BitGrid::whyEmpty() const {
  const Status* status = session().statusOf(judge());
  if (status == nullptr) return tr("No answer yet.");
  if (!status->bit_heights.empty()) return {};
  if (status->state == RunState::crashed) return tr("%1 has crashed.").arg(shown(judge()));
  return (holds(session().voters(), judge()) ? tr("%1 has judged no round yet.")
                                             : tr("%1 does not vote, so it keeps no bits."))
      .arg(shown(judge()));
}

void BitGrid::drawHead(QPainter& painter, const QRectF& box) {
  const std::vector<Height>& heights = session().statusOf(judge())->bit_heights;
  drawText(painter, box, tr("from block %1").arg(Words::number(heights.front())), {.pixels = 11});
  drawText(painter, box.adjusted(0, 0, -2, 0), tr("to %1").arg(Words::number(heights.back())),
           {11, Tone::none, Qt::AlignRight});
}

// A zero is short as well as red.
void BitGrid::drawRow(QPainter& painter, const QRectF& box, const Ranked& member) {
  const Status* status = session().statusOf(judge());
  const MemberStatus* row = heartbeatRow(status, member.name);
  const std::size_t known =
      row == nullptr ? 0 : std::min(row->bits.size(), status->bit_heights.size());
  const double stride = box.width() / kScoreWindow;
  const double tall = std::min(18.0, box.height() - 4);
  const QColor done = colors().wash(Tone::good, 0.8);
  for (std::size_t back = 1; back <= kScoreWindow; ++back) {
    const bool judged = back <= known;
    const bool missed = judged && row->bits[known - back] != '1';
    const double size = missed ? 5 : tall;
    const QRectF cell(box.right() - (stride * static_cast<double>(back)),
                      box.center().y() - (size / 2), stride - std::min(2.0, stride / 4), size);
    const QColor& kept = judged ? done : colors().raised;
    drawSlat(painter, cell, missed ? colors().red : kept, session().members().size() > 12);
    if (!missed) continue;
    const Height height = status->bit_heights[known - back];
    mark({QRectF(cell.left(), box.top(), stride, box.height()), BlockRef{height, {}},
          tr("%1 did not do its part at block %2").arg(shown(member.name), Words::number(height)),
          Tone::failed});
  }
}

RankGrid::RankGrid(Session& session)
    : RankedRows(session, "rankGrid", tr("Each voter's ranking"), 20) {}

/// The agreed ranking, the median, and as many voters as fit.
std::vector<QRectF> RankGrid::columnsIn(const QRectF& box) const {
  const auto room = static_cast<std::size_t>(std::max(2.0, box.width() / 46));
  return splitAcross(box, std::min(room, ranking().judges.size() + 2), 4);
}

void RankGrid::drawHead(QPainter& painter, const QRectF& box) {
  const QStringList titles = QStringList{tr("agreed"), tr("median")} + shownAll(ranking().judges);
  for (int i = 0; const QRectF& column : columnsIn(box)) {
    drawText(painter, column, titles.at(i),
             {11, i < 2 ? Tone::plain : Tone::none, Qt::AlignHCenter});
    ++i;
  }
}

void RankGrid::drawRow(QPainter& painter, const QRectF& box, const Ranked& member) {
  const std::vector<QRectF> columns = columnsIn(box.adjusted(0, 1.5, 0, -1.5));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::optional<Grade>& grade = i == 0   ? member.agreed
                                        : i == 1 ? member.median
                                                 : member.own[i - 2];
    const Tone tone = grade ? gradeTone(*grade, Tone::good) : Tone::none;
    painter.setPen(Qt::NoPen);
    painter.setBrush(colors().wash(tone, grade ? 0.14 : 0.05));
    painter.drawRoundedRect(columns[i], 4, 4);
    if (!grade) {
      drawText(painter, columns[i], "–", {11, Tone::none, Qt::AlignHCenter});
      continue;
    }
    const QString source = i == 0   ? tr("At the last election")
                           : i == 1 ? tr("By the median")
                                    : tr("For %1").arg(shown(ranking().judges[i - 2]));
    mark({columns[i], MemberRef{member.name},
          tr("%1, %2 ranks %3 with %4")
              .arg(source, shown(member.name), Words::number(grade->rank), gradeWords(grade)),
          tone});
    const QString rank = QString("#%1").arg(grade->rank);
    drawText(painter, columns[i],
             columns[i].width() < 58 ? rank : QString("%1 · %2").arg(rank).arg(grade->score),
             {11, tone, Qt::AlignHCenter});
  }
}

SeatHistory::SeatHistory(Session& session)
    : Canvas(session, "seatHistory", tr("Who held a seat when")) {}

void SeatHistory::refresh() {
  spells_.clear();
  NameSet names;
  if (const Roster* roster = session().roster(); roster != nullptr && !roster->history.empty()) {
    spells_.push_back(roster->history.front());
    for (const Swap& swap : swapsIn(*roster)) spells_.push_back(*swap.epoch);
  }
  const long room = std::max(1, (width() - 40) / 70);
  if (std::ssize(spells_) > room) spells_.erase(spells_.begin(), spells_.end() - room);
  for (const std::string& name : session().members()) names.add(name);
  for (const EpochSummary& spell : spells_) {
    for (const std::string& name : spell.voters) names.add(name);
  }
  names_ = names.list();
  setMinimumHeight(kSeatHead + (kLeastRanked * static_cast<int>(names_.size())));
}

void SeatHistory::draw(QPainter& painter) {
  if (spells_.empty()) {
    drawEmpty(painter, tr("No answer yet."));
    return;
  }
  const double names = nameWidth(names_, 12);
  const double pitch =
      std::min(kMostRanked, (height() - kSeatHead) / static_cast<double>(names_.size()));
  const auto rowOf = [&](std::size_t index, const QRectF& column) {
    return QRectF(column.left(), kSeatHead + (pitch * static_cast<double>(index)), column.width(),
                  pitch);
  };
  const QRectF sight = visibleRegion().boundingRect();
  for (std::size_t i = 0; i < names_.size(); ++i) {
    if (!rowOf(i, rect()).intersects(sight)) continue;
    drawText(painter, rowOf(i, {2, 0, names, 0}), shown(names_[i]), {12, Tone::plain});
  }
  const std::vector<QRectF> columns =
      splitAcross({names, 0, width() - names, static_cast<double>(height())}, spells_.size(), 3);
  for (std::size_t k = 0; k < spells_.size(); ++k) {
    const EpochSummary& spell = spells_[k];
    const Cell cause = Proposals::cause(spell.cause);
    const QString title = tr("epoch %1").arg(Words::number(spell.number));
    markRow(painter, {columns[k], EpochRef{spell.number},
                      Words::capital(title) + ": " + Proposals::changes(spell), cause.tone});
    const QRectF head(columns[k].left() + 2, 1, columns[k].width() - 2, 15);
    drawText(painter, head, title, {11, Tone::plain});
    drawText(painter, head.translated(0, 14), cause.text, {11, cause.tone});
    for (std::size_t i = 0; i < names_.size(); ++i) {
      const QRectF row = rowOf(i, columns[k]);
      if (!row.intersects(sight)) continue;
      const bool seated = holds(spell.voters, names_[i]);
      const bool lost = !seated && k > 0 && holds(spells_[k - 1].voters, names_[i]);
      const double tall = seated ? std::min(11.0, pitch - 5) : 2;
      drawBar(painter, {row.left(), row.center().y() - (tall / 2), row.width(), tall},
              seated ? 1 : 0, Tone::good);
      if (!lost) continue;
      drawGlyph(painter, Glyph::cross, {row.left() + 6, row.center().y()}, 4,
                colors().of(cause.tone));
    }
  }
}

}  // namespace quorate::ui
