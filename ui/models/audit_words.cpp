#include "ui/models/audit_words.h"

#include <algorithm>
#include <map>
#include <ranges>
#include <set>

#include "client/outside_words.h"
#include "core/outside_address.h"
#include "ui/models/session.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

std::map<ChangeReason, std::vector<std::string>> votersByReason(
    const std::vector<ChangeRequestReport>& requests) {
  std::map<ChangeReason, std::vector<std::string>> voters;
  for (const ChangeRequestReport& request : requests)
    voters[request.reason].push_back(request.voter);
  return voters;
}

std::string evidenceIn(const EventLog& log, EpochNumber epoch, const ChangeRequestReport& request) {
  const std::string reason = std::string(to_string(request.reason)) + ": ";
  for (const LoggedPtr& logged : log.latestIncidents(EventLog::kIncidents)) {
    const Event& event = logged->event;
    if (event.kind == EventKind::change_requested && event.epoch == epoch &&
        event.round == request.number && event.member == request.voter &&
        event.detail.starts_with(reason)) {
      return event.detail.substr(reason.size());
    }
  }
  return {};
}

}  // namespace

const ChangeRequestReport* ChangeVotes::of(const std::string& voter) const {
  const auto found = std::ranges::find(requests, voter, &ChangeRequestReport::voter);
  return found == requests.end() ? nullptr : &*found;
}

const AuditStatus* AuditWords::auditOf(const Status* status) {
  return status != nullptr && status->ordering.audit ? &*status->ordering.audit : nullptr;
}

ChangeVotes AuditWords::votes(const Status& status, bool orLast) {
  const AuditStatus& audit = *auditOf(&status);
  if (audit.requests.empty() && orLast && !audit.changes.empty()) {
    const ChangeReport& last = audit.changes.back();
    return {.number = last.number, .requests = last.requests, .done = last};
  }
  std::map<std::uint64_t, std::size_t> support;
  for (const ChangeRequestReport& request : audit.requests) ++support[request.number];
  const auto best =
      std::ranges::max_element(support, {}, [](const auto& one) { return one.second; });
  ChangeVotes votes{.number = best == support.end() ? status.ordering.number + 1 : best->first};
  for (const ChangeRequestReport& request : audit.requests) {
    (request.number == votes.number ? votes.requests : votes.strays).push_back(request);
  }
  return votes;
}

std::vector<NamedCheck> AuditWords::checks(const AuditStatus& audit) {
  return {{tr("safety"), tr("Every voter is given the same blocks."), audit.safety},
          {tr("liveness"), tr("Waiting work gets ordered."), audit.liveness},
          {tr("fairness"), tr("No member is left out."), audit.fairness}};
}

Tone AuditWords::tone(CheckState state) {
  if (state == CheckState::passing) return Tone::good;
  if (state == CheckState::suspended) return Tone::none;
  return state == CheckState::suspect ? Tone::waiting : Tone::failed;
}

Tone AuditWords::tone(OutsideState state) {
  if (state == OutsideState::reachable) return Tone::good;
  return state <= OutsideState::slow ? Tone::waiting : Tone::failed;
}

QString AuditWords::service(const Settings& settings, std::uint64_t number) {
  return QString("#%1 %2").arg(Words::number(number),
                               shown(short_name(settings.candidate(number))));
}

Cell AuditWords::headline(const Status& status, const ChangeVotes& votes) {
  const std::size_t count = votes.requests.size();
  const std::uint32_t needed = auditOf(&status)->change_threshold;
  if (votes.done) {
    return {tr("%1 votes moved it to #%2 %3")
                .arg(Words::number(count), Words::number(votes.number),
                     shown(short_name(votes.done->to))),
            Tone::good};
  }
  return {tr("%1 of %2 votes to change").arg(count).arg(needed),
          count >= needed ? Tone::waiting : Tone::plain};
}

QString AuditWords::reason(ChangeReason reason) {
  switch (reason) {
    case ChangeReason::safety:
      return tr("over a fork");
    case ChangeReason::liveness:
      return tr("over a stall");
    case ChangeReason::fairness:
      return tr("over censorship");
    case ChangeReason::operator_request:
      return tr("at an operator's request");
    case ChangeReason::joined:
      return tr("to join the others");
    case ChangeReason::timeout:
      return tr("as the last change timed out");
    case ChangeReason::recovery:
      break;
  }
  return tr("after losing a database");
}

QString AuditWords::reasons(const std::vector<ChangeRequestReport>& requests) {
  QStringList parts;
  for (const auto& [why, voters] : votersByReason(requests)) {
    parts << (parts.isEmpty() ? tr("%1 voted %2") : QString("%1 %2"))
                 .arg(Words::names(voters), reason(why));
  }
  return parts.join("; ");
}

std::vector<Fact> AuditWords::requestFacts(const Status& status, const ChangeVotes& votes,
                                           const EventLog& log) {
  const AuditStatus& audit = *auditOf(&status);
  std::vector<Fact> facts;
  if (audit.stands_alone) {
    facts.push_back({{},
                     tr("%1 stands alone: it audits no more, while the others go on committing.")
                         .arg(shown(status.node)),
                     Tone::waiting});
  }
  const auto add = [&](const ChangeRequestReport& request, Tone tone) {
    QString words =
        tr("For %1, %2.").arg(service(status.settings, request.number), reason(request.reason));
    const std::string evidence =
        votes.done ? evidenceIn(log, votes.done->epoch, request) : request.evidence;
    if (!evidence.empty()) words += ' ' + Words::capital(shown(evidence));
    facts.push_back({shown(request.voter), words, tone, MemberRef{request.voter}});
  };
  for (const ChangeRequestReport& request : votes.requests) add(request, Tone::plain);
  for (const ChangeRequestReport& request : votes.strays) add(request, Tone::none);
  if (facts.empty()) {
    facts.push_back({{},
                     tr("A voter asks for the next service when a check fails or an operator "
                        "tells it to. With %1 votes the others join in, and %2 make the change.")
                         .arg(audit.join_threshold)
                         .arg(audit.change_threshold),
                     Tone::none});
  }
  return facts;
}

std::vector<Fact> AuditWords::disputeFacts(const AuditStatus& audit) {
  std::vector<Fact> facts;
  for (const DisputeReport& dispute : audit.disputes) {
    facts.push_back({shown(dispute.voter),
                     tr("It audited %1 as block %2, which here is %3.")
                         .arg(shown(dispute.theirs.brief()), Words::number(dispute.height),
                              shown(dispute.ours.brief())),
                     audit.safety.state == CheckState::violated ? Tone::failed : Tone::waiting,
                     BlockRef{dispute.height, dispute.ours}});
  }
  if (facts.empty()) {
    facts.push_back({{},
                     tr("No audit contradicts this voter's chain. One may be a lie; it takes %1 "
                        "to blame the service.")
                         .arg(audit.join_threshold),
                     Tone::none});
  }
  if (audit.ignored > 0) {
    facts.push_back({{},
                     tr("Inputs ignored: %1. The last: %2")
                         .arg(Words::number(audit.ignored), shown(audit.last_ignored)),
                     Tone::none});
  }
  return facts;
}

QString AuditWords::standing(const OutsideReport& report) {
  const QString state = shown(to_string(report.state));
  const bool timed = report.delay > Duration{} && report.state <= OutsideState::slow;
  return timed ? tr("%1, delay %2").arg(state, Words::span(report.delay)) : state;
}

QStringList AuditWords::outsideHeaders() {
  return {tr("Service"),    tr("Voter"), tr("Endpoint"), tr("State"),
          tr("Round trip"), tr("Delay"), tr("Remark")};
}

std::vector<Row> AuditWords::outsideRows(const Session& session) {
  const auto timing = [](Duration span) {
    return span > Duration{} ? Cell{Words::span(span)} : Cell{"–", Tone::none};
  };
  const Settings& settings = session.settings();
  const std::uint64_t first = session.ordering() == nullptr ? 0 : session.ordering()->number;
  std::set<std::string> listed;
  std::vector<Row> rows;
  for (std::uint64_t number = first; number - first < settings.candidates().size(); ++number) {
    const std::string candidate = settings.candidate(number);
    if (!is_outside(candidate) || !listed.insert(candidate).second) continue;
    for (const MemberPicture& member : session.picture().members) {
      if (member.role != MemberRole::voter) continue;
      const std::string& name = member.view.name;
      Row& row = rows.emplace_back(Row{std::string(name).append(" ").append(candidate),
                                       {{service(settings, number)}, {shown(name)}},
                                       MemberRef{name}});
      // What a member said before it fell silent is no news of the service.
      const AuditStatus* audit =
          member.view.reach == Reach::answers ? auditOf(member.view.status.get()) : nullptr;
      const OutsideReport* report = audit == nullptr ? nullptr : outside_report(*audit, candidate);
      if (report == nullptr) {
        row.cells.resize(6, {"–", Tone::none});
        row.cells.push_back({tr("This voter gives no account."), Tone::none});
        continue;
      }
      QString remark = shown(report->is_troubled() ? report->problem : report->about);
      if (!report->is_troubled() && !report->left_because.empty() && number != first) {
        remark = tr("%1; was %2").arg(remark, shown(report->left_because));
      }
      row.cells.insert(row.cells.end(),
                       {{shown(report->endpoint)},
                        {shown(to_string(report->state)), tone(report->state)},
                        timing(report->round_trip),
                        timing(report->delay),
                        {remark, report->is_troubled() ? Tone::plain : Tone::none}});
    }
  }
  return rows;
}

QStringList AuditWords::auditorHeaders() {
  return {tr("Voter"), tr("Audits delivered"), tr("Up to block")};
}

std::vector<Row> AuditWords::auditors(const AuditStatus& audit) {
  std::uint64_t most = 1;
  for (const AuditorReport& auditor : audit.auditors) most = std::max(most, auditor.audits);
  std::vector<Row> rows;
  for (const AuditorReport& auditor : audit.auditors) {
    const bool disputed =
        std::ranges::count(audit.disputes, auditor.voter, &DisputeReport::voter) > 0;
    rows.push_back({auditor.voter,
                    {{shown(auditor.voter)},
                     {Words::number(auditor.audits), disputed ? Tone::waiting : Tone::good,
                      static_cast<double>(auditor.audits) / static_cast<double>(most)},
                     {auditor.height == 0 ? "–" : Words::number(auditor.height), Tone::none}},
                    MemberRef{auditor.voter}});
  }
  return rows;
}

QStringList AuditWords::changeHeaders() {
  return {tr("When"), tr("Change"), tr("Block"), tr("Votes"), tr("Why")};
}

std::vector<Row> AuditWords::changes(const Session& session, const AuditStatus& audit) {
  std::vector<Row> rows;
  for (const ChangeReport& change : std::views::reverse(audit.changes)) {
    QStringList why;
    for (const auto& [reason, voters] : votersByReason(change.requests)) {
      if (reason != ChangeReason::joined || why.isEmpty()) why << shown(to_string(reason));
    }
    rows.push_back({std::to_string(change.height),
                    {{Words::clock(session.timeOf(change.time_ms)), Tone::none},
                     {QString("%1 → #%2 %3")
                          .arg(shown(short_name(change.from)), Words::number(change.number),
                               shown(short_name(change.to)))},
                     {Words::number(change.height), Tone::action},
                     {Words::number(change.requests.size())},
                     {why.join(", "), Tone::waiting}},
                    BlockRef{change.height, {}}});
  }
  return rows;
}

}  // namespace quorate::ui
