// `quorate ordering status` and `quorate ordering change`.
#include <algorithm>
#include <array>
#include <set>

#include "cli/governance.h"
#include "cli/output.h"
#include "client/outside_words.h"
#include "client/summary.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

constexpr auto kChecks = std::to_array<std::pair<const char*, CheckReport AuditStatus::*>>(
    {{"safety", &AuditStatus::safety},
     {"liveness", &AuditStatus::liveness},
     {"fairness", &AuditStatus::fairness}});

/// Null unless it is a voter that has just answered, under audit.
const AuditStatus* own_audit(const MemberPicture& member) {
  if (member.role != MemberRole::voter || member.view.reach != Reach::answers) return nullptr;
  const std::optional<AuditStatus>& audit = member.view.status->ordering.audit;
  return audit ? &*audit : nullptr;
}

AuditorReport auditor_in(const AuditStatus& audit, const std::string& voter) {
  const auto found = std::ranges::find(audit.auditors, voter, &AuditorReport::voter);
  return found == audit.auditors.end() ? AuditorReport{} : *found;
}

/// Each voter's latest request, as far as any voter knows of it.
std::vector<ChangeRequestReport> open_requests(const ClusterPicture& picture) {
  std::vector<ChangeRequestReport> requests;
  for (const MemberPicture& member : picture.members) {
    const AuditStatus* audit = own_audit(member);
    if (audit == nullptr) continue;
    for (const ChangeRequestReport& request : audit->requests) {
      const auto known = std::ranges::find(requests, request.voter, &ChangeRequestReport::voter);
      if (known == requests.end()) {
        requests.push_back(request);
      } else if (request.number > known->number) {
        *known = request;
      }
    }
  }
  std::ranges::sort(requests, {}, &ChangeRequestReport::voter);
  return requests;
}

Json::Value requests_json(const std::vector<ChangeRequestReport>& requests) {
  Json::Value list(Json::arrayValue);
  for (const ChangeRequestReport& request : requests) {
    Json::Value& item = list.append({});
    item["voter"] = request.voter;
    item["number"] = request.number;
    item["reason"] = std::string(to_string(request.reason));
    item["evidence"] = request.evidence;
  }
  return list;
}

Json::Value outside_json(const OutsideReport& report) {
  using Milliseconds = std::chrono::duration<double, std::milli>;
  Json::Value out;
  out["candidate"] = report.candidate;
  out["state"] = std::string(to_string(report.state));
  out["endpoint"] = report.endpoint;
  out["problem"] = report.problem;
  out["left_because"] = report.left_because;
  out["about"] = report.about;
  out["round_trip_ms"] = Milliseconds(report.round_trip).count();
  out["delay_ms"] = Milliseconds(report.delay).count();
  out["index"] = report.index;
  return out;
}

Json::Value voter_json(const MemberPicture& member, const AuditStatus& audit,
                       const AuditStatus& reference) {
  Json::Value out;
  out["name"] = member.view.name;
  out["number"] = member.view.status->ordering.number;
  out["step"] = std::string(to_string(audit.step));
  out["stands_alone"] = audit.stands_alone;
  out["audits"] = auditor_in(reference, member.view.name).audits;
  out["delivered"] = audit.delivered;
  out["prepared"] = audit.prepared;
  out["ignored"] = audit.ignored;
  for (const auto& [name, check] : kChecks) {
    out[name]["state"] = std::string(to_string((audit.*check).state));
    out[name]["evidence"] = (audit.*check).evidence;
  }
  out["outside"] = Json::arrayValue;
  for (const OutsideReport& report : audit.outside) out["outside"].append(outside_json(report));
  out["disputes"] = Json::arrayValue;
  for (const DisputeReport& dispute : audit.disputes) {
    Json::Value& item = out["disputes"].append({});
    item["voter"] = dispute.voter;
    item["height"] = dispute.height;
    item["theirs"] = dispute.theirs.hex();
    item["ours"] = dispute.ours.hex();
  }
  return out;
}

Json::Value ordering_json(const ClusterPicture& picture, const Status& status) {
  const AuditStatus audit = status.ordering.audit.value_or(AuditStatus{});
  Json::Value out;
  out["node"] = status.node;
  out["service"] = status.ordering.service;
  out["number"] = status.ordering.number;
  out["round"] = status.ordering.round;
  out["leader"] = status.ordering.leader;
  out["audit"] = status.settings.audit;
  out["candidates"] = json_list(status.settings.candidates());
  out["join_threshold"] = audit.join_threshold;
  out["change_threshold"] = audit.change_threshold;
  out["requests"] = requests_json(open_requests(picture));
  out["voters"] = Json::arrayValue;
  for (const MemberPicture& member : picture.members) {
    if (const AuditStatus* own = own_audit(member))
      out["voters"].append(voter_json(member, *own, audit));
  }
  out["changes"] = Json::arrayValue;
  for (const ChangeReport& change : audit.changes) {
    Json::Value& item = out["changes"].append({});
    item["epoch"] = change.epoch;
    item["number"] = change.number;
    item["from"] = change.from;
    item["to"] = change.to;
    item["height"] = change.height;
    item["time"] = utc_time_ms(change.time_ms);
    item["requests"] = requests_json(change.requests);
  }
  return out;
}

void print_voters(const ClusterPicture& picture, const AuditStatus& reference) {
  std::vector<std::vector<std::string>> rows{
      {}, {"VOTER", "SERVICE", "CHANGE", "AUDITS", "SAFETY", "LIVENESS", "FAIRNESS"}};
  std::vector<std::string> findings;
  for (const MemberPicture& member : picture.members) {
    if (member.role != MemberRole::voter) continue;
    const std::string& name = member.view.name;
    const std::string audits = std::to_string(auditor_in(reference, name).audits);
    const AuditStatus* own = own_audit(member);
    if (own == nullptr) {
      rows.push_back(
          {name, "-", "-", audits, "-", "-", "-", std::string(describe(member.condition))});
      continue;
    }
    rows.push_back({name, std::to_string(member.view.status->ordering.number),
                    std::string(to_string(own->step)), audits});
    for (const auto& [word, check] : kChecks) {
      const CheckReport& report = own->*check;
      rows.back().emplace_back(to_string(report.state));
      if (report.state != CheckState::passing)
        findings.push_back(name + ", " + word + ": " + report.evidence);
    }
  }
  print_table(rows);
  if (!findings.empty()) print("");
  for (const std::string& finding : findings) print(finding);
}

void print_outside(const ClusterPicture& picture, const Settings& settings) {
  const auto known = [](Duration span) { return span > Duration() ? span_words(span) : "-"; };
  std::set<std::string> printed;
  for (const std::string& candidate : settings.candidates()) {
    std::vector<std::vector<std::string>> rows{
        {"VOTER", "ENDPOINT", "STATE", "ROUND TRIP", "DELAY", "REMARK"}};
    for (const MemberPicture& member : picture.members) {
      const AuditStatus* own = own_audit(member);
      if (const OutsideReport* report = own ? outside_report(*own, candidate) : nullptr) {
        rows.push_back({member.view.name, report->endpoint, std::string(to_string(report->state)),
                        known(report->round_trip), known(report->delay),
                        report->is_troubled() ? report->problem : report->about});
      }
    }
    if (rows.size() == 1 || !printed.insert(candidate).second) continue;
    print("\n" + candidate);
    print_table(rows);
  }
}

void print_changes(const ClusterPicture& picture, const AuditStatus& audit) {
  std::vector<std::vector<std::string>> rows{{},
                                             {"REQUEST BY", "FOR SERVICE", "REASON", "EVIDENCE"}};
  for (const ChangeRequestReport& request : open_requests(picture)) {
    rows.push_back({request.voter, std::to_string(request.number),
                    std::string(to_string(request.reason)), request.evidence});
  }
  if (rows.size() > 2) print_table(rows);
  rows = {{}, {"SERVICE", "FROM", "TO", "BLOCK", "TIME", "ASKED BY"}};
  for (const ChangeReport& change : audit.changes) {
    std::vector<std::string> askers;
    askers.reserve(change.requests.size());
    for (const ChangeRequestReport& request : change.requests) {
      askers.push_back(request.voter + " (" + std::string(to_string(request.reason)) + ")");
    }
    rows.push_back({std::to_string(change.number), change.from, change.to,
                    std::to_string(change.height), utc_time_ms(change.time_ms), in_words(askers)});
  }
  if (rows.size() > 2) print_table(rows);
}

void print_ordering(const ClusterPicture& picture, const Status& status) {
  const OrderingStatus& ordering = status.ordering;
  const std::string round = standing_words(ordering);
  if (!ordering.audit) {
    print_table(
        {{"Service", ordering.service + round}, {"Audit", status.settings.audit ? "on" : "off"}});
    return;
  }
  print_table(
      {{"Service", std::to_string(ordering.number) + ": " + ordering.service + round},
       {"Candidates", in_words(status.settings.candidates()) + "; the next is " +
                          status.settings.candidate(ordering.number + 1)},
       {"Audit", "on; " + std::to_string(ordering.audit->change_threshold) +
                     " requests change the service, and " +
                     std::to_string(ordering.audit->join_threshold) + " bring the others along"}});
  print_voters(picture, *ordering.audit);
  print_outside(picture, status.settings);
  print_changes(picture, *ordering.audit);
}

}  // namespace

int run_ordering_status(const Options& options) {
  return with_client(options, [&](Client& client) {
    const auto picture = client.picture();
    if (!picture) return fail(picture.error());
    const Status& status = *picture->reference;
    if (status.condition >= Participation::leaving)
      return fail({ErrorCode::unavailable, picture->summary});
    options.json ? print_json(ordering_json(*picture, status)) : print_ordering(*picture, status);
    return kExitDone;
  });
}

int run_ordering_change(const Options& options) {
  return with_client(options, [&](Client& client) {
    const auto votes = client.change_ordering();
    if (!votes) return fail(votes.error());
    if (options.json) {
      Json::Value out;
      out["service"] = votes->service;
      out["number"] = votes->number;
      out["voted"] = json_list(votes->voted);
      out["failed"] = failures_json(votes->failed);
      print_json(out);
    } else {
      print(in_words(votes->voted) + (votes->voted.size() == 1 ? " asks" : " ask") +
            " to leave service " + std::to_string(votes->number) + ", " + votes->service +
            ". `quorate ordering status` shows how it goes on.");
    }
    for (const auto& [name, error] : votes->failed) warn(name + " did not vote: " + error.message);
    return kExitDone;
  });
}

}  // namespace quorate::cli
