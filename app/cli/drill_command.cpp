// `quorate drill`: how often the diagnosis names a fault that it is not told of.
#include <algorithm>
#include <map>

#include "cli/commands.h"
#include "cli/output.h"
#include "lab/drill.h"

namespace quorate::cli {
namespace {

constexpr std::uint64_t kPassPercent = 95;

struct DrillScore {
  std::uint64_t seeds = 0;
  /// For each verdict that was right.
  std::vector<Duration> delays;
  std::uint64_t false_accusations = 0;
  std::uint64_t false_alarms = 0;
  std::uint64_t stuck_alarms = 0;
  std::uint64_t lone_requests = 0;

  void count(const lab::Drill& drill) {
    ++seeds;
    if (drill.right)
      delays.insert(std::ranges::upper_bound(delays, drill.found_after), drill.found_after);
    if (!drill.false_accusation.empty()) ++false_accusations;
    if (!drill.false_alarm.empty()) ++false_alarms;
    if (!drill.stuck_alarm.empty()) ++stuck_alarms;
    if (drill.left_a_request) ++lone_requests;
  }

  [[nodiscard]] double median_ms() const {
    return delays.empty() ? 0 : milliseconds(delays[delays.size() / 2]);
  }

  [[nodiscard]] Json::Value json() const {
    Json::Value out;
    out["seeds"] = seeds;
    out["right"] = delays.size();
    out["median_ms"] = median_ms();
    out["false_accusations"] = false_accusations;
    out["false_alarms"] = false_alarms;
    out["stuck_alarms"] = stuck_alarms;
    out["lone_requests"] = lone_requests;
    return out;
  }

  [[nodiscard]] std::vector<std::string> row(const std::string& name) const {
    return {name,
            std::to_string(seeds),
            std::to_string(delays.size()),
            delays.empty() ? "-" : with_decimals(median_ms() / 1000, 1) + " s",
            std::to_string(false_accusations),
            std::to_string(false_alarms),
            std::to_string(stuck_alarms),
            std::to_string(lone_requests)};
  }
};

/// Empty if nothing went wrong.
std::string flaws_of(const lab::Drill& drill) {
  std::string words;
  if (!drill.right)
    words += "; the verdict was " + (drill.verdict.empty() ? "empty" : drill.verdict);
  if (!drill.false_accusation.empty()) words += "; it accused " + drill.false_accusation;
  if (!drill.false_alarm.empty()) words += "; before the fault it said " + drill.false_alarm;
  if (!drill.stuck_alarm.empty()) words += "; after the fault it kept " + drill.stuck_alarm;
  return words.empty() ? "" : drill.setting + words;
}

}  // namespace

int run_drills(const Options& options, std::uint64_t first_seed, std::uint64_t seeds) {
  std::map<std::string, DrillScore> scores;
  DrillScore total;
  Json::Value flaws = Json::arrayValue;
  for (std::uint64_t done = 0; done < seeds; ++done) {
    const auto drill = lab::run_drill(first_seed + done);
    if (!drill) return fail(drill.error());
    scores[drill->kind].count(*drill);
    total.count(*drill);
    const std::string detail = flaws_of(*drill);
    if (detail.empty()) continue;
    if (!options.json) print("seed " + std::to_string(drill->seed) + ": " + detail);
    Json::Value& flaw = flaws.append(Json::objectValue);
    flaw["seed"] = drill->seed;
    flaw["detail"] = detail;
  }

  Json::Value out = total.json();
  out["first_seed"] = first_seed;
  out["flaws"] = flaws;
  std::vector<std::vector<std::string>> rows{{"FAULT", "SEEDS", "RIGHT", "MEDIAN", "ACCUSED",
                                              "FALSE ALARMS", "STUCK ALARMS", "LONE REQUESTS"}};
  for (const std::string& kind : lab::drill_kinds()) {
    if (!scores.contains(kind)) continue;
    out["faults"].append(scores[kind].json())["fault"] = kind;
    rows.push_back(scores[kind].row(kind));
  }
  rows.push_back(total.row("all"));
  if (options.json) {
    print_json(out);
  } else {
    print_table(rows);
  }
  const bool passed =
      total.delays.size() * 100 >= seeds * kPassPercent && total.false_accusations == 0;
  return passed ? kExitDone : kExitRefused;
}

}  // namespace quorate::cli
