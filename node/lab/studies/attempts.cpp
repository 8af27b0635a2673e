#include "studies/attempts.h"

#include <cmath>

namespace quorate::studies {
namespace {

constexpr Duration kAttemptTime = 100ms;

lab::Scenario ageing_cluster(std::uint32_t members, Franchise franchise) {
  const Duration heartbeat = kAttemptTime * franchise.attempts_per_heartbeat;
  return {
      .duration = 24h,
      .rules = franchise.rules,
      .members = members,
      .settings = {.ordering = "pbft", .committee = franchise.committee, .heartbeat = heartbeat},
      .workload = {.rate = 0}};
}

}  // namespace

double Franchise::cost(std::uint32_t members) const {
  const double all = members;
  const double voters = committee > 0 ? committee : all;
  const double beating = is_published() ? all : voters;
  return (voters * (voters + all)) + (beating * all / attempts_per_heartbeat);
}

Attempts::Attempts(const Trial& trial, std::uint32_t members, Franchise franchise)
    : run_(trial, ageing_cluster(members, franchise)), random_(trial.seed), silent_(members) {
  run_->set_filter([this](const lab::Packet& packet) {
    return silent_[static_cast<std::size_t>(packet.from) - 1] ? lab::Fate::hold : lab::Fate::pass;
  });
  run_->run_for(2 * kAttemptTime * franchise.attempts_per_heartbeat);
}

std::string Attempts::primary() const {
  const Epoch& epoch = run_->epoch();
  const std::string voter = epoch.name_of(epoch.voters().front());
  const Status status = run_->status(voter);
  return status.ordering.leader.empty() ? voter : status.ordering.leader;
}

bool Attempts::attempt(const Silence& silence) {
  const std::string leader = primary();
  for (std::size_t i = 0; i < silent_.size(); ++i) {
    silent_[i] = random_.below(lab::kMillion) < silence(i) && member_name(i) != leader;
  }
  run_.write(leader);
  run_->run_for(kAttemptTime);
  const bool succeeded = run_.waiting() == 0;
  silent_.assign(silent_.size(), false);
  run_->release(
      [succeeded](const lab::Packet&) { return succeeded ? lab::Fate::drop : lab::Fate::pass; });
  if (!succeeded) {
    const Time failed = run_->now();
    run_.wait_for("the commit after a failed attempt", [this] { return run_.waiting() == 0; });
    run_->run_for(kAttemptTime - ((run_->now() - failed) % kAttemptTime));
  }
  run_.require_safe();
  return succeeded;
}

double Attempts::votes_sent() const {
  return double(run_->report().consensus_messages) / double(run_.delays_ms().size());
}

std::string Attempts::method() {
  return "In an attempt each node is silent with the chance that its curve gives, and the primary "
         "gets one write. It succeeds if that is acknowledged within 100 ms. After a failure the "
         "silent nodes' messages arrive late, so that the block is finished before the next "
         "attempt. Every way of voting meets the same silences.";
}

std::vector<std::string> Attempts::assumptions() {
  return {
      "Fitted: the thesis gives no parameters for its curves. Ours are 57 times the hazards of "
      "Weibull(400, 0.7), exponential(0.001) and log-normal(6.8, 0.1). The 57 was chosen so "
      "that PBFT gets about 97% in the thesis's second experiment.",
      "Assumed: the thesis names no committee size, window or number of neighbours. As "
      "published, the window here is 20 attempts, with two neighbours.",
      "Assumed: the primary is never silent. The thesis does not say, but its 100% needs that.",
      "The thesis takes the mean of 100 runs of a model in Python. These are real engines."};
}

Chart failures_of(const Table& successes, const std::vector<std::string>& columns) {
  Chart chart = Chart::of(successes, "Attempts that failed, in %", columns);
  for (Chart::Series& series : chart.series) {
    for (Datum& datum : series.data) {
      if (!datum.figure) continue;
      const auto [mean, least, most] = *datum.figure;
      datum.figure = Figure{100 - mean, 100 - most, 100 - least};
    }
  }
  return chart;
}

Claim success_claim(const std::string& who, double theirs, double ours, double points) {
  const int decimals = std::lround(theirs * 100) % 10 != 0 ? 2 : 1;
  return {who + " succeeds in " + spelled(theirs, theirs == 100 ? 0 : decimals) + "% of attempts.",
          spelled(ours, 1) + "%.", "within " + spelled(points, 1) + " points",
          reproduced_if(std::abs(ours - theirs) <= points)};
}

}  // namespace quorate::studies
