#include <algorithm>

#include "lab/explorer.h"
#include "lab/search/changes.h"
#include "lab/search/episodes.h"
#include "lab/search/orderers.h"
#include "lab/search/versions.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

/// The schedule's dice are not the run's, which start from the bare seed.
constexpr std::uint64_t kScheduleSalt = 0x5ced'01e5'0000'0000;
constexpr std::uint32_t kPercent = kMillion / 100;

/// Most bugs show in the smallest cluster that can lose a member, which is also the quickest.
std::uint32_t draw_members(const SearchSpace& space, Random& random) {
  const std::uint32_t smallest = space.settings.tolerates_liars() ? 4 : 3;
  const std::uint64_t luck = random.below(10);
  if (luck < 4) return std::clamp(smallest, space.fewest_members, space.most_members);
  if (luck < 5) return std::clamp(5U, space.fewest_members, space.most_members);
  return space.fewest_members +
         static_cast<std::uint32_t>(random.below(space.most_members - space.fewest_members + 1));
}

void draw_surroundings(Script& script, Scenario& scenario) {
  const Duration timeout = script.timeout();
  NetworkModel& network = scenario.network;
  network.delay = script.time(timeout / 100, timeout / 12);
  network.jitter = script.time(1ms, 2 * network.delay);
  if (script.one_in(3)) network.loss_ppm = script.number(1, 5) * kPercent;
  if (script.one_in(3)) network.duplicate_ppm = script.number(1, 10) * kPercent;
  if (script.one_in(2)) network.reorder_ppm = script.number(1, 20) * kPercent;

  scenario.disk.sync = script.time(1ms, timeout / 25);
  scenario.disk.jitter = script.time(1ms, 2 * scenario.disk.sync);
  if (!script.one_in(4)) scenario.disk.save_every_blocks = script.number(1, 16);
  if (script.one_in(2))
    scenario.clock = {.drift_ppm = script.number(1, 10) * kPercent, .offset = 1h};

  const Settings usual;
  Settings& settings = scenario.settings;
  if (settings.dead_after == usual.dead_after && script.one_in(3)) {
    settings.dead_after = script.one_in(2) ? 2 : 20;
  }
  if (settings.retry_window == usual.retry_window && script.one_in(8)) {
    settings.retry_window = script.number(10, 60);
  }
}

void draw_workload(Script& script, Scenario& scenario) {
  // So many calls in a base timeout; fewer in a large cluster, where each costs far more.
  const std::uint32_t calls = script.number(2, scenario.members > 5 ? 4 : 10);
  const auto rate =
      static_cast<std::uint32_t>(std::max<std::int64_t>(calls * 1s / script.timeout(), 1));
  Workload& workload = scenario.workload;
  workload.rate = rate;
  workload.reads = script.one_in(3) ? 0 : std::max(rate / 2, 1U);
  workload.keys = script.number(1, 4);
  // Large enough that a backlog takes several blocks and messages.
  if (scenario.members <= 4 && script.one_in(100)) workload.value_bytes = 100'000;
  if (!script.one_in(4))
    workload.patience = script.time(script.timeout() / 2, 4 * script.timeout());
}

/// Each seed keeps only a few kinds of trouble, so that those it keeps come often enough to meet.
std::vector<const Episode*> draw_repertoire(Script& script) {
  std::vector<const Episode*> lots;
  for (const Episode& episode : episodes()) {
    const bool fits = script.members().size() >= episode.fewest_members &&
                      (!episode.needs_liar || !script.liars().empty());
    if (fits) lots.insert(lots.end(), episode.weight, &episode);
  }
  std::vector<const Episode*> kept(std::size_t{1} << script.number(0, 3));
  for (const Episode*& episode : kept) episode = lots[script.index(lots.size())];
  return kept;
}

/// Returns the time of the heal.
Time draw_trouble(Script& script, Scenario& scenario) {
  const std::vector<const Episode*> lots = draw_repertoire(script);
  const Time latest = script.number(6, 14) * script.timeout();
  Time at = script.time(script.timeout() / 25, script.timeout());
  Time over = at;
  for (std::uint32_t left = script.number(2, 9); left > 0 && at < latest; --left) {
    const Episode& episode = *lots[script.index(lots.size())];
    const Time end = episode.draw(script, at);
    over = std::max(over, end);
    // The next one starts with this one, during it, or after it.
    if (!script.one_in(4)) at += (end - at) * script.number(1, 5) / 4 + script.time(1ms, 50ms);
    at = std::chrono::floor<std::chrono::milliseconds>(at);
  }
  const Time heal = std::min(over + script.timeout(), latest);
  std::erase_if(scenario.steps, [heal](const Step& step) { return step.at >= heal; });
  return heal;
}

}  // namespace

Scenario draw_scenario(const SearchSpace& space, std::uint64_t seed) {
  Random random(seed ^ kScheduleSalt);
  Scenario scenario{.seed = seed,
                    .rules = space.rules,
                    .members = draw_members(space, random),
                    .settings = space.settings};
  const bool changes = space.changes && space.rules == Rules::repaired && random.below(2) == 0;
  // The smallest clusters would have nobody to stand by.
  if (changes && scenario.members <= 5 && random.below(2) == 0) {
    scenario.members = std::min(scenario.members + 1, space.most_members);
  }
  Script script(scenario, random.next());
  if (scenario.settings.committee > 0 && scenario.settings.committee < scenario.members) {
    script.set_spare((scenario.settings.committee - 1) /
                     (space.settings.tolerates_liars() ? 3 : 2));
  }
  ChangePlan plan{.tolerates_liars = space.settings.tolerates_liars()};
  if (changes) plan = plan_changes(script, scenario);
  if (space.liars && plan.tolerates_liars && !script.one_in(5)) {
    script.choose_liars(script.spare() - std::min(plan.frail, script.spare()));
  }
  script.choose_frail(plan.frail);
  draw_surroundings(script, scenario);
  draw_workload(script, scenario);

  const Time heal = draw_trouble(script, scenario);
  draw_changes(script, scenario, plan, heal);
  if (scenario.settings.audit) draw_orderers(script, scenario, heal);
  if (space.rules == Rules::repaired) draw_versions(script, scenario, heal);
  std::ranges::stable_sort(scenario.steps, {}, &Step::at);
  script.add(heal, {"heal"});
  if (space.rules == Rules::repaired) draw_last_lies(script, heal);
  if (script.one_in(2)) draw_aftermath(script, heal);
  if (scenario.settings.audit) draw_last_orderer(script, heal);
  scenario.duration = heal + script.timeout();
  return scenario;
}

}  // namespace quorate::lab
