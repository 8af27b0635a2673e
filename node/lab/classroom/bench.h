// A scenario as a person runs it: its one or two set-ups on one clock, moved a moment at a time, so
// that whatever is done by hand can be replayed.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "lab/classroom/claim.h"
#include "lab/simulation.h"

namespace quorate::lab {

class Bench {
 public:
  /// The event bears the lab's own time, not its member's drifting one.
  using OnEvent = std::function<void(std::size_t setup, Event event)>;

  /// Each claim is examined when its time comes.
  [[nodiscard]] static Result<std::unique_ptr<Bench>> start(const Scenario& scenario,
                                                            std::vector<Claim> claims = {},
                                                            OnEvent on_event = {});

  [[nodiscard]] std::size_t size() const { return setups_.size(); }
  /// For looking only.
  [[nodiscard]] Simulation& setup(std::size_t number) { return *setups_.at(number).simulation; }
  [[nodiscard]] Time now() const { return now_; }
  /// Every set-up is.
  [[nodiscard]] bool finished() const { return finished_; }
  /// That of a finished set-up stays as it was at its end, until the run is taken past the last.
  [[nodiscard]] Report report(std::size_t number) const;
  [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }

  /// These stop early, once, at the happening that finishes the run.
  void run_until(Time time);
  /// To the next moment at which a message of the first set-up leaves or arrives, or a member of it
  /// reports an event; at most a few simulated seconds.
  void step_message(Heartbeats heartbeats);
  void step_event();
  void finish();

  /// Takes a step now in every set-up, or in none. A `message` step is for the first alone, and so
  /// is `on_answer`.
  [[nodiscard]] Result<> take(std::string_view words,
                              std::function<void(const Reply&)> on_answer = {});

 private:
  struct Setup {
    std::unique_ptr<Simulation> simulation;
    EventTally tally;
    std::uint64_t events = 0;
    std::optional<Report> outcome;
  };

  /// Runs all that is due at the next moment, or moves to `limit`. False if that finished the run.
  bool run_moment(Time limit);
  void run_to_change(const std::function<std::uint64_t()>& count);
  void examine_claims(Time at);

  std::vector<Setup> setups_;
  /// Those not yet examined, the earliest last.
  std::vector<Claim> claims_;
  std::vector<Finding> findings_;
  Time now_{};
  bool finished_ = false;
  bool past_end_ = false;
};

}  // namespace quorate::lab
