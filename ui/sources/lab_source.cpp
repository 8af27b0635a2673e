#include "ui/sources/lab_source.h"

#include <algorithm>

#include "core/text.h"
#include "lab/action.h"
#include "ui/sources/lesson_shelf.h"

namespace quorate::ui {
namespace {

Result<> checkLabMember(const lab::Simulation& simulation, const std::string& member) {
  const std::vector<std::string> members = simulation.members();
  if (std::ranges::find(members, member) != members.end()) return {};
  return invalid(unknown_word("member", member, members));
}

}  // namespace

Opened LabSource::open(const Origin& origin) {
  SourceInfo info{.title = tr("Lab"),
                  .faultsExpire = false,
                  .ownsMembers = true,
                  .wallOrigin = lab::kWallOrigin};
  if (!origin.path.empty()) {
    info.title = QString::fromStdString(printable(origin.path.stem().string()));
  }
  if (origin.rehearsal) info.title = tr("Rehearsal");
  if (!origin.lesson.empty()) {
    auto lesson = findLesson(origin.lesson);
    if (!lesson) return failure(lesson.error());
    info.title = QString::fromStdString(printable(lesson->title));
    info.lesson = std::make_shared<lab::Lesson>(std::move(*lesson));
  }
  const Result<lab::Scenario> scenario = origin.scenario ? *origin.scenario
                                         : info.lesson   ? info.lesson->scenario
                                                         : lab::load_scenario(origin.path);
  if (!scenario) return failure(scenario.error());
  auto runner = LabRunner::start(*scenario, info.lesson.get(), origin);
  if (!runner) return failure(runner.error());
  info.subtitle = tr("simulated, seed %1").arg(scenario->seed);
  info.users = (*runner)->operators();
  return std::make_unique<LabSource>(std::move(*runner), 0, std::move(info));
}

LabSource::LabSource(std::shared_ptr<LabRunner> runner, std::size_t setup, SourceInfo info)
    : runner_(std::move(runner)), setup_(setup), info_(std::move(info)) {}

LabSource::~LabSource() {
  runner_->close(setup_);
}

std::unique_ptr<Source> LabSource::secondSetup() {
  if (std::exchange(secondGiven_, true)) return nullptr;
  SourceInfo info = info_;
  info.readOnly = tr("Steer from the first set-up. Both take the same steps.");
  return std::make_unique<LabSource>(runner_, 1, std::move(info));
}

void LabSource::setRunning(bool running) {
  post([running](Controls& lab) { lab.running = running; });
}

void LabSource::step() {
  post([](Controls& lab) {
    lab.running = false;
    lab.bench->step_event();
  });
}

void LabSource::stepMessage() {
  post([](Controls& lab) {
    lab.running = false;
    lab.bench->step_message(lab.heartbeats);
  });
}

void LabSource::setSpeed(double speed) {
  post([speed](Controls& lab) { lab.speed = speed; });
}

void LabSource::setHeartbeats(lab::Heartbeats heartbeats) {
  post([heartbeats](Controls& lab) { lab.heartbeats = heartbeats; });
}

void LabSource::runTo(Time stop, double speed) {
  post([stop, speed](Controls& lab) {
    lab.running = stop != kNever || !lab.bench->finished();
    lab.replaying = false;
    lab.stopAt = stop;
    lab.speed = speed;
  });
}

void LabSource::perform(std::string words, Done<> done) {
  post([words = std::move(words), done = std::move(done)](Controls& lab) {
    done(lab.bench->take(words));
  });
}

void LabSource::inject(const Fault& fault, Duration /*lifetime*/, Done<> done) {
  takeStep(to_string(fault), std::move(done));
}

void LabSource::preview(Amendment amendment, Done<Preview> done) {
  post([this, amendment = std::move(amendment), done = std::move(done)](Controls& lab) {
    done(lab.bench->setup(setup_).preview(lab.speakers.at(setup_), amendment));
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

void LabSource::backUp(Done<BackupLog> done) {
  takeStep("backup now", std::move(done));
}

void LabSource::write(Write write, Done<WriteReply> done) {
  post([write = std::move(write), done = std::move(done)](Controls& lab) {
    const lab::Simulation& simulation = lab.bench->setup(0);
    const bool able = std::ranges::any_of(simulation.members(), [&](const std::string& member) {
      const Status status = simulation.status(member);
      return status.state == RunState::running && status.has_quorum;
    });
    const auto answer = [done](const Reply& reply) {
      done(reply.map([](const auto& written) { return std::get<WriteReply>(written); }));
    };
    const Result<> taken = able ? lab.bench->take(lab::to_words(write, ""), answer)
                                : failure(ErrorCode::unavailable, "no member has a quorum");
    if (!taken) done(failure(taken.error()));
  });
}

void LabSource::list(const std::string& member, Query query, Done<ReadReply> done) {
  query.list = true;
  post([this, member, query = std::move(query), done = std::move(done)](Controls& lab) {
    lab::Simulation& simulation = lab.bench->setup(setup_);
    done(checkLabMember(simulation, member).and_then([&] {
      return simulation.peek(member, query);
    }));
  });
}

void LabSource::block(const std::string& member, Height height, Done<BlockReport> done) {
  post([this, member, height, done = std::move(done)](Controls& lab) {
    lab::Simulation& simulation = lab.bench->setup(setup_);
    done(checkLabMember(simulation, member).and_then([&] {
      return simulation.block(member, height);
    }));
  });
}

}  // namespace quorate::ui
