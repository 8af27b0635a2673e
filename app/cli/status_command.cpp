// `quorate status`.
#include <algorithm>

#include "api/words.h"
#include "cli/commands.h"
#include "cli/fault_report.h"
#include "cli/output.h"
#include "client/outside_words.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

/// The member's row in the table of the one that speaks for the cluster.
MemberStatus row_of(const ClusterPicture& picture, const MemberPicture& member) {
  const std::vector<MemberStatus>& table = picture.reference->members;
  const auto row = std::ranges::find(table, member.view.name, &MemberStatus::name);
  return row == table.end() ? MemberStatus{} : *row;
}

/// Null unless it has just answered, and has not crashed.
const Status* own_view(const MemberPicture& member) {
  const Status* status = member.view.status.get();
  return status != nullptr && status->state != RunState::crashed ? status : nullptr;
}

Json::Value storage_json(const StorageStatus& storage) {
  Json::Value out;
  out["applied"] = storage.applied;
  out["own_version"] = storage.own_version;
  out["own_version_height"] = storage.own_version_height;
  out["taking"] = storage.taking;
  out["first_height"] = storage.first_height;
  out["archive"] = storage.archive;
  out["diverged"] = storage.diverged;
  out["version_problem"] = storage.version_problem;
  out["backup_problem"] = storage.backup_problem;
  out["damage"] = storage.damage;
  if (!storage.transfer) return out;
  Json::Value& transfer = out["transfer"];
  transfer["version"] = storage.transfer->version;
  transfer["height"] = storage.transfer->height;
  transfer["stage"] = storage.transfer->stage;
  transfer["from"] = storage.transfer->from;
  transfer["chunks_done"] = storage.transfer->chunks_done;
  transfer["chunks"] = storage.transfer->chunks;
  transfer["bytes"] = storage.transfer->bytes;
  return out;
}

/// The foremost thing to know about its disk; empty if there is none.
std::string storage_note(const Status& status) {
  const StorageStatus& storage = status.storage;
  if (!status.disk_problem.empty()) return status.disk_problem;
  if (const auto& transfer = storage.transfer) {
    return transfer->stage + " state version " + std::to_string(transfer->version) + ": " +
           std::to_string(transfer->chunks_done) + " of " + std::to_string(transfer->chunks) +
           " chunks" + (transfer->from.empty() ? "" : ", from " + transfer->from);
  }
  if (!storage.damage.empty()) return storage.damage;
  if (storage.diverged) return "its state differs from the quorum's";
  if (!storage.version_problem.empty()) return "no snapshot: " + storage.version_problem;
  return storage.backup_problem.empty() ? "" : "no backup: " + storage.backup_problem;
}

/// As the member itself has it, or else the one that speaks for the cluster.
const ApplicationCopy* application_of(const ClusterPicture& picture, const MemberPicture& member) {
  const Status* own = own_view(member);
  return copy_in(own != nullptr ? own : picture.reference.get(), member.view.name);
}

Json::Value application_json(const ApplicationCopy& copy) {
  Json::Value out;
  out["height"] = copy.height;
  out["digest"] = to_hex(copy.digest);
  out["problem"] = copy.problem;
  out["restoring"] = copy.restoring;
  out["differs_at"] = copy.differs_at;
  return out;
}

void print_applications(const ClusterPicture& picture, const ApplicationStatus& application) {
  print("\nThe application has had " + std::to_string(application.requests) +
        (application.requests == 1 ? " request" : " requests") +
        (application.height > 0 ? ", up to block " + std::to_string(application.height) : "") +
        ".\n");
  std::vector<std::vector<std::string>> rows{{"MEMBER", "APPLIED", "DIGEST", "APPLICATION"}};
  for (const MemberPicture& member : picture.members) {
    const ApplicationCopy* copy = application_of(picture, member);
    if (copy == nullptr) {
      rows.push_back(
          {member.view.name, "-", "-", own_view(member) != nullptr ? "none" : "unknown"});
    } else {
      rows.push_back({member.view.name, std::to_string(copy->height),
                      copy->digest.empty() ? "-" : to_hex(copy->digest).substr(0, 8),
                      describe(*copy, application)});
    }
  }
  print_table(rows);
}

Json::Value member_json(const ClusterPicture& picture, const MemberPicture& member) {
  const MemberStatus row = row_of(picture, member);
  const Status* own = own_view(member);
  Json::Value out;
  out["name"] = member.view.name;
  out["address"] = member.address;
  out["role"] = std::string(to_string(member.role));
  out["alive"] = row.alive;
  out["missed"] = row.missed;
  out["round_trip_ms"] = milliseconds(row.round_trip);
  out["condition"] = std::string(to_string(member.condition));
  out["safe_to_stop"] = member.safe_to_stop;
  out["stop_reason"] = member.stop_reason;
  out["reachable"] = member.view.reach == Reach::answers;
  out["problem"] = own != nullptr ? own->disk_problem : member.view.problem.message;
  out["height"] = member.height;
  out["head"] = own != nullptr ? own->head.hex() : "";
  out["state_digest"] = own != nullptr ? own->state_digest.hex() : "";
  out["applied"] = own != nullptr ? own->storage.applied : row.applied;
  out["state_version"] = own != nullptr ? own->storage.own_version : row.state_version;
  if (own != nullptr) out["storage"] = storage_json(own->storage);
  if (const ApplicationCopy* copy = application_of(picture, member)) {
    out["application"] = application_json(*copy);
  }
  out["missed_by"] = json_list(member.missed_by);
  return out;
}

Json::Value finding_json(const Finding& finding) {
  Json::Value out;
  out["cause"] = std::string(to_string(finding.cause));
  out["severity"] = std::string(to_string(finding.severity));
  out["members"] = json_list(finding.members);
  out["summary"] = finding.summary;
  out["evidence"] = json_list(finding.evidence);
  out["remedy"] = finding.remedy;
  return out;
}

Json::Value status_json(const ClusterPicture& picture) {
  const Status& status = *picture.reference;
  Json::Value out;
  out["node"] = status.node;
  out["cluster"] = status.cluster.hex();
  out["state"] = std::string(api::word_for(status.state));
  out["condition"] = std::string(to_string(status.condition));
  out["open_proposals"] = status.open_proposals;
  out["next_may_stop"] = picture.next_may_stop;
  out["epoch"] = status.epoch;
  out["height"] = status.height;
  out["head"] = status.head.hex();
  out["state_digest"] = status.state_digest.hex();
  out["state_version"] = status.state_version;
  out["writes"] = status.writes;
  out["leader"] = status.ordering.leader;
  out["next_leader"] = status.ordering.next_leader;
  out["has_quorum"] = picture.has_quorum;
  out["health"] = std::string(to_string(picture.health));
  out["summary"] = picture.summary;
  out["alarms"] = picture.alarms();
  out["findings"] = Json::arrayValue;
  for (const Finding& finding : picture.findings) out["findings"].append(finding_json(finding));
  out["voters"] = picture.quorum.voters;
  out["quorum"] = picture.quorum.size();
  out["live_voters"] = picture.live_voters;
  out["may_stop"] = picture.may_stop;
  out["may_lie"] = picture.may_lie;
  out["ordering"]["service"] = status.ordering.service;
  out["ordering"]["number"] = status.ordering.number;
  out["ordering"]["audit"] = status.settings.audit;
  out["ordering"]["round"] = status.ordering.round;
  if (const OutsideReport* outside = outside_report(status.ordering)) {
    out["ordering"]["state"] = std::string(to_string(outside->state));
  }
  for (const MemberPicture& member : picture.members) {
    out["members"].append(member_json(picture, member));
  }
  if (status.application) {
    out["application"]["open"] = status.application->open;
    out["application"]["requests"] = status.application->requests;
    out["application"]["height"] = status.application->height;
    out["application"]["disputed_at"] = status.application->disputed_at;
  }
  out["disagreements"] = json_list(picture.disagreements);
  out["faults"] = faults_json(picture.faults);
  out["evidence"] = Json::arrayValue;
  for (const EvidenceReport& evidence : picture.evidence) {
    Json::Value& found = out["evidence"].append({});
    found["member"] = evidence.member;
    found["round"] = evidence.round;
    found["occasion"] = evidence.occasion;
    found["first"] = evidence.first.hex();
    found["second"] = evidence.second.hex();
  }
  return out;
}

void print_findings(const ClusterPicture& picture) {
  for (const Finding& finding : picture.findings) {
    print(std::string(to_string(finding.severity)) + " [" + std::string(to_string(finding.cause)) +
          "] " + printable(finding.summary));
    for (const std::string& evidence : finding.evidence) print("  Seen: " + printable(evidence));
    print("  Do:   " + printable(finding.remedy) + "\n");
  }
  std::vector<std::string> faults;
  faults.reserve(picture.faults.size());
  for (const FaultReport& fault : picture.faults) faults.push_back(fault.words);
  if (faults.empty()) return;
  print((faults.size() == 1 ? "Fault in force: " : "Faults in force: ") + in_words(faults) + ".\n");
}

/// Answers by the exit code too, for a script that restarts members one by one.
int judge_stop(const Options& options, const ClusterPicture& picture, const std::string& name) {
  const MemberPicture* member = picture.find(name);
  if (member == nullptr) {
    return fail({ErrorCode::invalid, unknown_word("member", name, picture.names())});
  }
  if (options.json) {
    Json::Value out;
    out["name"] = name;
    out["safe_to_stop"] = member->safe_to_stop;
    out["stop_reason"] = member->stop_reason;
    print_json(out);
  } else {
    print("It is " + std::string(member->safe_to_stop ? "" : "not ") + "safe to stop " + name +
          " now. " + member->stop_reason);
  }
  return member->safe_to_stop ? kExitDone : kExitRefused;
}

std::string restart_words(const ClusterPicture& picture) {
  if (picture.next_may_stop) return "any one member may stop now";
  const bool some = std::ranges::any_of(picture.members, &MemberPicture::safe_to_stop);
  return some ? "only a member marked below may stop now" : "no member may stop now";
}

void print_status(const ClusterPicture& picture) {
  const Status& status = *picture.reference;
  if (status.condition >= Participation::leaving) {
    return print(std::string(to_string(status.condition)) + ": " + picture.summary);
  }
  print(std::string(to_string(picture.health)) + ": " + picture.summary + "\n");
  print_findings(picture);
  if (status.state != RunState::crashed) {
    print_table(
        {{"Cluster", status.cluster.brief() + ", epoch " + std::to_string(status.epoch) + ", as " +
                         status.node + " sees it"},
         {"Ordering", status.ordering.service + (status.settings.audit ? " under audit" : "") +
                          standing_words(status.ordering)},
         {"Height", std::to_string(status.height)},
         {"Writes", std::to_string(status.writes)},
         {"Version", status.state_version == 0 ? "none yet" : std::to_string(status.state_version)},
         {"Restarts", restart_words(picture)},
         {}});
  }
  std::vector<std::vector<std::string>> rows{
      {"MEMBER", "ROLE", "CONDITION", "HEIGHT", "HEAD", "STATE", "MISSED", "MAY STOP", "ADDRESS"}};
  for (const MemberPicture& member : picture.members) {
    const Status* own = own_view(member);
    rows.push_back(
        {member.view.name, std::string(to_string(member.role)),
         std::string(describe(member.condition)), std::to_string(member.height),
         own != nullptr ? own->head.brief() : "-", own != nullptr ? own->state_digest.brief() : "-",
         std::to_string(row_of(picture, member).missed), member.safe_to_stop ? "yes" : "no",
         member.address, own != nullptr ? storage_note(*own) : member.view.problem.message});
  }
  print_table(rows);
  if (status.application) print_applications(picture, *status.application);
}

}  // namespace

int run_status(const Options& options, const std::optional<std::string>& may_stop) {
  return with_client(options, [&](Client& client) {
    const auto picture = client.picture();
    if (!picture) return fail(picture.error());
    if (may_stop) return judge_stop(options, *picture, *may_stop);
    if (options.json) {
      print_json(status_json(*picture));
    } else {
      print_status(*picture);
    }
    return kExitDone;
  });
}

}  // namespace quorate::cli
