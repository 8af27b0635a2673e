// The committee thesis's second experiment: each node is at its own point of the bathtub curve.
#include <cmath>

#include "faults/ageing.h"
#include "studies/attempts.h"

namespace quorate::studies {
namespace {

constexpr std::uint32_t kSliceSteps = 300;
constexpr std::uint32_t kFaultlessAttempts = 5;
constexpr double kThesisSuccess = 96.99;
/// In ms: PBFT, and its committee.
constexpr std::array<double, 2> kThesisFaultless{18, 25};
constexpr std::array<double, 2> kThesisFaulty{50, 24};

/// Makes an attempt at every `stride`th step.
Readings age_apart(const Trial& trial, std::uint32_t members, Franchise franchise,
                   std::uint32_t stride) {
  Readings readings;
  {
    Attempts faultless(trial, members, franchise);
    for (std::uint32_t i = 0; i < kFaultlessAttempts; ++i) {
      if (!faultless.attempt([](std::size_t) { return 0U; })) {
        throw Abandoned("an attempt failed though nobody was silent");
      }
    }
    readings["faultless_ms"] = faultless.delay_ms();
  }
  Random random(~trial.seed);
  std::vector<std::uint64_t> ages(members);
  for (std::uint64_t& age : ages) age = 1 + random.below(kAgeSteps - kSliceSteps + 1);
  Attempts attempts(trial, members, franchise);
  double made = 0;
  double succeeded = 0;
  for (std::uint64_t step = random.below(stride); step < kSliceSteps; step += stride) {
    ++made;
    if (attempts.attempt(
            [&](std::size_t i) { return silence_ppm(AgeCurve::bathtub, ages[i] + step); })) {
      ++succeeded;
    }
    trial.progress(double(step) / kSliceSteps);
  }
  readings["success"] = 100 * succeeded / made;
  readings["attempts"] = made;
  readings["faulty_ms"] = attempts.delay_ms();
  readings["votes"] = attempts.votes_sent();
  if (franchise.committee > 0 && !franchise.is_published()) {
    readings["reseatings"] = attempts.reseatings();
  }
  return readings;
}

std::string title_of(Franchise franchise) {
  if (franchise.committee == 0) return "All";
  return std::to_string(franchise.committee) +
         (franchise.is_published() ? " as published" : ", safe");
}

Claim ratio_claim(const std::string& lead, const std::array<double, 2>& theirs, double all,
                  double committee) {
  const double quoted = theirs[1] / theirs[0];
  const double ours = committee / all;
  return {lead + " a block takes the committee " + spelled(quoted, 2) + " times as long as PBFT.",
          spelled(ours, 2) + " times.", "within a fifth of that ratio",
          reproduced_if(std::abs(ours - quoted) <= quoted / 5)};
}

}  // namespace

Outcome size_committees(Trials& trials) {
  const std::uint32_t members = trials.small() ? 13 : 100;
  const std::vector<std::uint32_t> sizes =
      trials.small() ? std::vector<std::uint32_t>{4, 7} : std::vector<std::uint32_t>{10, 31, 49};
  const std::uint32_t stride = trials.small() ? 10 : 3;
  std::vector<Franchise> franchises{{}, {trials.small() ? 7U : 31U, lab::Rules::as_published}};
  for (const std::uint32_t size : sizes)
    franchises.push_back({.committee = size, .attempts_per_heartbeat = 1});
  std::vector<const Sample*> samples;
  for (const Franchise& franchise : franchises) {
    samples.push_back(trials.add(
        "voters: " + title_of(franchise), franchise.cost(members),
        [=](const Trial& trial) { return age_apart(trial, members, franchise, stride); }));
  }
  trials.run();

  const Column voters{"voters", "Voters"};
  Table success{"success",
                "With faults",
                {voters,
                 {"liars", "Liars tolerated"},
                 {"thesis_percent", "Thesis: success, %", 2, true},
                 {"percent", "Success, %", 1},
                 {"votes", "Proposals and votes a block"},
                 {"reseatings", "Changes of committee"}}};
  Table delays{"delay_ms",
               "The mean time of a block, in ms",
               {voters,
                {"thesis_faultless", "Thesis: no faults", 0, true},
                {"faultless", "No faults", 1},
                {"thesis_faulty", "Thesis: faults", 0, true},
                {"faulty", "Faults", 1}}};
  for (std::size_t i = 0; i < franchises.size(); ++i) {
    const Franchise& franchise = franchises[i];
    const Sample& ours = *samples[i];
    const auto quote = [i](const std::array<double, 2>& figures) {
      return i < figures.size() ? Datum(figures.at(i)) : Datum();
    };
    const Quorum quorum{.voters = franchise.committee > 0 ? franchise.committee : members};
    success.rows.push_back(
        {title_of(franchise), franchise.is_published() ? 0.0 : double(quorum.liars()),
         quote({kThesisSuccess, 100}), ours["success"], ours["votes"], ours["reseatings"]});
    delays.rows.push_back({title_of(franchise), quote(kThesisFaultless), ours["faultless_ms"],
                           quote(kThesisFaulty), ours["faulty_ms"]});
  }

  const Sample& all = *samples[0];
  const Sample& published = *samples[1];
  const double error = std::sqrt(kThesisSuccess * (100 - kThesisSuccess) / all.sum("attempts"));
  Outcome outcome{
      .setup = "Each of " + std::to_string(members) +
               " nodes lives through its own random 300 steps of the bathtub curve, in " +
               std::to_string(kSliceSteps / stride) + " attempts. " + Attempts::method() +
               " The times without faults are of five more attempts.",
      .differences = Attempts::assumptions(),
      .tables = {success, delays},
      .charts = {failures_of(success, {"thesis_percent", "percent"}),
                 Chart::of(delays, delays.title,
                           {"thesis_faultless", "faultless", "thesis_faulty", "faulty"})},
      .claims = {success_claim("PBFT", kThesisSuccess, all.mean("success"), 2 * error),
                 success_claim("The committee", 100, published.mean("success")),
                 ratio_claim("With faults,", kThesisFaulty, all.mean("faulty_ms"),
                             published.mean("faulty_ms")),
                 ratio_claim("Without faults,", kThesisFaultless, all.mean("faultless_ms"),
                             published.mean("faultless_ms"))}};
  outcome.charts.front().series.front().column.title = "Thesis";
  outcome.charts.front().series.back().column.title = "Here";
  outcome.claims.front().test +=
      ", which is two standard errors; but the curves were fitted to this figure";
  outcome.differences.push_back(
      "The thesis's times are Python's processor time, without a network. Ours are simulated: 5 to "
      "7 ms a message, and the same time for a node's step however many votes it counts. They "
      "cannot show a saving of work, for which see the messages.");
  outcome.differences.push_back(
      "To save time, an attempt stands for " + std::to_string(stride) +
      " steps, so the scores have that much less time to learn. A safe committee has a heartbeat "
      "in each attempt, by which it scores its standbys, and the others one in ten.");
  outcome.differences.push_back(
      "As published no liar is tolerated, since two nodes' committees need not overlap: see "
      "pbft-committee-fork.toml.");
  return outcome;
}

}  // namespace quorate::studies
