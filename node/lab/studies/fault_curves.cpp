// The committee thesis's first experiment: every node follows the same fault curve.
#include "faults/ageing.h"
#include "studies/attempts.h"

namespace quorate::studies {
namespace {

struct QuotedCurve {
  AgeCurve curve;
  const char* name;
  /// The thesis's share of successes when all vote. With its committee it has 100.
  double pbft;
};

constexpr std::array kQuotedCurves{QuotedCurve{AgeCurve::infant, "infant mortality", 99.6},
                                   QuotedCurve{AgeCurve::random, "random failures", 100},
                                   QuotedCurve{AgeCurve::wear_out, "wear-out", 98.3}};

/// Steps of a curve for which one attempt stands.
struct Stretch {
  std::uint32_t first = 1;
  std::uint32_t steps = 1;
};

/// A stretch is short where the curve is steep, which is where attempts begin and cease to fail.
std::vector<Stretch> stretches_of(AgeCurve curve, std::uint32_t longest, std::int64_t rise_ppm) {
  std::vector<Stretch> stretches{{}};
  for (std::uint32_t step = 2; step <= kAgeSteps; ++step) {
    Stretch& last = stretches.back();
    const std::int64_t rise =
        std::int64_t{silence_ppm(curve, step)} - silence_ppm(curve, last.first);
    if (last.steps < longest && std::abs(rise) <= rise_ppm) {
      ++last.steps;
    } else {
      stretches.push_back({.first = step});
    }
  }
  return stretches;
}

Readings age_together(const Trial& trial, std::uint32_t members, Franchise franchise,
                      AgeCurve curve, const std::vector<Stretch>& stretches) {
  Attempts attempts(trial, members, franchise);
  Random random(~trial.seed);
  double succeeded = 0;
  double done = 0;
  for (const auto& [first, steps] : stretches) {
    const std::uint32_t chance = silence_ppm(curve, first + random.below(steps));
    if (attempts.attempt([chance](std::size_t) { return chance; })) succeeded += steps;
    trial.progress(++done / double(stretches.size()));
  }
  return {{"success", 100 * succeeded / kAgeSteps}};
}

}  // namespace

Outcome follow_fault_curves(Trials& trials) {
  const std::uint32_t members = trials.small() ? 13 : 100;
  const std::uint32_t seats = trials.small() ? 7 : 31;
  const std::uint32_t longest = trials.small() ? 100 : 25;
  const std::array<Franchise, 3> franchises{{{}, {seats, lab::Rules::as_published}, {seats}}};
  const std::string committee = "Committee of " + std::to_string(seats);
  Table table{"success_percent",
              "Attempts that succeeded, in %",
              {{"curve", "Curve"},
               {"thesis_pbft", "Thesis: PBFT", 1, true},
               {"all", "All vote", 1},
               {"thesis_committee", "Thesis: committee", 1, true},
               {"published", committee + " as published", 1},
               {"safe", committee + ", safe", 1},
               {"attempts", "Attempts a run"}}};

  std::vector<const Sample*> samples;
  std::vector<double> lengths;
  for (const QuotedCurve& quoted : kQuotedCurves) {
    const auto stretches = stretches_of(quoted.curve, longest, trials.small() ? 100'000 : 30'000);
    lengths.push_back(double(stretches.size()));
    for (const Franchise& franchise : franchises) {
      samples.push_back(trials.add(
          quoted.name, franchise.cost(members) * lengths.back(), [=](const Trial& trial) {
            return age_together(trial, members, franchise, quoted.curve, stretches);
          }));
    }
  }
  trials.run();

  Outcome outcome{.differences = Attempts::assumptions()};
  for (std::size_t i = 0; i < kQuotedCurves.size(); ++i) {
    const QuotedCurve& quoted = kQuotedCurves.at(i);
    const auto ours = [&](std::size_t way) -> const Sample& {
      return *samples[(i * franchises.size()) + way];
    };
    const std::string name = quoted.name;
    table.rows.push_back({name, quoted.pbft, ours(0)["success"], 100.0, ours(1)["success"],
                          ours(2)["success"], lengths[i]});
    outcome.claims.push_back(
        success_claim("Under " + name + ", PBFT", quoted.pbft, ours(0).mean("success")));
    outcome.claims.push_back(
        success_claim("Under " + name + ", the committee", 100, ours(1).mean("success")));
  }
  outcome.setup = std::to_string(members) +
                  " nodes follow one curve together through its 1,000 steps. " + Attempts::method();
  outcome.differences.push_back(
      "The thesis attempts every step. Here one attempt stands for a stretch of up to " +
      std::to_string(longest) +
      " steps, fewer where the curve is steep, and is weighted by its length. A rare failure can "
      "therefore be missed, or count for too much. There is a heartbeat in every tenth attempt.");
  outcome.differences.push_back(
      "Our wear-out curve ends with 90% of the nodes silent, which no quorum survives. The "
      "thesis's must end far lower, so that row tests our fit more than its claim.");
  outcome.tables = {table};
  outcome.charts = {
      failures_of(table, {"thesis_pbft", "all", "thesis_committee", "published", "safe"})};
  return outcome;
}

}  // namespace quorate::studies
