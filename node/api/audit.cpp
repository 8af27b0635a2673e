#include "api/audit.h"

#include "api/wire.h"

namespace quorate::api {
namespace {

using RequestList = google::protobuf::RepeatedPtrField<v1::ChangeRequest>;

void copy_check(const CheckReport& check, v1::Check& out) {
  out.set_state(wire::word(check.state));
  out.set_evidence(printable(check.evidence));
  out.set_waited_us(wire::micros(check.waited));
  out.set_limit_us(wire::micros(check.limit));
}

CheckReport check_from(const v1::Check& message) {
  return {.state = wire::enum_named(message.state(), to_string, CheckState::suspended),
          .evidence = printable(message.evidence()),
          .waited = wire::duration_from(message.waited_us()),
          .limit = wire::duration_from(message.limit_us())};
}

void copy_requests(const std::vector<ChangeRequestReport>& requests, RequestList& out) {
  for (const ChangeRequestReport& request : requests) {
    v1::ChangeRequest& added = *out.Add();
    added.set_voter(printable(request.voter));
    added.set_number(request.number);
    added.set_reason(wire::word(request.reason));
    added.set_evidence(printable(request.evidence));
    added.set_prepared(request.prepared);
  }
}

std::vector<ChangeRequestReport> requests_from(const RequestList& list) {
  std::vector<ChangeRequestReport> requests;
  for (const v1::ChangeRequest& request : list) {
    requests.push_back(
        {.voter = printable(request.voter()),
         .number = request.number(),
         .reason = wire::enum_named(request.reason(), to_string, ChangeReason::recovery),
         .evidence = printable(request.evidence()),
         .prepared = request.prepared()});
  }
  return requests;
}

void copy_outside(const OutsideReport& report, v1::OutsideService& out) {
  out.set_candidate(printable(report.candidate));
  out.set_state(wire::word(report.state));
  out.set_endpoint(printable(report.endpoint));
  out.set_problem(printable(report.problem));
  out.set_left_because(printable(report.left_because));
  out.set_about(printable(report.about));
  out.set_round_trip_us(wire::micros(report.round_trip));
  out.set_delay_us(wire::micros(report.delay));
  out.set_index(report.index);
}

OutsideReport outside_from(const v1::OutsideService& message) {
  return {.candidate = printable(message.candidate()),
          .state = wire::enum_named(message.state(), to_string, OutsideState::misconfigured),
          .endpoint = printable(message.endpoint()),
          .problem = printable(message.problem()),
          .left_because = printable(message.left_because()),
          .about = printable(message.about()),
          .round_trip = wire::duration_from(message.round_trip_us()),
          .delay = wire::duration_from(message.delay_us()),
          .index = message.index()};
}

}  // namespace

void to_proto(const AuditStatus& audit, v1::AuditStatus& out) {
  wire::copy_names(audit.candidates, *out.mutable_candidates());
  out.set_join_threshold(audit.join_threshold);
  out.set_change_threshold(audit.change_threshold);
  copy_check(audit.safety, *out.mutable_safety());
  copy_check(audit.liveness, *out.mutable_liveness());
  copy_check(audit.fairness, *out.mutable_fairness());
  for (const DisputeReport& dispute : audit.disputes) {
    v1::Dispute& added = *out.add_disputes();
    added.set_voter(printable(dispute.voter));
    added.set_height(dispute.height);
    added.set_theirs(wire::digits(dispute.theirs));
    added.set_ours(wire::digits(dispute.ours));
  }
  for (const AuditorReport& auditor : audit.auditors) {
    v1::Auditor& added = *out.add_auditors();
    added.set_voter(printable(auditor.voter));
    added.set_audits(auditor.audits);
    added.set_height(auditor.height);
  }
  out.set_delivered(audit.delivered);
  out.set_prepared(audit.prepared);
  out.set_step(wire::word(audit.step));
  copy_requests(audit.requests, *out.mutable_requests());
  out.set_stands_alone(audit.stands_alone);
  for (const ChangeReport& change : audit.changes) {
    v1::OrderingChange& added = *out.add_changes();
    added.set_epoch(change.epoch);
    added.set_number(change.number);
    added.set_from_service(printable(change.from));
    added.set_to_service(printable(change.to));
    added.set_height(change.height);
    added.set_time_ms(change.time_ms);
    copy_requests(change.requests, *added.mutable_requests());
  }
  out.set_ignored(audit.ignored);
  out.set_last_ignored(printable(audit.last_ignored));
  for (const OutsideReport& report : audit.outside) copy_outside(report, *out.add_outside());
}

AuditStatus from_proto(const v1::AuditStatus& message) {
  AuditStatus audit{.candidates = wire::names_from(message.candidates()),
                    .join_threshold = message.join_threshold(),
                    .change_threshold = message.change_threshold(),
                    .safety = check_from(message.safety()),
                    .liveness = check_from(message.liveness()),
                    .fairness = check_from(message.fairness()),
                    .delivered = message.delivered(),
                    .prepared = message.prepared(),
                    .step = wire::enum_named(message.step(), to_string, ChangeStep::auditing),
                    .requests = requests_from(message.requests()),
                    .stands_alone = message.stands_alone(),
                    .ignored = message.ignored(),
                    .last_ignored = printable(message.last_ignored())};
  for (const v1::Dispute& dispute : message.disputes()) {
    audit.disputes.push_back({printable(dispute.voter()), dispute.height(),
                              wire::hash_from(dispute.theirs()), wire::hash_from(dispute.ours())});
  }
  for (const v1::Auditor& auditor : message.auditors()) {
    audit.auditors.push_back({printable(auditor.voter()), auditor.audits(), auditor.height()});
  }
  for (const v1::OrderingChange& change : message.changes()) {
    audit.changes.push_back({.epoch = change.epoch(),
                             .number = change.number(),
                             .from = printable(change.from_service()),
                             .to = printable(change.to_service()),
                             .height = change.height(),
                             .time_ms = change.time_ms(),
                             .requests = requests_from(change.requests())});
  }
  for (const v1::OutsideService& each : message.outside()) {
    audit.outside.push_back(outside_from(each));
  }
  return audit;
}

void to_proto(const BlockAudit& audit, v1::BlockAudit& out) {
  out.set_service(audit.service);
  out.set_position(audit.position);
  out.set_is_change(audit.is_change);
  out.set_prepared_by(audit.prepared_by);
  out.set_committed_by(audit.committed_by);
  for (const AuditReport& held : audit.audits) {
    v1::Audit& added = *out.add_audits();
    added.set_voter(printable(held.voter));
    added.set_height(held.height);
    added.set_block(wire::digits(held.block));
  }
}

BlockAudit from_proto(const v1::BlockAudit& message) {
  BlockAudit audit{.service = message.service(),
                   .position = message.position(),
                   .is_change = message.is_change(),
                   .prepared_by = message.prepared_by(),
                   .committed_by = message.committed_by()};
  for (const v1::Audit& held : message.audits()) {
    audit.audits.push_back({printable(held.voter()), held.height(), wire::hash_from(held.block())});
  }
  return audit;
}

}  // namespace quorate::api
