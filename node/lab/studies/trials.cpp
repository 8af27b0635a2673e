#include "studies/trials.h"

#include <algorithm>
#include <atomic>
#include <thread>

#include "core/text.h"

namespace quorate::studies {

Datum Sample::operator[](std::string_view reading) const {
  std::vector<double> values;
  for (const Readings& run : runs) {
    if (const auto found = run.find(reading); found != run.end()) values.push_back(found->second);
  }
  return values.empty() ? Datum() : Datum(Figure::of(values));
}

double Sample::mean(std::string_view reading) const {
  const Datum datum = (*this)[reading];
  if (!datum.figure) throw Abandoned("no run measured " + std::string(reading));
  return datum.figure->mean;
}

double Sample::sum(std::string_view reading) const {
  double total = 0;
  for (const Readings& run : runs) {
    if (const auto found = run.find(reading); found != run.end()) total += found->second;
  }
  return total;
}

const Sample* Trials::add(std::string what, double cost,
                          std::function<Readings(const Trial&)> measure) {
  total_ += cost * plan_.runs;
  measurements_.push_back(
      {std::move(what), cost, std::move(measure), {std::vector<Readings>(plan_.runs)}});
  return &measurements_.back().sample;
}

void Trials::run() {
  // With the dearest first, no core is left alone with a long one at the end.
  std::vector<Measurement*> order;
  for (Measurement& measurement : measurements_) order.push_back(&measurement);
  std::ranges::stable_sort(order, std::greater(), &Measurement::cost);
  const std::size_t count = order.size() * plan_.runs;
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t job = next++; job < count; job = next++) {
      take(*order[job / plan_.runs], static_cast<std::uint32_t>(job % plan_.runs));
    }
  };
  {
    const unsigned threads =
        plan_.threads > 0 ? plan_.threads : std::thread::hardware_concurrency();
    std::vector<std::jthread> helpers;
    for (unsigned i = 1; i < threads && i < count; ++i) helpers.emplace_back(work);
    work();
  }
  if (failure_) throw Abandoned(*failure_);
  if (plan_.on_progress) plan_.on_progress(1);
}

void Trials::take(Measurement& measurement, std::uint32_t index) {
  double reached = 0;
  const Trial trial{.seed = plan_.seed + index, .progress = [&](double share) {
                      const double before = std::exchange(reached, std::clamp(share, reached, 1.0));
                      advance((reached - before) * measurement.cost);
                    }};
  try {
    trial.progress(0);
    measurement.sample.runs[index] = measurement.measure(trial);
    trial.progress(1);
  } catch (const Abandoned& abandoned) {
    const std::scoped_lock lock(mutex_);
    if (failure_) return;
    failure_ = measurement.what + ", seed " + std::to_string(trial.seed) + ": " + abandoned.what();
  }
}

void Trials::advance(double cost) {
  const std::scoped_lock lock(mutex_);
  if (plan_.stop.stop_requested() && !failure_) failure_ = "it was stopped";
  if (failure_) throw Abandoned(*failure_);
  done_ += cost;
  if (plan_.on_progress) plan_.on_progress(std::min(done_ / total_, 0.999));
}

Run::Run(const Trial& trial, lab::Scenario scenario, std::function<void(const Event&)> on_event) {
  scenario.seed = trial.seed;
  auto started = lab::Simulation::start(std::move(scenario), {.on_event = std::move(on_event)});
  if (!started) throw Abandoned(started.error().message);
  simulation_ = std::move(*started);
}

void Run::take(const std::string& step) {
  if (const Result<> taken = simulation_->inject(step); !taken) {
    throw Abandoned(step + ": " + taken.error().message);
  }
}

void Run::wait_for(const std::string& what, const std::function<bool()>& done, Duration limit) {
  if (simulation_->run_until(done, limit)) return;
  require_safe();
  throw Abandoned(what + " did not come within " + format_duration(limit));
}

void Run::write(const std::string& member) {
  const std::string step = "put probe" + std::to_string(++written_) + " 1 via " + member;
  const Result<> taken =
      simulation_->inject(step, [this, began = simulation_->now()](const Reply& reply) {
        if (reply) delays_ms_.push_back(in_ms(simulation_->now() - began));
      });
  if (!taken) throw Abandoned(step + ": " + taken.error().message);
}

void Run::require_safe(std::string_view reported) const {
  for (const lab::Violation& violation : simulation_->violations()) {
    if (violation.kind == reported) continue;
    throw Abandoned("the run was not safe: " + violation.kind + ": " + violation.detail);
  }
}

double in_ms(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

std::string member_name(std::size_t index) {
  return "n" + std::to_string(index + 1);
}

double quantile(std::vector<double> values, double share) {
  ensure(!values.empty(), "a quantile is of at least one value");
  std::ranges::sort(values);
  return values[std::min(static_cast<std::size_t>(share * double(values.size())),
                         values.size() - 1)];
}

}  // namespace quorate::studies
