#include "lab/search/changes.h"

#include <algorithm>

#include "core/text.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

std::uint32_t can_lose(std::uint32_t voters, bool byzantine) {
  return (voters - 1) / (byzantine ? 3 : 2);
}

void plan_committee(Script& script, Scenario& scenario) {
  Settings& settings = scenario.settings;
  const std::uint32_t fewest = settings.fewest_tolerant();
  if (settings.committee == 0 && scenario.members >= fewest && !script.one_in(3)) {
    settings.committee = script.one_in(4) ? std::min(scenario.members, fewest + 1) : fewest;
  }
}

/// Returns whether some engine in the plan needs n - f voters.
bool plan_engines(Script& script, const Settings& settings, ChangePlan& plan) {
  bool byzantine = settings.tolerates_liars();
  if (!script.one_in(3)) return byzantine;
  if (settings.audit) {
    plan.steps.push_back("settings set audit=false ordering=" + script.pick({"lft", "pbft"}));
    if (script.one_in(2))
      plan.steps.push_back("settings set audit=true ordering=" + settings.ordering);
    return byzantine;
  }
  for (std::uint32_t left = script.number(1, 2); left > 0; --left) {
    const std::string engine = script.pick(engine_names());
    plan.steps.push_back("settings set ordering=" + engine);
    (engine == "raft" ? plan.tolerates_liars : byzantine) = engine != "raft";
  }
  return byzantine;
}

void plan_newcomers(Script& script, std::uint32_t founders, ChangePlan& plan) {
  for (std::uint32_t left = script.number(0, founders < 4 ? 3 : 2); left > 0; --left) {
    const std::string name = "n" + std::to_string(founders + plan.newcomers.size() + 1);
    plan.newcomers.push_back(name);
    plan.steps.push_back("member add " + name + (script.one_in(8) ? " absent" : ""));
  }
}

/// Returns the fewest voters that can be left, if each step takes one and no seat is refilled.
std::uint32_t plan_departures(Script& script, std::uint32_t voters, std::uint32_t tolerant,
                              ChangePlan& plan) {
  // Mostly it leaves a cluster that can still spare a member, so that one can lie or be wiped.
  const std::uint32_t fewest = voters < tolerant || script.one_in(3) ? 1 : tolerant;
  for (std::uint32_t left = script.number(0, 2); left > 0 && voters > fewest; --left, --voters) {
    const std::string verb = script.one_in(3) ? "member replace " : "member remove ";
    plan.steps.push_back(verb + script.anyone());
  }
  return voters;
}

void strike_newcomer(Script& script, const std::string& name, Time at) {
  const std::string time = format_duration(script.time(1ms, 3 * script.timeout()));
  if (script.one_in(2)) {
    script.add(at, {script.pick({"crash", "pause", "isolate"}), name, "for", time});
  } else {
    script.add(
        at, {"trap", name, script.pick({"before-sync", "after-sync", "vote"}), "crash for", time});
  }
}

}  // namespace

ChangePlan plan_changes(Script& script, Scenario& scenario) {
  Settings& settings = scenario.settings;
  ChangePlan plan{.tolerates_liars = settings.tolerates_liars()};
  plan_committee(script, scenario);
  std::uint32_t voters =
      settings.committee > 0 ? std::min(settings.committee, scenario.members) : scenario.members;
  if (scenario.members > 4 && script.one_in(6)) {
    const std::uint32_t committee = script.one_in(3) ? 0 : script.number(4, 5);
    plan.steps.push_back("settings set committee=" + std::to_string(committee));
    if (committee > 0) voters = std::min(voters, committee);
  }
  const bool byzantine = plan_engines(script, settings, plan);
  plan_newcomers(script, scenario.members, plan);

  const Settings usual;
  if (settings.approval == usual.approval && script.one_in(2)) {
    settings.approval = Approval::automatic;
    if (settings.remove_after == usual.remove_after && script.one_in(2)) {
      settings.remove_after = script.number(0, 2) * script.timeout();
    }
  } else if (settings.approvals == usual.approvals && script.one_in(3)) {
    settings.approvals = 2;
  }
  if (settings.remove_after < 1min) voters = std::min(voters, settings.voter_floor());
  if (!plan.tolerates_liars && settings.min_voters == 0 && settings.remove_after < 1min) {
    voters = std::min(voters, 3U);
  }
  voters = plan_departures(script, voters, byzantine ? 4 : 3, plan);
  script.set_spare(can_lose(voters, byzantine));
  // Where none can be spared, one still recovers by the others' testimony.
  if (voters > 1 && script.one_in(3)) plan.frail = script.number(1, std::max(script.spare(), 1U));
  return plan;
}

void draw_changes(Script& script, const Scenario& scenario, const ChangePlan& plan, Time heal) {
  const auto any_moment = [&] {
    return Time(1ms * script.index(static_cast<std::size_t>(heal / 1ms)));
  };
  const Settings& settings = scenario.settings;
  // With removals of the dead open, `approve` could take the cluster below the floor.
  const bool approves = settings.remove_after >= 1min &&
                        (settings.approval == Approval::manual || settings.approvals > 1);
  Time at = any_moment();
  for (const std::string& step : script.shuffled(plan.steps)) {
    if (!script.one_in(3)) at = any_moment();
    script.add(at, {step});
    if (approves) script.add(at, {script.one_in(10) ? "proposal reject" : "approve"});
  }
  for (const std::string& name : plan.newcomers) {
    if (script.one_in(3)) strike_newcomer(script, name, any_moment());
  }
  if (settings.committee > 0 && scenario.members > settings.committee && script.one_in(2)) {
    // A score takes seconds to fall, so this voter is flaky from the start.
    script.add({}, {"drop", "n2", script.pick({"30%", "40%"})});
  }
  if (settings.committee > 0 && scenario.workload.patience == Duration() && script.one_in(2)) {
    // A member that does not vote has no engine to forward its batches, and no client retries.
    script.add(any_moment(), {"lose batch for", format_duration(script.timeout())});
  }
  for (const std::string& name : script.frail()) {
    for (std::uint32_t left = script.number(1, 2); left > 0; --left) {
      script.add(any_moment(), {"wipe", name});
    }
  }
}

}  // namespace quorate::lab
