#include "lab/classroom/rehearsal.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/text.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;
using Pair = std::pair<std::string, std::string>;

/// What a member says now. Null if it does not run, or does not answer.
const Status* live_status(const MemberPicture& member) {
  const Status* status = member.view.status.get();
  const bool live = member.view.reach == Reach::answers && status->state == RunState::running;
  return live ? status : nullptr;
}

Pair pair_of(const std::string& one, const std::string& other) {
  return one < other ? Pair(one, other) : Pair(other, one);
}

class Copyist {
 public:
  Copyist(const ClusterPicture& picture, const Epoch& epoch) : picture_(picture) {
    copy_members(epoch);
    for (const FaultReport& report : picture.faults) copy_fault(report);
    copy_delays();
    for (const MemberPicture& member : picture.members) copy_condition(member);
    for (const MemberPicture& member : picture.members) copy_silences(member);
  }

  Result<Rehearsal> then(const std::vector<std::string>& steps, double writes_per_second) {
    // The copy starts whole, is broken like its original, and has time to notice.
    const Settings& settings = scenario_.settings;
    const Time broken_at = std::max<Duration>(500ms, 5 * settings.heartbeat);
    const Time trial_at = broken_at + (settings.heartbeat * settings.dead_after) +
                          std::max<Duration>(2s, 4 * settings.base_timeout());
    for (const std::string& words : failures_) scenario_.steps.push_back({broken_at, words});
    for (const std::string& words : steps) scenario_.steps.push_back({trial_at, words});
    scenario_.duration = trial_at + std::max<Duration>(10s, 20 * settings.base_timeout());
    scenario_.workload.rate =
        static_cast<std::uint32_t>(std::clamp(writes_per_second, 10.0, 100.0));
    scenario_.workload.patience = 4 * settings.base_timeout();
    scenario_.description = description(steps, trial_at);
    return check_scenario(scenario_).map(
        [&] { return Rehearsal{.scenario = scenario_, .trial_at = trial_at}; });
  }

 private:
  void copy_members(const Epoch& epoch) {
    Founders& founders = scenario_.founders;
    for (const Member& member : epoch.members) {
      founders.names.push_back(member.name);
      if (member.role == MemberRole::voter) founders.voters.push_back(member.name);
      if (member.role == MemberRole::joining) founders.joining.push_back(member.name);
    }
    const OrderingStatus& ordering = picture_.reference->ordering;
    const auto leader = std::ranges::find(founders.voters, ordering.leader);
    if (leader != founders.voters.end()) std::ranges::rotate(founders.voters, leader);
    scenario_.members = static_cast<std::uint32_t>(founders.names.size());
    scenario_.operators = static_cast<std::uint32_t>(
        std::max<long>(1, std::ranges::count(epoch.users, UserRole::operator_role, &User::role)));
    scenario_.settings = epoch.settings;
    if (!epoch.settings.audit) return;
    // The copy counts its services from 0, so its list starts with the one that serves now.
    std::string& list = scenario_.settings.ordering;
    list.clear();
    for (std::size_t i = 0; i < epoch.settings.candidates().size(); ++i) {
      list += (i == 0 ? "" : ",") + epoch.settings.candidate(ordering.number + i);
    }
  }

  void add_failure(const std::string& words) {
    if (std::ranges::count(failures_, words) == 0) failures_.push_back(words);
  }

  void copy_fault(const FaultReport& report) {
    auto fault = parse_fault(report.words, scenario_.founders.names);
    if (!fault) return omissions_.push_back("the fault " + in_quotes(report.words));
    // A fault of a service that has been voted out does nothing.
    const std::uint64_t serving = picture_.reference->ordering.number;
    if (std::exchange(fault->service, std::nullopt).value_or(serving) != serving) return;
    add_failure(to_string(*fault));
    faults_.push_back(std::move(*fault));
  }

  [[nodiscard]] bool is_member(const std::string& name) const {
    return std::ranges::count(scenario_.founders.names, name) > 0;
  }

  /// Half of each round trip, less what `delay` faults add, since those are copied as faults.
  [[nodiscard]] std::map<Pair, Duration> measured_delays() const {
    std::map<Pair, Duration> delays;
    for (const MemberPicture& member : picture_.members) {
      const Status* status = live_status(member);
      if (status == nullptr || !is_member(status->node)) continue;
      for (const MemberStatus& row : status->members) {
        Duration delay = row.round_trip / 2;
        for (const Fault& fault : faults_) {
          if (fault.node == row.name || fault.node == status->node) delay -= fault.delay;
        }
        if (!row.alive || row.name == status->node || !is_member(row.name) || delay <= 0us)
          continue;
        // The shorter of two measurements has less waiting for a processor in it.
        Duration& kept = delays.try_emplace(pair_of(status->node, row.name), 1min).first->second;
        kept = std::min(kept, delay);
      }
    }
    return delays;
  }

  void copy_delays() {
    const std::map<Pair, Duration> delays = measured_delays();
    if (delays.empty()) {
      if (scenario_.members > 1) omissions_.emplace_back("the delays, since none was measured");
      return;
    }
    std::vector<Duration> sorted;
    sorted.reserve(delays.size());
    for (const auto& [pair, delay] : delays) sorted.push_back(delay);
    std::ranges::sort(sorted);
    NetworkModel& network = scenario_.network;
    network.delay = sorted[(sorted.size() - 1) / 2];
    network.jitter = network.delay / 10;
    const Duration notable = std::max<Duration>(network.delay / 5, 200us);
    for (const auto& [pair, delay] : delays) {
      if (std::chrono::abs(delay - network.delay) <= notable) continue;
      network.links.push_back({.one = pair.first, .other = pair.second, .delay = delay});
    }
  }

  void copy_condition(const MemberPicture& member) {
    const std::string& name = member.view.name;
    if (!is_member(name)) return;
    if (member.lies && std::ranges::count(picture_.evidence, name, &EvidenceReport::member) > 0) {
      add_failure("equivocate " + name);
    }
    switch (member.condition) {
      case Condition::crashed:
      case Condition::dead:
      case Condition::unknown:
        add_failure("crash " + name);
        break;
      case Condition::paused:
        add_failure("pause " + name);
        break;
      case Condition::disk_stalled:
        add_failure("disk " + name + " stall");
        break;
      case Condition::recovering:
        add_failure("wipe " + name);
        break;
      case Condition::behind:
        omissions_.push_back("how far " + name + " is behind");
        break;
      default:
        break;
    }
  }

  /// A heartbeat needs both directions, so a silence that no fault explains cuts both.
  void copy_silences(const MemberPicture& member) {
    const std::string& name = member.view.name;
    const bool runs = live_status(member) != nullptr || member.condition == Condition::unreachable;
    if (!runs || !is_member(name)) return;
    std::string deaf;
    for (const std::string& other : member.missed_by) {
      const bool explained = std::ranges::any_of(faults_, [&](const Fault& fault) {
        const bool thins = fault.kind == FaultKind::delay || fault.kind == FaultKind::drop ||
                           fault.kind == FaultKind::age;
        return severs(fault, name, other) || severs(fault, other, name) ||
               (thins && (fault.node == name || fault.node == other || fault.node == kAllMembers));
      });
      if (explained || !is_member(other) || !cut_.insert(pair_of(name, other)).second) continue;
      deaf += (deaf.empty() ? "" : ",") + other;
    }
    if (deaf.empty()) return;
    add_failure("lose any from " + name + " to " + deaf);
    add_failure("lose any from " + deaf + " to " + name);
  }

  [[nodiscard]] std::string description(const std::vector<std::string>& steps, Time at) const {
    std::vector<std::string> quoted;
    quoted.reserve(steps.size());
    for (const std::string& words : steps) quoted.push_back(in_quotes(words));
    std::string text = "A copy of the cluster at height " +
                       std::to_string(picture_.reference->height) +
                       ", with its members, settings and delays";
    text += failures_.empty() ? "; nothing in it was broken." : ", and broken as it was.";
    if (!steps.empty())
      text += " At " + format_duration(at) + " it tries " + in_words(quoted) + ".";
    std::vector<std::string> omissions{"its data", "the speed of its disks"};
    omissions.insert(omissions.end(), omissions_.begin(), omissions_.end());
    return text + " Not copied: " + in_words(omissions) + ".";
  }

  const ClusterPicture& picture_;
  Scenario scenario_;
  std::vector<Fault> faults_;
  std::vector<std::string> failures_;
  std::vector<std::string> omissions_;
  std::set<Pair> cut_;
};

}  // namespace

Result<std::vector<std::string>> steps_for(const Amendment& amendment) {
  std::string verb;
  if (const auto* add = std::get_if<AddMember>(&amendment)) {
    verb = add->replaces ? "member replace " : "member add ";
  }
  if (std::holds_alternative<RemoveMember>(amendment)) verb = "member remove ";
  if (std::holds_alternative<PromoteMember>(amendment)) verb = "member promote ";
  if (std::holds_alternative<ChangeSettings>(amendment)) verb = "settings set ";
  if (verb.empty()) {
    return failure(ErrorCode::refused, "the lab has no step to " + describe(amendment));
  }
  return std::vector<std::string>{verb + subject_of(amendment), "approve"};
}

Result<Rehearsal> rehearse(const ClusterPicture& picture, const Epoch& epoch,
                           double writes_per_second, const std::vector<std::string>& steps) {
  if (!picture.reference || epoch.members.empty()) {
    return failure(ErrorCode::unavailable, "no member has answered, so there is nothing to copy");
  }
  return Copyist(picture, epoch).then(steps, writes_per_second);
}

}  // namespace quorate::lab
