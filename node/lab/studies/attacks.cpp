// Tries the five attacks that the LFT paper argues about, and two that it overlooks.
#include <algorithm>

#include "core/random.h"
#include "studies/trials.h"

namespace quorate::studies {
namespace {

struct Defender {
  const char* key;
  const char* title;
  const char* ordering;
  lab::Rules rules;
};

constexpr std::array kDefenders{
    Defender{"lft_published", "lft as published", "lft", lab::Rules::as_published},
    Defender{"lft", "lft", "lft", lab::Rules::repaired},
    Defender{"pbft", "pbft", "pbft", lab::Rules::repaired}};

struct Attack {
  std::string name;
  /// What the paper expects; empty if it does not consider the case.
  std::string paper;
  std::vector<lab::Step> steps;
  /// It makes its own few writes, and no others are made or timed.
  bool staged = false;
};

std::vector<Attack> all_attacks() {
  return {
      {"None", "", {}},
      {"1. Failing good blocks", "no effect", {{0s, "reject n4"}}},
      {"2. Two blocks",
       "no fork",
       {{0s, "equivocate n1"}, {300ms, "put colour blue via n1"}},
       true},
      {"3. A silent leader", "no halt", {{0s, "mute n1"}}},
      {"4. A slow leader", "softened", {{0s, "slow n1"}}},
      {"5. Censorship", "softened", {{0s, "censor n1 n3"}}},
      {"A two-faced voter",
       "",
       {{0s, "equivocate n4"},
        {0s, "lose consensus from n1,n2 to n3 round 1 for 3s"},
        {0s, "lose vote from n2 to n4 round 1 for 3s"},
        {300ms, "put colour blue via n1"},
        {300ms, "lose catch-up from n1 for 3s"},
        {400ms, "isolate n1 for 2900ms"},
        {450ms, "put colour red via n2"}},
       true},
      {"A stopped voter",
       "",
       {{0s, "crash n4"}, {0s, "hold consensus to n3 for 1s"}, {300ms, "put colour blue via n3"}},
       true}};
}

Readings withstand(const Trial& trial, const Attack& attack, const Defender& defender,
                   Duration length) {
  double rounds_failed = 0;
  Run run(trial,
          {.duration = attack.staged ? 4s : length,
           .rules = defender.rules,
           .settings = {.ordering = defender.ordering},
           .workload = {.rate = attack.staged ? 0U : 20U},
           .steps = attack.steps},
          [&](const Event& event) {
            if (event.kind == EventKind::round_failed && event.observer == "n2") ++rounds_failed;
          });
  Random random(trial.seed);
  for (Time at = 300ms; !attack.staged && at < length; at += random.between(50ms, 150ms)) {
    run->run_until(at);
    run.write("n3");
  }
  const lab::Report report = run->finish();
  const bool forked = std::ranges::count(report.violations, "fork", &lab::Violation::kind) > 0;
  if (!forked) run.require_safe();
  Readings readings{
      {"forked", forked}, {"halted", !forked && !report.live}, {"rounds_failed", rounds_failed}};
  if (!attack.staged && run.waiting() == 0) {
    readings["delay"] = Figure::of(run.delays_ms()).mean;
  }
  return readings;
}

std::string fate_of(const Sample& sample) {
  std::string words;
  for (const char* harm : {"forked", "halted"}) {
    if (sample.sum(harm) == 0) continue;
    words += (words.empty() ? "" : ", ") + std::string(harm) + " in " + spelled(sample.sum(harm)) +
             " of " + std::to_string(sample.runs.size());
  }
  return words.empty() ? "safe and live" : words;
}

using Defences = std::array<const Sample*, kDefenders.size()>;

Claim harmless(const std::string& theirs, const Defences& tried) {
  return {theirs, "as published, " + fate_of(*tried[0]) + "; repaired, " + fate_of(*tried[1]) + ".",
          "no run as published forks or halts",
          reproduced_if(tried[0]->sum("forked") + tried[0]->sum("halted") == 0)};
}

Claim softened(const std::string& theirs, const Defences& tried) {
  const auto [published, repaired, pbft] = tried;
  return {theirs,
          "a write takes " + spelled(published->mean("delay")) + " ms as published, " +
              spelled(repaired->mean("delay")) + " ms repaired and " +
              spelled(pbft->mean("delay")) + " ms under pbft.",
          "as published, every write is served, and sooner than under pbft",
          reproduced_if(published->sum("halted") == 0 &&
                        published->mean("delay") < pbft->mean("delay"))};
}

}  // namespace

Outcome try_attacks(Trials& trials) {
  const Duration length = trials.small() ? 3s : 10s;
  const std::vector<Attack> attacks = all_attacks();
  std::vector<Defences> tried(attacks.size());
  for (std::size_t row = 0; row < attacks.size(); ++row) {
    for (std::size_t i = 0; i < kDefenders.size(); ++i) {
      const Attack& attack = attacks[row];
      tried[row].at(i) =
          trials.add(attack.name + " against " + kDefenders.at(i).title, attack.staged ? 1 : 10,
                     [&attack, i, length](const Trial& trial) {
                       return withstand(trial, attack, kDefenders.at(i), length);
                     });
    }
  }
  trials.run();

  const Column name{"attack", "Attack"};
  Table fates{"fates", "What came of it", {name, {"paper", "Paper", 0, true}}};
  Table delays{"delay_ms", "The mean time of a write at n3, in ms", {name}};
  for (const Defender& defender : kDefenders) {
    for (Table* table : {&fates, &delays}) table->columns.push_back({defender.key, defender.title});
  }
  for (std::size_t row = 0; row < attacks.size(); ++row) {
    fates.rows.push_back({attacks[row].name, attacks[row].paper});
    for (const Sample* sample : tried[row]) fates.rows.back().emplace_back(fate_of(*sample));
    if (attacks[row].staged) continue;
    delays.rows.push_back({attacks[row].name});
    for (const Sample* sample : tried[row]) delays.rows.back().push_back((*sample)["delay"]);
  }

  const double failed = tried[1][0]->sum("rounds_failed");
  return {
      .setup =
          "Of four voters one is faulty: the first leader n1, or in the first attack and the "
          "last two n4. Clients make 20 writes a second for " +
          spelled(in_ms(length) / 1000) +
          " s, and another 10 at n3, the censor's victim, which are timed. The slow leader "
          "waits 400 ms of a timeout of 500. Three attacks are staged around one block: in "
          "the second the leader signs two, and the last two are the steps of lft-fork.toml "
          "and lft-stall.toml.",
      .differences = {"The paper argues its cases and runs none. It gives no figures.",
                      "The paper's five leave out a voter that lies or stops while an honest "
                      "one's messages are late. The last two attacks do that.",
                      "The staged attacks are aimed at LFT as published. That the others "
                      "withstand them shows less than the explorer does."},
      .tables = {fates, delays},
      .charts = {Chart::of(delays, delays.title, {"lft_published", "lft", "pbft"})},
      .claims = {{"f liars cannot fail a good block.", spelled(failed) + " rounds failed.",
                  "as published, none does", reproduced_if(failed == 0)},
                 harmless("A leader cannot fork the chain with two blocks.", tried[2]),
                 harmless("A leader cannot halt it.", tried[3]),
                 softened("Spinning softens a slow leader.", tried[4]),
                 softened("Spinning softens censorship.", tried[5]),
                 harmless("3f+1 nodes withstand f liars, so a two-faced voter cannot fork them.",
                          tried[6]),
                 harmless("Nor can a stopped voter halt them.", tried[7])}};
}

}  // namespace quorate::studies
