#include "faults/process.h"

#include <algorithm>
#include <utility>

#include "faults/wipe.h"

namespace quorate::faults {

Process::Process(FaultHost& host, MemberSetup setup)
    : host_(host), setup_(std::move(setup)), seeds_(~setup_.seed) {}

Result<> Process::start(Now now) {
  auto driver = Driver::start(*this, setup_, now);
  if (!driver) return failure(driver.error());
  driver_ = std::move(*driver);
  cluster_ = driver_->cluster();
  if (name_.empty()) name_ = driver_->status(now).node;
  setup_.seed = seeds_.next();
  return {};
}

void Process::become(Now now, RunState wanted) {
  const RunState before = state();
  wanted_ = wanted;
  if (before == RunState::crashed) {
    restart_when_quiet(now);
  } else if (wanted == RunState::crashed) {
    crash();
  } else if (before == RunState::paused && wanted == RunState::running) {
    resume(now);
  }
}

void Process::crash() {
  last_epoch_ = driver_->epoch();
  driver_.reset();
  for (const auto& [ticket, kind] : std::exchange(waiting_, {})) {
    const bool write = kind == CallKind::write;
    refusals_.emplace_back(
        ticket, not_running(write ? ErrorCode::outcome_unknown : ErrorCode::unavailable));
  }
  for (const UnreadCall& call : std::exchange(unread_calls_, {})) {
    refusals_.emplace_back(call.ticket, not_running(ErrorCode::unavailable));
  }
  unread_call_bytes_ = 0;
  unread_messages_ = {};
  unread_writes_.clear();
  unread_jobs_.clear();
  host_.on_crash();
}

void Process::wipe() {
  if (driver_) crash();
  // A log with no state is a whole database, but a state with no log is a damaged one.
  unerased_ = {Volume::log, Volume::state};
  erasing_ = false;
}

Time Process::erase_due() const {
  return unerased_.empty() || writes_in_flight_ > 0 ? kNever : erase_at_;
}

void Process::erase_next() {
  if (auto known = address_book(*setup_.log); known.size() > setup_.closings.size()) {
    setup_.closings = std::move(known);
  }
  const Volume volume = unerased_.back();
  Store& store = volume == Volume::log ? *setup_.log : *setup_.state;
  erasing_ = true;
  write(volume, std::make_shared<const WriteSet>(erasure(volume, store)));
}

void Process::restart_when_quiet(Now now) {
  if (wanted_ == RunState::crashed || writes_in_flight_ + jobs_running_ > 0 || !unerased_.empty())
    return;
  if (const auto started = start(now); !started) throw StorageError(started.error().message);
}

void Process::resume(Now now) {
  for (const auto& [volume, result] : std::exchange(unread_writes_, {})) {
    driver_->on_written(now, volume, result);
  }
  for (auto& [lane, result] : std::exchange(unread_jobs_, {})) {
    driver_->on_done(now, lane, std::move(result));
  }
  while (const auto message = unread_messages_.pop(now.steady, {})) {
    driver_->on_message(now, message->from, message->bytes);
  }
  unread_call_bytes_ = 0;
  for (UnreadCall& unread : std::exchange(unread_calls_, {})) {
    if (auto* request = std::get_if<Request>(&unread.call)) {
      on_request(now, unread.ticket, std::move(*request));
    } else if (auto* act = std::get_if<Act>(&unread.call)) {
      on_act(now, unread.ticket, std::move(*act));
    } else {
      on_query(now, unread.ticket, std::get<Query>(std::move(unread.call)));
    }
  }
}

void Process::on_message(Now now, MemberId from, std::string_view message) {
  if (state() == RunState::running) {
    driver_->on_message(now, from, message);
  } else if (state() == RunState::paused) {
    unread_messages_.push(now.steady, {from, Bytes(message)}, message.size());
  }
}

void Process::on_request(Now now, Ticket ticket, Request request) {
  if (state() != RunState::running) {
    const std::size_t size_bytes = request.size_bytes();
    return put_off({ticket, std::move(request), size_bytes});
  }
  waiting_.emplace(ticket, CallKind::write);
  driver_->on_request(now, ticket, std::move(request));
}

void Process::on_query(Now now, Ticket ticket, Query query) {
  if (state() != RunState::running) {
    const std::size_t size_bytes = sizeof(Query) + query.key.size() + query.after.size();
    return put_off({ticket, std::move(query), size_bytes});
  }
  waiting_.emplace(ticket, CallKind::read);
  driver_->on_query(now, ticket, std::move(query));
}

void Process::on_act(Now now, Ticket ticket, Act act) {
  if (state() != RunState::running) {
    const std::size_t size_bytes = sizeof(Act) + encode(act).size();
    return put_off({ticket, std::move(act), size_bytes});
  }
  waiting_.emplace(ticket, CallKind::write);
  driver_->on_act(now, ticket, std::move(act));
}

void Process::put_off(UnreadCall call) {
  if (state() == RunState::crashed) {
    refusals_.emplace_back(call.ticket, not_running(ErrorCode::unavailable));
  } else if (unread_call_bytes_ + call.size_bytes > limits::kWaitingBytes) {
    refusals_.emplace_back(call.ticket, not_running(ErrorCode::exhausted));
  } else {
    unread_call_bytes_ += call.size_bytes;
    unread_calls_.push_back(std::move(call));
  }
}

void Process::on_cancel(Ticket ticket) {
  if (waiting_.erase(ticket) > 0) return driver_->on_cancel(ticket);
  const auto unread = std::ranges::find(unread_calls_, ticket, &UnreadCall::ticket);
  if (unread == unread_calls_.end()) return;
  unread_call_bytes_ -= unread->size_bytes;
  unread_calls_.erase(unread);
}

void Process::on_written(Now now, Volume volume, const Result<>& result) {
  ensure(writes_in_flight_ > 0, "the host finished a write that was never started");
  --writes_in_flight_;
  switch (state()) {
    case RunState::running:
      return driver_->on_written(now, volume, result);
    case RunState::paused:
      unread_writes_.emplace_back(volume, result);
      return;
    case RunState::crashed:
      if (std::exchange(erasing_, false)) {
        if (result) unerased_.pop_back();
        erase_at_ = now.steady + (result ? Duration() : last_epoch_.settings.heartbeat);
      }
      return restart_when_quiet(now);
  }
}

void Process::on_done(Now now, Lane lane, JobResult result) {
  ensure(jobs_running_ > 0, "the host finished a job that was never started");
  --jobs_running_;
  switch (state()) {
    case RunState::running:
      return driver_->on_done(now, lane, std::move(result));
    case RunState::paused:
      unread_jobs_.emplace_back(lane, std::move(result));
      return;
    case RunState::crashed:
      return restart_when_quiet(now);
  }
}

void Process::step(Now now) {
  for (auto& [ticket, error] : std::exchange(refusals_, {})) {
    host_.reply(ticket, failure(std::move(error)));
  }
  if (erase_due() <= now.steady) erase_next();
  if (state() == RunState::running) driver_->step(now);
}

Time Process::deadline() const {
  if (!refusals_.empty()) return Time::zero();
  return state() == RunState::running ? driver_->deadline() : erase_due();
}

Result<Driver*> Process::driver() {
  if (state() != RunState::running) return failure(not_running(ErrorCode::unavailable));
  return driver_.get();
}

Status Process::status(Now now) const {
  if (driver_) {
    Status status = driver_->status(now);
    status.state = wanted_;
    return status;
  }
  Status status{.node = name_,
                .cluster = cluster_,
                .state = RunState::crashed,
                .time = now.wall,
                .epoch = last_epoch_.number,
                .settings = last_epoch_.settings,
                .quorum = last_epoch_.quorum(),
                .ordering = {.service = last_epoch_.settings.candidate(last_epoch_.first_service),
                             .number = last_epoch_.settings.audit ? last_epoch_.first_service : 0}};
  for (const Member& member : last_epoch_.members) {
    status.members.push_back({.name = member.name, .address = member.address, .role = member.role});
  }
  return status;
}

void Process::write(Volume volume, std::shared_ptr<const WriteSet> writes) {
  ++writes_in_flight_;
  host_.write(volume, std::move(writes));
}

void Process::run(Job job) {
  ++jobs_running_;
  host_.run(std::move(job));
}

void Process::reply(Ticket ticket, Reply reply) {
  waiting_.erase(ticket);
  host_.reply(ticket, std::move(reply));
}

Error Process::not_running(ErrorCode code) const {
  return {code, name_ + (driver_ ? " is paused by a fault" : " was crashed by a fault") +
                    "; `quorate fault heal " + name_ + "` brings it back"};
}

}  // namespace quorate::faults
