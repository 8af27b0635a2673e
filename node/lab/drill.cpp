#include "lab/drill.h"

#include <algorithm>
#include <array>

#include "core/random.h"
#include "core/text.h"
#include "lab/explorer.h"

namespace quorate::lab {
namespace {

constexpr std::uint64_t kDrillSalt = 0xd1a9'0515'0000'0000;
/// In base timeouts: before the fault, until the verdict is judged, and for its alarm to clear.
constexpr int kCalmTimeouts = 8;
constexpr int kFaultTimeouts = 20;
constexpr int kHealTimeouts = 50;

/// Which clusters a fault can show in.
enum class Needs : std::uint8_t { any, voter, plain, audit, raft, tolerance };

struct DrillKind {
  std::string_view name;
  Cause cause;
  Needs needs;
  /// Parted by ';'. $A is the victim, $B another member, $G a group and $N a drawn size.
  std::string_view steps;
  bool strikes_leader = false;
  std::uint32_t least = 0;
  std::uint32_t most = 0;
};

constexpr auto kDrillKinds = std::to_array<DrillKind>({
    {"crash", Cause::dead, Needs::any, "crash $A"},
    {"pause", Cause::dead, Needs::any, "pause $A"},
    {"lag", Cause::lagging, Needs::voter,
     "lose consensus to $A;lose catch-up to $A;lose audit to $A;lose change to $A"},
    {"partition", Cause::partition, Needs::any, "partition $G"},
    {"cut", Cause::one_way_link, Needs::voter, "cut $A $B"},
    {"delay", Cause::slow_link, Needs::any, "delay $A $Nms", false, 200, 400},
    {"drop", Cause::lossy_link, Needs::any, "drop $A $N%", false, 25, 50},
    {"mute leader", Cause::silent, Needs::voter, "mute $A", true},
    {"mute", Cause::silent, Needs::voter, "mute $A"},
    {"reject", Cause::silent, Needs::plain, "reject $A"},
    {"slow leader", Cause::slow_leader, Needs::voter, "slow $A", true},
    {"censor", Cause::starved, Needs::raft, "censor $A $B", true},
    {"equivocate", Cause::equivocator, Needs::tolerance, "equivocate $A", true},
    {"raft fork", Cause::diverged, Needs::raft, "equivocate $A", true},
    {"disk full", Cause::disk_full, Needs::any, "disk $A full"},
    {"disk stall", Cause::disk_stalled, Needs::any, "disk $A stall"},
    {"orderer fork", Cause::bad_ordering_service, Needs::audit, "orderer fork"},
    {"orderer stall", Cause::bad_ordering_service, Needs::audit, "orderer stall"},
    {"orderer censor", Cause::bad_ordering_service, Needs::audit, "orderer censor $A"},
    {"absent newcomer", Cause::pending_change, Needs::any, "member add x1 absent;approve"},
});

Scenario drill_scenario(const DrillKind& kind, std::uint64_t seed, Random& random) {
  SearchSpace space{.liars = false, .changes = false};
  Settings& settings = space.settings;
  std::vector<std::string> engines = engine_names();
  std::ranges::rotate(engines, engines.begin() + static_cast<int>(random.below(engines.size())));
  settings.ordering = kind.needs == Needs::raft ? "raft" : engines[0];
  settings.audit =
      kind.needs == Needs::audit ||
      (kind.needs == Needs::tolerance && settings.ordering == "raft") ||
      (kind.needs != Needs::plain && kind.needs != Needs::raft && random.below(4) == 0);
  if (settings.audit) settings.ordering += "," + engines[1] + "," + engines[2];
  space.fewest_members = settings.fewest_tolerant();

  Scenario scenario = draw_scenario(space, seed);
  scenario.steps.clear();
  scenario.duration = settings.base_timeout() * (kCalmTimeouts + kFaultTimeouts + kHealTimeouts);
  scenario.workload.value_bytes = Workload().value_bytes;
  // A committee would unseat a voter that misbehaves, and so end the fault.
  if (kind.needs == Needs::any && scenario.members > 5 && random.below(2) == 0) {
    scenario.settings.committee = 4;
  }
  return scenario;
}

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ",") + name;
  return text;
}

std::string brief(const Finding& finding) {
  return std::string(
      trimmed(std::string(to_string(finding.cause)) + " " + joined(finding.members)));
}

class DrillRun {
 public:
  DrillRun(const DrillKind& kind, Simulation& simulation, Random& random)
      : kind_(kind),
        simulation_(simulation),
        random_(random),
        timeout_(simulation.scenario().settings.base_timeout()) {}

  Result<Drill> run(std::uint64_t seed) {
    drill_.seed = seed;
    drill_.kind = kind_.name;
    for (int count = 0; count < kCalmTimeouts; ++count) {
      const std::string alarm = unfounded_alarm();
      if (drill_.false_alarm.empty()) drill_.false_alarm = alarm;
    }
    const bool asked_before = drill_.left_a_request;
    if (auto struck = strike(); !struck) return failure(struck.error());

    for (int count = 1; count <= kFaultTimeouts; ++count) {
      const ClusterPicture picture = look();
      drill_.verdict = picture.findings.empty() ? "" : brief(picture.findings.front());
      drill_.right = !picture.findings.empty() && is_right(picture.findings.front());
      if (drill_.right && drill_.found_after == Duration()) drill_.found_after = timeout_ * count;
    }

    // Nothing undoes a fork.
    if (kind_.cause == Cause::diverged) return drill_;
    const bool joins = kind_.cause == Cause::pending_change;
    if (auto healed = simulation_.inject(joins ? "member remove x1" : "heal"); !healed) {
      return failure(healed.error());
    }
    for (int count = 0, calm = 0; count < kHealTimeouts && calm < 2; ++count) {
      drill_.stuck_alarm = unfounded_alarm();
      calm = drill_.stuck_alarm.empty() ? calm + 1 : 0;
    }
    drill_.left_a_request = drill_.left_a_request || asked_before;
    return drill_;
  }

 private:
  /// Runs for a base timeout first.
  ClusterPicture look() {
    simulation_.run_for(timeout_);
    ClusterPicture picture = blind_picture(simulation_);
    for (const MemberPicture& member : picture.members) {
      if (member.lies && member.view.name != liar_) drill_.false_accusation = member.view.name;
    }
    return picture;
  }

  /// For a time without a fault. A lone request is counted apart, since it is no mistake: lost
  /// messages alone can make a voter ask, and it then votes no more.
  std::string unfounded_alarm() {
    ClusterPicture picture = look();
    drill_.left_a_request = std::erase_if(picture.findings, [](const Finding& finding) {
                              return finding.cause == Cause::lone_request;
                            }) > 0;
    return picture.alarms() > 0 ? brief(picture.findings.front()) : "";
  }

  Result<> strike() {
    std::vector<std::string> members = simulation_.members();
    for (std::size_t i = members.size(); i > 1; --i) {
      std::swap(members[i - 1], members[random_.below(i)]);
    }
    const OrderingStatus ordering = simulation_.status("n1").ordering;
    if (const auto leader = std::ranges::find(members, ordering.leader); leader != members.end()) {
      if (kind_.strikes_leader) std::iter_swap(members.begin(), leader);
      // A leader has no blocks of others to reject.
      if (kind_.needs == Needs::plain) std::iter_swap(members.end() - 1, leader);
    }
    const auto group_size = static_cast<std::ptrdiff_t>(1 + random_.below(members.size() / 2));
    const std::vector<std::string> group(members.begin(), members.begin() + group_size);
    const std::uint64_t size = kind_.least + random_.below(kind_.most - kind_.least + 1);

    std::string steps(kind_.steps);
    for (const auto& [mark, words] : {std::pair("$A", members[0]),
                                      {"$B", members[1]},
                                      {"$G", joined(group)},
                                      {"$N", std::to_string(size)}}) {
      for (auto at = steps.find(mark); at != std::string::npos; at = steps.find(mark)) {
        steps.replace(at, 2, words);
      }
    }
    expect(members, group);
    // A raft leader that forks the service under audit signs nothing that could convict it.
    may_blame_service_ = kind_.cause == Cause::equivocator && ordering.service == "raft";

    const Scenario& scenario = simulation_.scenario();
    drill_.setting = std::to_string(scenario.members) + " members, " + ordering.service +
                     (scenario.settings.audit ? " under audit" : "") +
                     (scenario.settings.committee > 0 ? ", a committee" : "") + ": " + steps;
    for (const std::string& step : split(steps, ';')) {
      if (auto taken = simulation_.inject(step); !taken) return taken;
    }
    return {};
  }

  void expect(const std::vector<std::string>& members, const std::vector<std::string>& group) {
    // Under pbft a rejecter can sign two requests for one view.
    if (kind_.steps.starts_with("equivocate") || kind_.name == "reject") liar_ = members[0];
    switch (kind_.cause) {
      case Cause::partition:
        culprits_ = group;
        others_.assign(members.begin() + std::ssize(group), members.end());
        break;
      case Cause::one_way_link:
        culprits_ = {members[0], members[1]};
        break;
      case Cause::starved:
        culprits_ = {members[1]};
        break;
      case Cause::pending_change:
        culprits_ = {"x1"};
        break;
      case Cause::bad_ordering_service:
        break;
      default:
        culprits_ = {members[0]};
    }
  }

  [[nodiscard]] bool is_right(const Finding& finding) {
    if (may_blame_service_ && finding.cause == Cause::bad_ordering_service) return true;
    if (finding.cause != kind_.cause) return false;
    if (finding.cause == Cause::diverged) return parts_a_fork(finding.members);
    if (finding.cause != Cause::partition) return finding.members == culprits_;
    // Either side describes the same split.
    return std::ranges::is_permutation(finding.members, culprits_) ||
           std::ranges::is_permutation(finding.members, others_);
  }

  /// Whether the ledgers of those that are not named agree, and each named one contradicts them.
  [[nodiscard]] bool parts_a_fork(const std::vector<std::string>& named) {
    const auto conflict = [&](const std::string& one, const std::string& other) {
      const Height height =
          std::min(simulation_.status(one).height, simulation_.status(other).height);
      const auto ours = simulation_.block(one, height);
      const auto theirs = simulation_.block(other, height);
      return ours && theirs && ours->hash != theirs->hash;
    };
    std::vector<std::string> rest = simulation_.members();
    std::erase_if(rest,
                  [&](const std::string& name) { return std::ranges::count(named, name) > 0; });
    if (rest.empty()) return false;
    const std::string furthest = std::ranges::max(
        rest, {}, [&](const std::string& name) { return simulation_.status(name).height; });
    const auto differs = [&](const std::string& name) { return conflict(name, furthest); };
    return std::ranges::all_of(named, differs) && std::ranges::none_of(rest, differs);
  }

  const DrillKind& kind_;
  Simulation& simulation_;
  Random& random_;
  Duration timeout_;
  Drill drill_;
  std::string liar_;
  std::vector<std::string> culprits_;
  std::vector<std::string> others_;
  bool may_blame_service_ = false;
};

}  // namespace

ClusterPicture blind_picture(const Simulation& simulation) {
  std::vector<MemberView> views;
  for (const std::string& name : simulation.members()) {
    Status status = simulation.status(name);
    status.faults.clear();
    MemberView& view = views.emplace_back(MemberView{.name = name, .reach = Reach::answers});
    if (status.state == RunState::running) {
      view.status = std::make_shared<const Status>(std::move(status));
    } else {
      view.reach = Reach::unreachable;
      view.problem = {ErrorCode::unavailable, "no answer"};
    }
  }
  return make_picture(std::move(views));
}

std::vector<std::string> drill_kinds() {
  std::vector<std::string> names;
  names.reserve(kDrillKinds.size());
  for (const DrillKind& kind : kDrillKinds) names.emplace_back(kind.name);
  return names;
}

Result<Drill> run_drill(std::uint64_t seed) {
  Random random(seed ^ kDrillSalt);
  const DrillKind& kind = kDrillKinds.at(seed % kDrillKinds.size());
  const auto simulation = Simulation::start(drill_scenario(kind, seed, random));
  if (!simulation) return failure(simulation.error());
  return DrillRun(kind, **simulation, random).run(seed);
}

}  // namespace quorate::lab
