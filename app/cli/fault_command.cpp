// `quorate fault` and `quorate fault list`.
#include <algorithm>

#include "cli/commands.h"
#include "cli/fault_report.h"
#include "cli/output.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

int list_faults(const Options& options, Client& client) {
  const auto picture = client.picture();
  if (!picture) return fail(picture.error());
  if (options.json) {
    Json::Value out;
    out["faults"] = faults_json(picture->faults);
    print_json(out);
  } else if (picture->faults.empty()) {
    print("No fault is in force.");
  } else {
    std::vector<std::vector<std::string>> rows{{"FAULT", "ENDS IN"}};
    for (const FaultReport& fault : picture->faults) {
      rows.push_back({fault.words, fault.remaining == kNever
                                       ? "-"
                                       : format_duration(std::chrono::ceil<std::chrono::seconds>(
                                             fault.remaining))});
    }
    print_table(rows);
  }
  for (const MemberPicture& member : picture->members) {
    if (member.view.reach != Reach::unreachable) continue;
    warn(member.view.name + " did not list its faults: " + member.view.problem.message);
  }
  return kExitDone;
}

int rehearse(const Options& options, Client& client, const std::string& words) {
  const auto impact = client.picture().and_then([&](const ClusterPicture& picture) {
    return parse_fault(words, picture.names()).and_then([&](const Fault& fault) {
      return impact_of(fault, picture);
    });
  });
  if (!impact) return fail(impact.error());
  if (!options.json) {
    print(impact->summary);
    return kExitDone;
  }
  Json::Value out;
  out["fault"] = to_string(impact->fault);
  out["live_voters"] = impact->live_voters;
  out["may_stop"] = impact->may_stop;
  out["may_lie"] = impact->may_lie;
  out["keeps_quorum"] = impact->keeps_quorum;
  out["keeps_safety"] = impact->keeps_safety;
  out["summary"] = impact->summary;
  print_json(out);
  return kExitDone;
}

int inject(const Options& options, Client& client, const std::string& words, Duration lifetime) {
  const auto injection = client.inject(words, lifetime);
  if (!injection) return fail(injection.error());
  const FaultKind kind = injection->fault.kind;
  const bool lasts = is_lasting({.kind = kind});
  if (options.json) {
    Json::Value out;
    out["fault"] = to_string(injection->fault);
    out["lifetime_ms"] = lasts ? milliseconds(lifetime) : 0;
    out["applied"] = json_list(injection->applied);
    out["failed"] = failures_json(injection->failed);
    print_json(out);
  } else {
    print(to_string(injection->fault) + ": applied at " + in_words(injection->applied) +
          (lasts ? " for " + format_duration(lifetime) : "") + ".");
  }
  // A member that is down needs no fault; one that refuses leaves the fault half applied.
  int code = kExitDone;
  for (const auto& [name, error] : injection->failed) {
    warn(name + " did not take it: " + error.message);
    if (error.code != ErrorCode::unavailable) code = kExitRefused;
  }
  return code;
}

}  // namespace

Json::Value faults_json(const std::vector<FaultReport>& faults) {
  Json::Value list(Json::arrayValue);
  for (const FaultReport& fault : faults) {
    Json::Value& item = list.append({});
    item["fault"] = fault.words;
    item["remaining_ms"] =
        fault.remaining == kNever ? Json::Value() : Json::Value(milliseconds(fault.remaining));
  }
  return list;
}

int run_fault(const Options& options, const FaultArguments& arguments) {
  std::string words;
  for (const std::string& word : arguments.words) words += (words.empty() ? "" : " ") + word;
  return with_client(options, [&](Client& client) {
    if (words == "list") return list_faults(options, client);
    if (arguments.dry_run) return rehearse(options, client, words);
    return inject(options, client, words, arguments.lifetime);
  });
}

}  // namespace quorate::cli
