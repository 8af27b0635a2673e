// What the PeerBFT patent's audits add to a write, and how soon they unseat a bad orderer.
#include <algorithm>

#include "core/random.h"
#include "studies/trials.h"

namespace quorate::studies {
namespace {

constexpr std::size_t kAuditors = 4;

Settings audited_every(std::uint32_t blocks) {
  if (blocks == 0) return {.ordering = "raft"};
  return {.ordering = "raft,lft", .audit = true, .audit_every = blocks};
}

Readings load_auditors(const Trial& trial, std::uint32_t every, Duration length) {
  double blocks = 0;
  double empty = 0;
  Run run(trial, {.duration = 1h, .settings = audited_every(every), .workload = {.rate = 0}},
          [&](const Event& event) {
            if (event.kind != EventKind::level_raised || event.level != Level::committed ||
                event.observer != "n1") {
              return;
            }
            ++blocks;
            if (event.writes == 0) ++empty;
          });
  Random random(trial.seed);
  for (Time at = 300ms; at < 300ms + length; at += random.between({}, 10ms)) {
    run->run_until(at);
    run.write(member_name(random.below(kAuditors)));
  }
  run.wait_for("the last commit", [&] { return run.waiting() == 0; });
  run.require_safe();
  const lab::Report report = run->report();
  const double hundreds = double(run.delays_ms().size()) / 100;
  return {{"median_ms", quantile(run.delays_ms(), 0.5)},
          {"p99_ms", quantile(run.delays_ms(), 0.99)},
          {"blocks", blocks / hundreds},
          {"empty_blocks", empty / hundreds},
          {"messages", double(report.consensus_messages) / hundreds},
          {"changes", double(report.ordering_changes)}};
}

Readings catch_orderer(const Trial& trial, std::uint32_t every, const std::string& fault) {
  Readings readings;
  const Time spoiled = 1s + Random(trial.seed).between({}, 100ms);
  Run run(trial, {.duration = 1min, .settings = audited_every(every), .workload = {.rate = 200}},
          [&](const Event& event) {
            const double since = in_ms(event.time - lab::kWallOrigin - spoiled);
            if (event.kind == EventKind::change_requested) readings.try_emplace("caught", since);
            if (event.kind == EventKind::change_completed) readings.try_emplace("replaced", since);
          });
  run->run_until(spoiled);
  if (!readings.empty()) throw Abandoned("a voter asked to leave a good service");
  run.take("orderer " + fault);
  std::ignore = run->run_until([&] { return readings.contains("replaced"); }, 40s);
  run.require_safe();
  readings["missed"] = readings.contains("replaced") ? 0 : 1;
  readings["lost"] = double(run->report().lost);
  return readings;
}

}  // namespace

Outcome price_audits(Trials& trials) {
  const std::vector<std::uint32_t> intervals =
      trials.small() ? std::vector<std::uint32_t>{0, 1, 8}
                     : std::vector<std::uint32_t>{0, 1, 2, 4, 8, 16, 32};
  const std::vector<std::uint32_t> watched =
      trials.small() ? std::vector<std::uint32_t>{1} : std::vector<std::uint32_t>{1, 16};
  const std::array<std::string, 3> faults{"fork", "stall", "censor n2"};
  const Duration length = trials.small() ? 1s : 5s;
  std::vector<const Sample*> loads;
  std::vector<const Sample*> catches;
  for (const std::uint32_t every : intervals) {
    loads.push_back(trials.add("audit_every " + std::to_string(every), 2, [=](const Trial& trial) {
      return load_auditors(trial, every, length);
    }));
  }
  for (const std::string& fault : faults) {
    for (const std::uint32_t every : watched) {
      catches.push_back(trials.add("orderer " + fault, 1, [=](const Trial& trial) {
        return catch_orderer(trial, every, fault);
      }));
    }
  }
  trials.run();

  Table costs{"cost",
              "The time of a write, and counts for every 100 writes",
              {{"audit_every", "audit_every"},
               {"median_ms", "Median, ms"},
               {"p99_ms", "99th percentile, ms"},
               {"blocks", "Blocks"},
               {"empty_blocks", "Blocks without a write"},
               {"messages", "Proposals, votes and audits"}}};
  double needless = 0;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    auto& row = costs.rows.emplace_back();
    row.emplace_back(intervals[i] == 0 ? "no audit" : std::to_string(intervals[i]));
    while (row.size() < costs.columns.size()) {
      row.push_back((*loads[i])[costs.columns[row.size()].key]);
    }
    needless += loads[i]->sum("changes");
  }
  Table times{"catch_ms",
              "From the orderer's fault, in ms",
              {{"fault", "Fault, and audit_every"},
               {"caught", "To the first request for a change"},
               {"replaced", "To the new service's first commit"}}};
  double harms = 0;
  double tried = 0;
  for (std::size_t i = 0; i < catches.size(); ++i) {
    const Sample& sample = *catches[i];
    const std::string& fault = faults.at(i / watched.size());
    times.rows.push_back(
        {fault.substr(0, fault.find(' ')) + ", " + std::to_string(watched[i % watched.size()]),
         sample["caught"], sample["replaced"]});
    for (const Readings& run : sample.runs) harms += run.at("missed") + run.at("lost") > 0 ? 1 : 0;
    tried += double(sample.runs.size());
  }

  return {.setup =
              "Four voters audit raft, with lft in reserve, under 200 writes a second. The "
              "costs are over " +
              spelled(in_ms(length) / 1000) +
              " s with a good service. In further runs the service forks, stalls, or drops "
              "all that n2 signs.",
          .differences = {"The patent gives no figures. Its ordering service is Fabric's, on other "
                          "machines; this one runs among the voters.",
                          "A stall and censorship are caught by a timer of 3 s, which is our "
                          "choice and follows the heartbeat.",
                          "Times are simulated, at 5 to 7 ms a message. They count trips, and say "
                          "nothing about throughput."},
          .tables = {costs, times},
          .charts = {Chart::of(costs, "The time of a write", {"median_ms", "p99_ms"}),
                     Chart::of(costs, "Blocks for 100 writes", {"blocks", "empty_blocks"}),
                     Chart::of(times, times.title, {"caught", "replaced"})},
          .claims = {{"The peers find an orderer that breaks safety, liveness or fairness, and "
                      "replace it.",
                      "so it went in " + spelled(tried - harms) + " of " + spelled(tried) +
                          " runs, and a good one was replaced " + spelled(needless) + " times.",
                      "every bad one is replaced with no write lost, and no good one",
                      reproduced_if(harms == 0 && needless == 0)}}};
}

}  // namespace quorate::studies
