#include "ui/widgets/ordering_views.h"

#include <algorithm>

#include "client/outside_words.h"
#include "core/outside_address.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

Glyph checkGlyph(CheckState state) {
  if (state == CheckState::passing) return Glyph::check;
  if (state == CheckState::suspended) return Glyph::ring;
  return state == CheckState::suspect ? Glyph::half : Glyph::cross;
}

void drawWait(QPainter& painter, const QRectF& line, const CheckReport& report) {
  drawBar(painter, {line.left(), line.center().y() - 2.5, line.width() - 150, 5},
          std::chrono::duration<double>(report.waited) / report.limit,
          AuditWords::tone(report.state));
  drawText(
      painter, line,
      AuditWords::tr("waited %1 of %2").arg(Words::span(report.waited), Words::span(report.limit)),
      {11, Tone::none, Qt::AlignRight});
}

}  // namespace

void AuditCanvas::draw(QPainter& painter) {
  const Status* status = session().statusOf(observer_.empty() ? session().witness() : observer_);
  if (const AuditStatus* audit = AuditWords::auditOf(status)) {
    drawAudit(painter, *status, *audit);
  } else {
    drawEmpty(painter, status == nullptr ? tr("No answer yet.")
                                         : tr("%1 audits nothing now.").arg(shown(status->node)));
  }
}

void AuditCanvas::drawVotes(QPainter& painter, const QRectF& box, const ChangeVotes& votes) {
  const std::vector<std::string>& voters =
      votes.done ? session().votersOf(votes.done->epoch) : session().voters();
  const Tone cast = votes.done ? Tone::good : Tone::waiting;
  const auto count = static_cast<double>(std::max<std::size_t>(voters.size(), 1));
  if (box.width() / count < 36) {
    drawBar(painter, {box.left(), box.center().y() - 5, box.width(), 10},
            static_cast<double>(votes.requests.size()) / count, cast);
    return;
  }
  const std::vector<QRectF> chips = splitAcross(box, voters.size(), 6);
  for (std::size_t i = 0; i < voters.size(); ++i) {
    const ChangeRequestReport* request = votes.of(voters[i]);
    const Tone tone = request == nullptr ? Tone::none : cast;
    const QString name = shown(voters[i]);
    mark({chips[i], MemberRef{voters[i]},
          request == nullptr ? tr("%1: no vote").arg(name) : AuditWords::reasons({*request}),
          tone});
    drawTile(painter, chips[i], tone);
    const bool ticked = request != nullptr && chips[i].width() > textWidth(name, 12) + 24;
    drawText(painter, chips[i].adjusted(0, 0, ticked ? -14 : 0, 0), name,
             {12, tone, Qt::AlignHCenter, QFont::Medium});
    if (!ticked) continue;
    drawGlyph(painter, Glyph::check, chips[i].center() + QPointF((textWidth(name, 12) / 2) + 3, 0),
              4.5, colors().of(tone));
  }
}

CandidateRow::CandidateRow(Session& session)
    : AuditCanvas(session, "candidateRow", tr("The candidates")) {
  setFixedHeight(52);
}

void CandidateRow::drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) {
  const std::size_t count = audit.candidates.size();
  const std::vector<QRectF> boxes = splitAcross(rect(), count, 30);
  const OrderingStatus& ordering = status.ordering;
  const bool blamed = std::ranges::any_of(AuditWords::checks(audit), [](const NamedCheck& check) {
    return check.report.state == CheckState::violated;
  });
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t turns = (i + count - (ordering.number % count)) % count;
    const QString number = Words::number(ordering.number + turns);
    QString role = (turns == 1 ? tr("next, as #%1") : tr("later, as #%1")).arg(number);
    Tone tone = Tone::none;
    if (turns == 0) {
      const bool starting = audit.step > ChangeStep::requested;
      tone = starting ? Tone::waiting : blamed ? Tone::failed : Tone::good;
      role = (starting ? tr("takes over as #%1")
              : blamed ? tr("fails as #%1")
                       : tr("serves as #%1"))
                 .arg(number);
      if (!ordering.leader.empty()) role = tr("%1 · %2 leads").arg(role, shown(ordering.leader));
    }
    const std::string& candidate = audit.candidates[i];
    if (const OutsideReport* report = outside_report(audit, candidate)) {
      role = QString("%1 · %2").arg(role, AuditWords::standing(*report));
      if (report->is_troubled() && tone != Tone::failed) tone = AuditWords::tone(report->state);
    }
    mark({boxes[i], {}, shown(candidate) + ": " + role, tone});
    drawTile(painter, boxes[i], tone);
    const QString name = shown(short_name(candidate));
    const QRectF head = boxes[i].adjusted(12, 6, -8, -24);
    drawText(painter, head, name,
             {15, turns == 0 ? Tone::plain : Tone::none, Qt::AlignLeft, QFont::DemiBold});
    if (is_outside(candidate)) {
      drawText(painter, head.adjusted(textWidth(name, 15) + 12, 2, 0, 0),
               shown(candidate).section("://", 1), {12, Tone::none});
    }
    drawText(painter, boxes[i].adjusted(12, 28, -8, -6), role, {12, tone});
    if (i + 1 < count) {
      drawText(painter, {boxes[i].right(), 0, 30, boxes[i].height()}, "→",
               {14, Tone::none, Qt::AlignHCenter});
    }
  }
}

CheckTiles::CheckTiles(Session& session) : AuditCanvas(session, "checks", tr("The three checks")) {
  setMinimumHeight(150);
}

void CheckTiles::drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) {
  if (audit.auditors.empty()) {
    drawEmpty(painter, tr("%1 does not vote, so it audits nothing.").arg(shown(status.node)));
    return;
  }
  QRectF box(0, 0, width(), (height() - 12) / 3.0);
  for (const auto& [name, promise, report] : AuditWords::checks(audit)) {
    const Tone tone = AuditWords::tone(report.state);
    const QString evidence = Words::capital(shown(report.evidence));
    mark(
        {box, {}, QString("%1, %2: %3").arg(name, shown(to_string(report.state)), evidence), tone});
    drawTile(painter, box, tone == Tone::good ? Tone::none : tone);
    const double lines = std::ceil(textWidth(evidence, 12) / (box.width() - 60));
    const double spare = box.height() - 20 - (16 * lines);
    const bool timed = report.limit > Duration{} && spare >= 34;
    const double margin = std::max((spare - (timed ? 20 : 0)) / 2, 2.0);
    const QRectF head(box.left() + 32, box.top() + margin, box.width() - 44, 19);
    drawGlyph(painter, checkGlyph(report.state), {box.left() + 17, head.center().y()}, 5.5,
              colors().of(tone));
    drawText(painter, head, Words::capital(name),
             {13, Tone::plain, Qt::AlignLeft, QFont::DemiBold});
    QString state = shown(to_string(report.state));
    if (report.state == CheckState::suspect && report.limit > Duration{}) {
      state = tr("%1 of %2").arg(Words::span(report.waited), Words::span(report.limit));
    }
    drawText(painter, head, state, {12, tone, Qt::AlignRight});
    const QRectF between = head.adjusted(70, 0, -textWidth(state, 12) - 10, 0);
    if (textWidth(promise, 11) < between.width())
      drawText(painter, between, promise, {.pixels = 11});
    drawParagraph(painter, {head.left(), head.bottom(), head.width(), box.bottom() - head.bottom()},
                  evidence, tone == Tone::good ? Tone::none : Tone::plain);
    if (timed) drawWait(painter, head.translated(0, 22 + (16 * lines)), report);
    box.translate(0, box.height() + 6);
  }
}

ChangeProgress::ChangeProgress(Session& session)
    : AuditCanvas(session, "changeProgress", tr("Votes to change, and the steps of the change")) {
  setFixedHeight(100);
}

void ChangeProgress::drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) {
  const ChangeVotes votes = AuditWords::votes(status, true);
  const Cell headline = AuditWords::headline(status, votes);
  const QRectF top(0, 0, width(), 22);
  mark({top, {}, headline.text, Tone::plain});
  drawText(painter, top, headline.text, {15, headline.tone, Qt::AlignLeft, QFont::DemiBold});
  drawVotes(painter, {0, 27, top.width(), 26}, votes);
  drawSteps(painter, {0, 62, top.width(), 36}, audit.step, votes.done.has_value());
}

void ChangeProgress::drawSteps(QPainter& painter, const QRectF& box, ChangeStep step, bool done) {
  const std::vector<std::pair<QString, QString>> steps{
      {tr("Request"), tr("A quorum of voters asks for the next service.")},
      {tr("Propose"), tr("The first valid proposal that it delivers becomes the change block.")},
      {tr("Repair"), tr("A voter that was forked or starved fetches the blocks up to the base.")},
      {tr("Audit"), tr("The voters audit the change block.")},
      {tr("Commit"), tr("The change block commits, and writes go on.")}};
  const std::size_t reached = done ? steps.size() + 1 : static_cast<std::size_t>(step);
  const std::vector<QRectF> places = splitAcross(box, steps.size(), 0);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Tone tone = i + 1 < reached ? Tone::good : i + 1 == reached ? Tone::waiting : Tone::none;
    const QPointF centre(places[i].center().x(), box.top() + 7);
    if (i > 0) {
      painter.setPen(QPen(tone == Tone::none ? colors().faint : colors().green, 1.5));
      painter.drawLine(centre - QPointF(places[i].width() - 10, 0), centre - QPointF(10, 0));
    }
    mark({places[i], {}, steps[i].first + ": " + steps[i].second, tone});
    drawGlyph(painter,
              tone == Tone::good   ? Glyph::dot
              : tone == Tone::none ? Glyph::ring
                                   : Glyph::half,
              centre, 5.5, colors().of(tone));
    drawText(painter, places[i].adjusted(0, 16, 0, 0), steps[i].first,
             {11, tone, Qt::AlignHCenter});
  }
}

AuditBrief::AuditBrief(Session& session)
    : AuditCanvas(session, "auditBrief", tr("Votes to change, and the three checks")) {}

ChangeVotes AuditBrief::votesToShow(const Session& session, const Status& status) {
  const ChangeVotes votes = AuditWords::votes(status, true);
  const bool old =
      votes.done && session.now() - session.timeOf(votes.done->time_ms) > std::chrono::seconds(10);
  return old ? AuditWords::votes(status, false) : votes;
}

void AuditBrief::drawAudit(QPainter& painter, const Status& status, const AuditStatus& audit) {
  const ChangeVotes votes = votesToShow(session(), status);
  const Cell headline = AuditWords::headline(status, votes);
  const bool roomy = height() >= 76;
  const double gap = std::clamp((height() - (roomy ? 82 : 58)) / 3.0, 0.0, 13.0);
  QRectF line(0, 0, width(), 20);
  mark({line, {}, headline.text, Tone::plain});
  drawText(painter, line, headline.text, {15, headline.tone, Qt::AlignLeft, QFont::DemiBold});
  const auto next = [&](double tall) {
    return line = {0, line.bottom() + gap, line.width(), tall};
  };
  if (height() >= 56) drawVotes(painter, next(height() >= 84 ? 26 : 21), votes);
  if (roomy) {
    const QString why = votes.requests.empty() ? tr("No voter asks for another service.")
                                               : AuditWords::reasons(votes.requests);
    mark({next(18), {}, why, Tone::plain});
    drawText(painter, line, why, {});
  }
  next(17);
  for (const auto& [name, promise, report] : AuditWords::checks(audit)) {
    const Tone tone = AuditWords::tone(report.state);
    line.setWidth(textWidth(name, 12) + 30);
    mark({line, {}, name + ": " + shown(report.evidence), tone});
    drawGlyph(painter, checkGlyph(report.state), {line.left() + 5, line.center().y()}, 4.5,
              colors().of(tone));
    drawText(painter, line.adjusted(14, 0, 0, 0), name, {12, tone});
    line.translate(line.width(), 0);
  }
}

}  // namespace quorate::ui
