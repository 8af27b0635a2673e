#include "ui/sources/lab_runner.h"

#include <unistd.h>

#include <algorithm>

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

/// With this many events untaken the run waits for the window, so that none is left out.
constexpr std::size_t kMostUntaken = 2000;
constexpr std::size_t kMostReadings = 60;
constexpr auto kLabSlice = 20ms;

}  // namespace

Result<std::shared_ptr<LabRunner>> LabRunner::start(const lab::Scenario& scenario,
                                                    const lab::Lesson* lesson,
                                                    const Origin& origin) {
  auto runner = std::make_shared<LabRunner>();
  auto bench =
      lab::Bench::start(scenario, lesson != nullptr ? lesson->claims : std::vector<lab::Claim>(),
                        [self = runner.get()](std::size_t setup, Event event) {
                          self->outlets_.at(setup).fresh.push_back(std::move(event));
                        });
  if (!bench) return failure(bench.error());
  runner->bench_ = std::move(*bench);
  runner->operators_ = runner->bench_->setup(0).operators();
  const bool replays = origin.start > Time{};
  if (lesson != nullptr && !replays) runner->bench_->run_until(lesson->opening);
  runner->controls_ = {.bench = runner->bench_.get(),
                       .running = replays || !origin.paused,
                       .speed = origin.speed,
                       .stopAt = replays ? origin.start : kNever,
                       .replaying = replays};
  runner->outlets_.front().watched = true;
  runner->publish(true);
  runner->thread_ =
      std::jthread([self = runner.get()](const std::stop_token& stop) { self->run(stop); });
  return runner;
}

Frame LabRunner::take(std::size_t setup) {
  const std::scoped_lock lock(mutex_);
  Outlet& outlet = outlets_.at(setup);
  outlet.watched = true;
  openingTaken_ = openingTaken_ || setup == 0;
  return std::exchange(outlet.frame, {.now = outlet.frame.now});
}

void LabRunner::post(std::size_t setup, Task task) {
  {
    const std::scoped_lock lock(mutex_);
    if (!thread_.get_stop_token().stop_requested()) tasks_.emplace_back(setup, std::move(task));
  }
  wake_.notify_one();
}

void LabRunner::close(std::size_t setup) {
  if (setup == 0) thread_.request_stop();
  const std::scoped_lock lock(working_, mutex_);
  std::erase_if(tasks_, [setup](const auto& task) { return task.first == setup; });
  outlets_.at(setup).watched = false;
  if (setup == 0) bench_.reset();
}

void LabRunner::run(const std::stop_token& stop) {
  // A heavy run takes all that it gets, and the window comes first. This affects one thread.
  std::ignore = nice(5);
  for (auto before = Clock::now();;) {
    std::unique_lock lock(mutex_);
    wake_.wait_until(lock, stop, before + (controls_.running ? kLabSlice : 1000ms),
                     [this] { return !tasks_.empty(); });
    lock.unlock();
    const std::scoped_lock working(working_);
    if (stop.stop_requested()) return;
    lock.lock();
    const auto tasks = std::exchange(tasks_, {});
    const bool room = openingTaken_ && std::ranges::none_of(outlets_, [](const Outlet& outlet) {
                        return outlet.watched && outlet.frame.events.size() >= kMostUntaken;
                      });
    lock.unlock();

    const auto passed = std::min<Clock::duration>(Clock::now() - before, 5 * kLabSlice);
    before = Clock::now();
    const bool ran = controls_.running && room;
    if (ran) advance(passed);
    for (const auto& [setup, task] : tasks) task(controls_);
    const bool ends = !std::exchange(finished_, bench_->finished()) && finished_;
    if ((ends && !controls_.replaying) || bench_->now() >= controls_.stopAt) {
      controls_.running = false;
    }
    if (!controls_.running) {
      controls_.stopAt = kNever;
      controls_.replaying = false;
    }
    if (ran || !tasks.empty()) publish(!controls_.running);
  }
}

void LabRunner::advance(Clock::duration passed) {
  // A replay takes a second or so, which leaves a few pictures of the past to go back to.
  const double speed = controls_.replaying
                           ? std::max(5.0, std::chrono::duration<double>(controls_.stopAt).count())
                           : controls_.speed;
  const Time target =
      std::min(controls_.stopAt, bench_->now() + std::chrono::ceil<Duration>(passed * speed));
  const auto deadline = Clock::now() + (2 * kLabSlice);
  while (bench_->now() < target && bench_->finished() == finished_ && Clock::now() < deadline &&
         outlets_[0].fresh.size() + outlets_[1].fresh.size() < kMostUntaken) {
    if (bench_->now() - readAt_ >= 1s) noteReadings();
    bench_->run_until(std::min<Time>(target, bench_->now() + 1ms));
  }
}

void LabRunner::noteReadings() {
  readAt_ = bench_->now();
  for (std::size_t setup = 0; setup < bench_->size(); ++setup) {
    std::vector<Status> reading = statuses(setup);
    std::erase_if(reading, [](const Status& status) { return status.state == RunState::crashed; });
    const std::scoped_lock lock(mutex_);
    auto& readings = outlets_.at(setup).frame.readings;
    if (readings.size() < kMostReadings) readings.emplace_back(readAt_, std::move(reading));
  }
}

std::vector<Status> LabRunner::statuses(std::size_t setup) const {
  const lab::Simulation& simulation = bench_->setup(setup);
  std::vector<Status> all;
  for (const std::string& member : simulation.members()) {
    all.emplace_back(simulation.status(member)).time = bench_->now();
  }
  return all;
}

Frame LabRunner::picture(std::size_t setup, bool judges) {
  const lab::Simulation& simulation = bench_->setup(setup);
  Frame frame{.picture = std::make_shared<ClusterPicture>(make_picture(statuses(setup)))};
  std::string& speaker = controls_.speakers.at(setup);
  if (speaker.empty()) speaker = simulation.members().front();
  if (frame.picture->reference) speaker = frame.picture->reference->node;
  if (auto told = simulation.roster(speaker)) {
    frame.roster = std::make_shared<Roster>(std::move(*told));
  }
  if (auto registry = simulation.registry(speaker)) {
    frame.backups = std::make_shared<const std::vector<BackupLog>>(std::move(registry->backups));
  }
  LabState& state = states_.at(setup);
  if (judges) {
    state.verdicts = simulation.verdicts();
    state.report = bench_->report(setup);
  }
  state.scenario = simulation.scenario();
  state.now = bench_->now();
  state.running = controls_.running;
  state.finished = finished_;
  state.speed = controls_.speed;
  state.wire = std::make_shared<const recording::Wire>(
      recording::Wire{state.now, controls_.heartbeats,
                      recording::shown_part(
                          simulation.messages(controls_.heartbeats, recording::Wire::kMostMessages),
                          simulation.epoch())});
  state.findings = bench_->findings();
  frame.lab = std::make_shared<LabState>(state);
  return frame;
}

void LabRunner::publish(bool urgent) {
  const bool pictures = urgent || Clock::now() - pictured_ >= 150ms;
  const bool judges = urgent || (pictures && Clock::now() - judged_ >= 500ms);
  for (std::size_t setup = 0; setup < bench_->size(); ++setup) {
    Frame latest = pictures ? picture(setup, judges) : Frame{};
    const std::scoped_lock lock(mutex_);
    auto& [fresh, frame, watched] = outlets_.at(setup);
    frame.now = bench_->now();
    if (watched || frame.events.size() < 20 * kMostUntaken) {
      std::ranges::move(fresh, std::back_inserter(frame.events));
    } else {
      frame.skipped += fresh.size();
    }
    fresh.clear();
    if (!pictures) continue;
    frame.picture = std::move(latest.picture);
    frame.lab = std::move(latest.lab);
    if (latest.roster) frame.roster = std::move(latest.roster);
    if (latest.backups) frame.backups = std::move(latest.backups);
  }
  if (pictures) pictured_ = Clock::now();
  if (judges) judged_ = Clock::now();
}

}  // namespace quorate::ui
