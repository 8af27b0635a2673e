#include "lab/classroom/bench.h"

#include <algorithm>

#include "lab/action.h"

namespace quorate::lab {

Result<std::unique_ptr<Bench>> Bench::start(const Scenario& scenario, std::vector<Claim> claims,
                                            OnEvent on_event) {
  auto bench = std::make_unique<Bench>();
  bench->setups_.resize(scenario.versus.empty() ? 1 : 2);
  std::erase_if(claims, [&](const Claim& claim) { return claim.setup >= bench->size(); });
  std::ranges::stable_sort(claims, {}, &Claim::at);
  bench->claims_.assign(claims.rbegin(), claims.rend());
  for (std::size_t number = 0; number < bench->size(); ++number) {
    Setup& setup = bench->setups_[number];
    const auto hook = [&setup, number, on_event, tallies = !claims.empty()](Event event) {
      event.time = setup.simulation ? setup.simulation->now() : Time{};
      ++setup.events;
      if (tallies) setup.tally.note(event);
      if (on_event) on_event(number, std::move(event));
    };
    auto simulation = (number == 0 ? scenario : second_setup(scenario)).and_then([&](Scenario own) {
      return Simulation::start(std::move(own), {.on_event = hook});
    });
    if (!simulation) return failure(simulation.error());
    setup.simulation = std::move(*simulation);
  }
  return bench;
}

Report Bench::report(std::size_t number) const {
  const Setup& setup = setups_.at(number);
  return setup.outcome && !past_end_ ? *setup.outcome : setup.simulation->report();
}

bool Bench::run_moment(Time limit) {
  past_end_ = finished_;
  now_ = claims_.empty() ? limit : std::min(limit, claims_.back().at);
  for (const Setup& setup : setups_) now_ = std::min(now_, setup.simulation->next());
  const auto ends = [this] {
    return !finished_ &&
           std::ranges::all_of(setups_, [](const Setup& each) { return each.outcome.has_value(); });
  };
  for (Setup& setup : setups_) {
    Simulation& simulation = *setup.simulation;
    // One happening at a time, to end exactly where an unwatched run does.
    while (!setup.outcome && simulation.next() <= now_) {
      simulation.step();
      if (simulation.finished()) setup.outcome = simulation.report();
    }
    if (!ends() || simulation.now() < now_) simulation.run_until(now_);
  }
  if (!ends()) {
    examine_claims(now_);
    return true;
  }
  finished_ = true;
  examine_claims(kNever);
  return false;
}

void Bench::examine_claims(Time at) {
  for (; !claims_.empty() && claims_.back().at <= at; claims_.pop_back()) {
    const Claim& claim = claims_.back();
    Setup& setup = setups_.at(claim.setup);
    findings_.push_back(examine(claim, *setup.simulation, report(claim.setup), setup.tally));
  }
}

void Bench::run_until(Time time) {
  bool goes_on = true;
  while (goes_on && now_ < time) goes_on = run_moment(time);
}

void Bench::run_to_change(const std::function<std::uint64_t()>& count) {
  const Time limit = now_ + std::chrono::seconds(5);
  const std::uint64_t before = count();
  bool goes_on = true;
  while (goes_on && now_ < limit && count() == before) goes_on = run_moment(limit);
}

void Bench::step_message(Heartbeats heartbeats) {
  run_to_change([&] { return setup(0).movements(heartbeats); });
}

void Bench::step_event() {
  run_to_change([&] { return setups_.front().events; });
}

void Bench::finish() {
  if (!finished_) run_until(kNever);
}

Result<> Bench::take(std::string_view words, std::function<void(const Reply&)> on_answer) {
  // A replay takes a step once its moment is over, but one at time 0 before anything else.
  run_until(Time(1));
  for (const Setup& each : setups_) each.simulation->run_until(now_);
  const bool shared = size() > 1 && !names_a_message(words);
  if (shared && parse_action(words, setup(0).members())) {
    if (const auto understood = parse_action(words, setup(1).members()); !understood) {
      return invalid("in the second set-up, " + understood.error().message);
    }
  }
  return setup(0).inject(words, std::move(on_answer)).map([&] {
    if (shared) setup(1).follow(words);
    for (const Setup& each : setups_) each.simulation->run_until(now_);
    past_end_ = finished_;
  });
}

}  // namespace quorate::lab
