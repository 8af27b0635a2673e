#include "studies/study.h"

#include "core/text.h"
#include "studies/trials.h"

namespace quorate::studies {
namespace {

struct Experiment {
  Synopsis synopsis;
  Outcome (*conduct)(Trials&);
};

const std::vector<Experiment>& experiments() {
  static const std::vector<Experiment> kAll{
      {{"messages", "Messages a block", "The LFT paper, §2.1",
        "Does LFT need half of PBFT's messages?", 1},
       count_messages},
      {{"attacks", "Five attacks", "The LFT paper, §3.4",
        "Can one liar of four fail, fork, halt, slow or censor?", 10},
       try_attacks},
      {{"fault-curves", "Three fault curves", "The committee thesis, experiment 1",
        "Does a committee keep going while every node ages alike?", 2},
       follow_fault_curves},
      {{"committee", "A committee among ageing nodes", "The committee thesis, experiment 2",
        "Is a committee surer and faster than having all vote?", 2},
       size_committees},
      {{"leader-pauses", "A leader that keeps pausing", "The BR2K paper, §V",
        "How many of 50,000 writes are served, and how long is each outage?", 1},
       pause_leaders},
      {{"join", "Joining after a long history", "The BR2K paper, §IV.3",
        "How much sooner does a backup bring a newcomer up than a replay?", 2},
       time_joins},
      {{"audit-cost", "The cost of audit", "The PeerBFT patent, which has no experiment",
        "What does auditing add to a write, and how soon is a bad orderer caught?", 5},
       price_audits}};
  return kAll;
}

Result<Outcome> conduct(const Experiment& experiment, Plan plan) {
  if (plan.seed > kLastSeed) return invalid("the last seed is " + std::to_string(kLastSeed));
  if (plan.runs > kMostRuns) return invalid("at most " + std::to_string(kMostRuns) + " runs");
  const Synopsis& synopsis = experiment.synopsis;
  if (plan.runs == 0) plan.runs = plan.small ? 1 : synopsis.runs;
  try {
    Trials trials(plan);
    Outcome outcome = experiment.conduct(trials);
    outcome.name = synopsis.name;
    outcome.title = synopsis.title;
    outcome.source = synopsis.source;
    outcome.seed = plan.seed;
    outcome.runs = plan.runs;
    outcome.small = plan.small;
    return outcome;
  } catch (const Abandoned& abandoned) {
    return failure(ErrorCode::refused, synopsis.name + ": " + abandoned.what());
  }
}

}  // namespace

const std::vector<Synopsis>& synopses() {
  static const std::vector<Synopsis> kAll = [] {
    std::vector<Synopsis> all;
    for (const Experiment& experiment : experiments()) all.push_back(experiment.synopsis);
    return all;
  }();
  return kAll;
}

Result<Outcome> run_study(std::string_view name, const Plan& plan) {
  std::vector<std::string> names;
  for (const Experiment& experiment : experiments()) {
    if (experiment.synopsis.name == name) return conduct(experiment, plan);
    names.push_back(experiment.synopsis.name);
  }
  return invalid(unknown_word("study", name, names));
}

}  // namespace quorate::studies
