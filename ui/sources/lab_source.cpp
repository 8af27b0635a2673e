#include "ui/sources/lab_source.h"

#include <algorithm>

#include "core/text.h"

namespace quorate::ui {
namespace {

using namespace std::chrono_literals;

/// With this many events untaken the run waits for the window, so that none is left out.
constexpr std::size_t kMostUntaken = 4000;
constexpr std::size_t kMostReadings = 60;
constexpr auto kLabSlice = 20ms;

}  // namespace

Opened LabSource::open(const Origin& origin) {
  const auto scenario =
      origin.scenario ? Result<lab::Scenario>(*origin.scenario) : lab::load_scenario(origin.path);
  if (!scenario) return failure(scenario.error());
  auto source = std::make_unique<LabSource>();
  auto simulation =
      lab::Simulation::start(*scenario, {.on_event = [lab = source.get()](Event event) {
        // The lab's own clock, not the member's drifting one.
        event.time = lab->simulation_ ? lab->simulation_->now() : Time{};
        lab->fresh_.push_back(std::move(event));
      }});
  if (!simulation) return failure(simulation.error());
  source->simulation_ = std::move(*simulation);
  source->info_ = {.title = origin.path.empty()
                                ? tr("Lab")
                                : QString::fromStdString(printable(origin.path.stem().string())),
                   .subtitle = tr("simulated, seed %1").arg(scenario->seed),
                   .faultsExpire = false,
                   .users = source->simulation_->operators(),
                   .ownsMembers = true,
                   .wallOrigin = lab::kWallOrigin};
  source->speaker_ = source->simulation_->members().front();
  source->state_.running = !origin.paused;
  source->state_.speed = origin.speed;
  source->publish(true);
  source->thread_ =
      std::jthread([lab = source.get()](const std::stop_token& stop) { lab->run(stop); });
  return source;
}

Frame LabSource::take() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(frame_, {.now = frame_.now});
}

void LabSource::post(std::function<void()> task) {
  {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  wake_.notify_one();
}

void LabSource::run(const std::stop_token& stop) {
  for (auto before = Clock::now(); !stop.stop_requested();) {
    std::vector<std::function<void()>> tasks;
    bool room = false;
    {
      std::unique_lock lock(mutex_);
      wake_.wait_until(lock, stop, before + (state_.running ? kLabSlice : 1000ms),
                       [this] { return !tasks_.empty(); });
      tasks.swap(tasks_);
      room = frame_.events.size() < kMostUntaken;
    }
    const auto passed = std::min<Clock::duration>(Clock::now() - before, 5 * kLabSlice);
    before = Clock::now();
    const bool ran = state_.running && room;
    if (ran) advance(passed);
    for (const auto& task : tasks) task();
    if (ran || !tasks.empty()) publish(!state_.running);
  }
}

void LabSource::advance(Clock::duration passed) {
  const Time target = simulation_->now() + std::chrono::ceil<Duration>(passed * state_.speed);
  const auto deadline = Clock::now() + (2 * kLabSlice);
  while (simulation_->now() < target && fresh_.size() < kMostUntaken && Clock::now() < deadline) {
    if (simulation_->now() - readAt_ >= 1s) {
      readAt_ = simulation_->now();
      std::vector<Status> reading = statuses();
      std::erase_if(reading,
                    [](const Status& status) { return status.state == RunState::crashed; });
      const std::scoped_lock lock(mutex_);
      if (frame_.readings.size() < kMostReadings)
        frame_.readings.emplace_back(readAt_, std::move(reading));
    }
    // Near the end it goes one happening at a time, to stop exactly where an unwatched run does.
    const Time next = std::min<Time>(target, simulation_->now() + 1ms);
    if (state_.finished || next < simulation_->scenario().duration) {
      simulation_->run_until(next);
    } else if (stepEndsRun()) {
      return;
    }
  }
}

bool LabSource::stepEndsRun() {
  simulation_->step();
  if (state_.finished || !simulation_->finished()) return false;
  state_.finished = true;
  state_.running = false;
  return true;
}

std::vector<Status> LabSource::statuses() const {
  std::vector<Status> all;
  for (const std::string& member : simulation_->members()) {
    all.emplace_back(simulation_->status(member)).time = simulation_->now();
  }
  return all;
}

void LabSource::publish(bool urgent) {
  std::erase_if(calls_, [this](const auto& call) {
    const Reply* reply = simulation_->reply(call.first);
    if (reply != nullptr)
      call.second(reply->map([](const auto& r) { return std::get<WriteReply>(r); }));
    return reply != nullptr;
  });
  state_.now = simulation_->now();
  std::shared_ptr<const ClusterPicture> picture;
  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const LabState> state;
  if (urgent || Clock::now() - pictured_ >= 150ms) {
    picture = std::make_shared<ClusterPicture>(make_picture(statuses()));
    if (picture->reference) speaker_ = picture->reference->node;
    if (auto told = simulation_->roster(speaker_))
      roster = std::make_shared<Roster>(std::move(*told));
    if (urgent || Clock::now() - judged_ >= 500ms) {
      state_.verdicts = simulation_->verdicts();
      state_.report = simulation_->report();
      judged_ = Clock::now();
    }
    state_.scenario = simulation_->scenario();
    state = std::make_shared<LabState>(state_);
    pictured_ = Clock::now();
  }
  const std::scoped_lock lock(mutex_);
  frame_.now = state_.now;
  std::ranges::move(fresh_, std::back_inserter(frame_.events));
  fresh_.clear();
  if (!picture) return;
  frame_.picture = std::move(picture);
  frame_.lab = std::move(state);
  if (roster) frame_.roster = std::move(roster);
}

void LabSource::setRunning(bool running) {
  post([this, running] { state_.running = running; });
}

void LabSource::step() {
  post([this] {
    state_.running = false;
    const std::size_t before = fresh_.size();
    const Time limit = simulation_->now() + 1s;
    while (fresh_.size() == before && simulation_->now() < limit) {
      if (stepEndsRun()) return;
    }
  });
}

void LabSource::setSpeed(double speed) {
  post([this, speed] { state_.speed = speed; });
}

void LabSource::inject(const Fault& fault, Duration /*lifetime*/, Done<> done) {
  takeStep(to_string(fault), std::move(done));
}

void LabSource::preview(Amendment amendment, Done<Preview> done) {
  post([this, amendment = std::move(amendment), done = std::move(done)] {
    done(simulation_->preview(speaker_, amendment));
  });
}

void LabSource::propose(const std::string& /*user*/, Amendment amendment, Done<ActReply> done) {
  if (std::holds_alternative<RemoveMember>(amendment)) {
    takeStep("member remove " + subject_of(amendment), std::move(done));
  } else if (std::holds_alternative<ChangeSettings>(amendment)) {
    takeStep("settings set " + subject_of(amendment), std::move(done));
  } else {
    done(failure(ErrorCode::refused, "the lab has no step to " + describe(amendment)));
  }
}

void LabSource::sign(const std::string& user, Proposal shown, bool approves, Done<ActReply> done) {
  takeStep((approves ? "approve " : "proposal reject ") + std::to_string(shown.id) + " by " + user,
           std::move(done));
}

void LabSource::invite(const std::string& /*user*/, InvitationTerms /*terms*/,
                       Done<std::string> done) {
  done(failure(ErrorCode::refused, "nothing outside the lab can join it"));
}

void LabSource::startMember(const std::string& /*user*/, const std::string& name,
                            Done<std::string> done) {
  takeStep("member add " + name, std::move(done));
}

void LabSource::changeOrdering(const std::string& voter, Done<> done) {
  takeStep(voter.empty() ? "ordering change" : "ordering change " + voter, std::move(done));
}

void LabSource::write(Write write, Done<WriteReply> done) {
  post([this, write = std::move(write), done = std::move(done)] {
    const std::vector<std::string> members = simulation_->members();
    const auto able = std::ranges::find_if(members, [this](const std::string& member) {
      const Status status = simulation_->status(member);
      return status.state == RunState::running && status.has_quorum;
    });
    if (able == members.end()) {
      done(failure(ErrorCode::unavailable, "no member has a quorum"));
    } else {
      calls_.emplace_back(simulation_->submit(*able, Request{.writes = {write}}), done);
    }
  });
}

Result<> LabSource::checkMember(const std::string& member) const {
  const std::vector<std::string> members = simulation_->members();
  if (std::ranges::find(members, member) != members.end()) return {};
  return invalid(unknown_word("member", member, members));
}

void LabSource::list(const std::string& member, Query query, Done<ReadReply> done) {
  post([this, member, query = std::move(query), done = std::move(done)] {
    done(checkMember(member).and_then([&] { return readMirror(member, query); }));
  });
}

Result<ReadReply> LabSource::readMirror(const std::string& member, const Query& query) {
  const Status status = simulation_->status(member);
  if (status.state == RunState::crashed)
    return failure(ErrorCode::unavailable, member + " has crashed");
  if (mirror_.member != member || mirror_.next > status.height + 1) mirror_ = {.member = member};
  while (mirror_.next <= status.height) {
    const auto page = simulation_->changes(member, mirror_.next, {});
    if (!page) return failure(page.error());
    if (page->next <= mirror_.next) break;
    mirror_.next = page->next;
    for (const Change& change : page->changes) {
      mirror_.entries.erase(change.key);
      if (change.value) mirror_.entries[change.key] = {change.key, *change.value, change.height};
    }
  }
  ReadReply reply{.height = mirror_.next - 1};
  for (auto it = mirror_.entries.lower_bound(std::max(query.key, query.after));
       it != mirror_.entries.end() && it->first.starts_with(query.key) && !reply.more; ++it) {
    reply.more = reply.entries.size() == query.limit;
    if (!reply.more && it->first != query.after) reply.entries.push_back(it->second);
  }
  return reply;
}

void LabSource::block(const std::string& member, Height height, Done<BlockReport> done) {
  post([this, member, height, done = std::move(done)] {
    done(checkMember(member).and_then([&] { return simulation_->block(member, height); }));
  });
}

}  // namespace quorate::ui
