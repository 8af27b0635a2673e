// How a study repeats its measurements: each once for every seed, on all cores, with progress.
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <stdexcept>

#include "lab/simulation.h"
#include "studies/study.h"

namespace quorate::studies {

using namespace std::chrono_literals;

/// Ends a study. It does not leave this library.
struct Abandoned : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One run of one measurement.
struct Trial {
  std::uint64_t seed = 0;
  /// Takes the share of this run that is done, and throws if the study is to stop.
  std::function<void(double)> progress;
};

/// What one run measured, by name.
using Readings = std::map<std::string, double, std::less<>>;

/// The runs of one measurement.
struct Sample {
  std::vector<Readings> runs;

  /// Over the runs that have the reading; empty if none has.
  [[nodiscard]] Datum operator[](std::string_view reading) const;
  /// Some run must have the reading.
  [[nodiscard]] double mean(std::string_view reading) const;
  [[nodiscard]] double sum(std::string_view reading) const;
};

class Trials {
 public:
  explicit Trials(Plan plan) : plan_(std::move(plan)) {}

  [[nodiscard]] bool small() const { return plan_.small; }
  /// The sample is filled by `run`. `cost` weighs it against the others, and `what` names it in an
  /// error.
  [[nodiscard]] const Sample* add(std::string what, double cost,
                                  std::function<Readings(const Trial&)> measure);
  void run();

 private:
  struct Measurement {
    std::string what;
    double cost = 0;
    std::function<Readings(const Trial&)> measure;
    Sample sample;
  };

  void take(Measurement& measurement, std::uint32_t index);
  void advance(double cost);

  Plan plan_;
  std::deque<Measurement> measurements_;
  std::mutex mutex_;
  double total_ = 0;
  double done_ = 0;
  /// The first thing that went wrong.
  std::optional<std::string> failure_;
};

/// A simulation with the trial's seed, in which whatever cannot be done abandons the study.
class Run {
 public:
  Run(const Trial& trial, lab::Scenario scenario, std::function<void(const Event&)> on_event = {});

  lab::Simulation* operator->() const { return simulation_.get(); }

  void take(const std::string& step);
  void wait_for(const std::string& what, const std::function<bool()>& done, Duration limit = 60s);
  /// A client of `member` writes a new key, and waits for as long as it takes.
  void write(const std::string& member);
  /// Of those writes: how many still wait, and how long each of the others took.
  [[nodiscard]] std::size_t waiting() const { return written_ - delays_ms_.size(); }
  [[nodiscard]] const std::vector<double>& delays_ms() const { return delays_ms_; }
  /// A violation of the kind `reported` is left for the study to show.
  void require_safe(std::string_view reported = {}) const;

 private:
  std::unique_ptr<lab::Simulation> simulation_;
  std::size_t written_ = 0;
  std::vector<double> delays_ms_;
};

[[nodiscard]] double in_ms(Duration duration);
[[nodiscard]] std::string member_name(std::size_t index);
/// The value that this share of them do not pass. There must be at least one.
[[nodiscard]] double quantile(std::vector<double> values, double share);

[[nodiscard]] Outcome count_messages(Trials& trials);
[[nodiscard]] Outcome try_attacks(Trials& trials);
[[nodiscard]] Outcome follow_fault_curves(Trials& trials);
[[nodiscard]] Outcome size_committees(Trials& trials);
[[nodiscard]] Outcome pause_leaders(Trials& trials);
[[nodiscard]] Outcome time_joins(Trials& trials);
[[nodiscard]] Outcome price_audits(Trials& trials);

}  // namespace quorate::studies
