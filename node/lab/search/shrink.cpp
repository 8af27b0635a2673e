#include <algorithm>
#include <functional>

#include "lab/explorer.h"
#include "lab/simulation.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

constexpr int kMostRuns = 600;
/// A change shifts every later draw of the dice, so a failure that it hides often shows under
/// another seed.
constexpr std::uint64_t kSeedsPerTry = 3;

Report run(const Scenario& scenario) {
  const auto simulation = Simulation::start(scenario);
  return simulation ? (*simulation)->finish(true) : Report{.live = true};
}

class Shrinker {
 public:
  explicit Shrinker(Scenario failing) : best_(std::move(failing)), report_(run(best_)) {}

  Scenario shrink() {
    if (report_.failure_kind().empty()) return best_;
    for (Scenario before; before != best_;) {
      before = best_;
      cut_tail();
      drop_steps();
      simplify();
    }
    return best_;
  }

 private:
  /// Keeps the change if the scenario fails in the same way with it.
  bool attempt(const std::function<void(Scenario&)>& change) {
    Scenario candidate = best_;
    change(candidate);
    if (candidate == best_) return false;
    for (std::uint64_t i = 0; i < kSeedsPerTry && runs_ < kMostRuns; ++i, ++candidate.seed) {
      ++runs_;
      Report report = run(candidate);
      if (report.failure_kind() != report_.failure_kind()) continue;
      best_ = std::move(candidate);
      report_ = std::move(report);
      return true;
    }
    return false;
  }

  void cut_tail() {
    if (report_.safe) return;
    const Time end =
        std::chrono::ceil<std::chrono::milliseconds>(report_.violations.front().at + 1us);
    attempt([end](Scenario& scenario) {
      scenario.duration = std::min(scenario.duration, end);
      std::erase_if(scenario.steps, [end](const Step& step) { return step.at > end; });
    });
  }

  /// Tries without half of the steps, then each quarter, and so on down to single ones.
  void drop_steps() {
    for (std::size_t size = best_.steps.size(); size > 0; size /= 2) {
      for (std::size_t first = 0; first < best_.steps.size();) {
        if (!attempt([&](Scenario& scenario) { drop(scenario, first, size); })) first += size;
      }
    }
  }

  void drop(Scenario& scenario, std::size_t first, std::size_t size) const {
    std::size_t index = 0;
    std::erase_if(scenario.steps, [&](const Step& step) {
      const bool chosen = index >= first && index < first + size;
      ++index;
      // Without its heal a scenario may stall for a reason that is nobody's bug.
      return chosen && !(report_.safe && step.words == "heal");
    });
  }

  void simplify() {
    attempt([](Scenario& scenario) { scenario.clock = {}; });
    attempt([](Scenario& scenario) { scenario.network.loss_ppm = 0; });
    attempt([](Scenario& scenario) { scenario.network.duplicate_ppm = 0; });
    attempt([](Scenario& scenario) { scenario.network.reorder_ppm = 0; });
    attempt([](Scenario& scenario) { scenario.network = {}; });
    attempt([](Scenario& scenario) { scenario.disk = {}; });
    attempt([](Scenario& scenario) { scenario.settings.dead_after = Settings{}.dead_after; });
    attempt([](Scenario& scenario) { scenario.settings.retry_window = Settings{}.retry_window; });
    attempt([](Scenario& scenario) { scenario.workload.reads = 0; });
    attempt([](Scenario& scenario) { scenario.workload.patience = {}; });
    attempt([](Scenario& scenario) { scenario.workload.keys = 1; });
    attempt([](Scenario& scenario) { scenario.workload.rate -= scenario.workload.rate / 2; });
    attempt([](Scenario& scenario) {
      // A cluster that can spare fewer members might not tolerate the faults that remain.
      const std::uint32_t per_spare = scenario.settings.tolerates_liars() ? 3 : 2;
      if ((scenario.members - 1) % per_spare != 0) --scenario.members;
    });
  }

  Scenario best_;
  Report report_;
  int runs_ = 0;
};

}  // namespace

Scenario shrink(Scenario failing) {
  return Shrinker(std::move(failing)).shrink();
}

}  // namespace quorate::lab
