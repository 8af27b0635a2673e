#include "lab/world/machine.h"

#include <algorithm>
#include <utility>

#include "lab/world/outside_logs.h"
#include "state/key_values.h"

namespace quorate::lab {
namespace {

/// About what it takes to verify a vote from each.
/// Messages that arrive during a step are taken together by the next, as on a real node. In a large
/// cluster that also keeps one member's memory in the processor's cache for many messages.
constexpr Duration kStepTimePerMember = std::chrono::microseconds(50);
constexpr std::uint32_t kMostRestlessSteps = 10'000;
constexpr std::size_t kAppliedKept = 256;

}  // namespace

Machine::Machine(Agenda& agenda, Listener& listener, Vault& vault, Parts parts)
    : agenda_(agenda),
      listener_(listener),
      parts_(std::move(parts)),
      name_(parts_.name + (address().twin ? std::string(1, kTwinMark) : "")),
      disk_(agenda, parts_.disk, Random(parts_.seed).next(),
            {.on_synced = [this](Volume volume) { listener_.on_synced(*this, volume); },
             .on_written =
                 [this](Volume volume, const Result<>& result) {
                   feed([&] { member_->on_written(now(), volume, result); });
                 }}),
      snapshots_(agenda, disk_, vault, id(), parts_.disk, ~parts_.seed,
                 [this](Lane lane, JobResult result) {
                   feed([&] { member_->on_done(now(), lane, std::move(result)); });
                 }) {}

template <class Input>
void Machine::feed(const Input& input) {
  if (!on_) return;
  try {
    input();
  } catch (const StorageError& error) {
    fail(error.what());
    return;
  }
  fed_ = true;
  if (agenda_.now() >= busy_until_) {
    step();
  } else {
    set_alarm();
  }
}

Result<> Machine::switch_on() {
  auto started =
      FaultLayer::start(*this,
                        {.self = id(),
                         .keys = parts_.keys.get(),
                         .log = &disk_.store(Volume::log),
                         .state = &disk_.store(Volume::state),
                         .seed = parts_.seed,
                         .make_engine = parts_.make_engine,
                         .save_every_blocks = parts_.disk.save_every_blocks,
                         .closings = parts_.closings,
                         .snapshots = &snapshots_,
                         .chunk_bytes = kLabChunkBytes,
                         .archive = static_cast<std::uint32_t>(id()) <= parts_.disk.archives,
                         .backs_up = true,
                         .open_line =
                             [this](const audit::Track& track) {
                               return parts_.outside->open(
                                   id(), track, [this] { feed([] {}); },
                                   [this](std::string_view record) { listener_.on_put(record); });
                             }},
                        now());
  if (!started) return failure(started.error());
  member_ = std::move(*started);
  on_ = true;
  fed_ = true;
  set_alarm();
  return {};
}

void Machine::switch_off() {
  on_ = false;
  disk_.drop_unsynced();
  snapshots_.cut_power();
  for (const Ticket ticket : std::exchange(open_tickets_, {})) {
    replies_.emplace_back(ticket, failure(ErrorCode::outcome_unknown, name_ + " has stopped"));
  }
  agenda_.after({}, [this] { pass_on_replies(); });
}

void Machine::receive(MemberId from, SharedBytes message) {
  feed([&] { inbox_.emplace_back(from, std::move(message)); });
}

void Machine::call(Ticket ticket, const Question& call) {
  open_tickets_.insert(ticket);
  if (!on_) switch_off();
  feed([&] {
    if (const auto* request = std::get_if<Request>(&call)) {
      member_->on_request(now(), ticket, *request);
    } else if (const auto* act = std::get_if<Act>(&call)) {
      member_->on_act(now(), ticket, *act);
    } else {
      member_->on_query(now(), ticket, std::get<Query>(call));
    }
  });
}

void Machine::cancel(Ticket ticket) {
  if (on_) member_->on_cancel(ticket);
}

Result<> Machine::inject(const Fault& fault, Duration lifetime) {
  Result<> taken;
  // No step may come between the parts of a fault that several members take.
  busy_until_ = std::max(busy_until_, agenda_.now() + Duration(1));
  feed([&] { taken = member_->inject(now(), fault, lifetime); });
  if (taken && on_ && fault.kind == FaultKind::wipe) {
    applied_.clear();
    snapshots_.wipe();
    listener_.on_wiped(*this);
  }
  return taken;
}

Result<> Machine::leave_service(std::uint64_t number) {
  Result<> taken;
  feed([&] { taken = member_->leave_service(now(), number); });
  return taken;
}

Result<> Machine::suffer(Harm harm) {
  harms_.insert(harm);
  if (harm == Harm::snapshots) {
    if (snapshots_.damage()) return {};
    return failure(ErrorCode::refused, name_ + " has no snapshot yet");
  }
  if (harm == Harm::divergence) {
    WriteSet stray;
    stray[Table::values].emplace("\x7fstray " + name_, encode(StoredValue()));
    disk_.store(Volume::state).apply(stray);
    return {};
  }
  if (!on_ || member_->state() != RunState::running) {
    return failure(ErrorCode::refused, name_ + " is not running");
  }
  loses_state_ = true;
  return inject({.kind = FaultKind::restart, .node = parts_.name}, kNever);
}

void Machine::set_drift(std::optional<std::int64_t> ppm) {
  if (ppm) {
    parts_.clock.set_drift(agenda_.now(), *ppm);
  } else {
    parts_.clock.mend(agenda_.now());
  }
  set_alarm();
}

Status Machine::status() const {
  Status status = member_->status(now());
  if (!on_) status.state = RunState::crashed;
  status.allows_faults = true;
  return status;
}

void Machine::step() {
  restless_steps_ = fed_ || agenda_.now() > busy_until_ ? 0 : restless_steps_ + 1;
  fed_ = false;
  busy_until_ = agenda_.now() + (kStepTimePerMember * std::ssize(member_->epoch().members));
  try {
    const Now time = now();
    for (const auto& [from, message] : inbox_) member_->on_message(time, from, *message);
    inbox_.clear();
    member_->step(time);
    pass_on_replies();
    listener_.on_stepped(*this);
  } catch (const StorageError& error) {
    fail(error.what());
  }
  if (restless_steps_ > kMostRestlessSteps) fail("its next deadline is always now, so it spins");
  set_alarm();
}

void Machine::set_alarm() {
  if (!on_) return;
  const Time due = fed_ ? agenda_.now() : parts_.clock.true_time_of(member_->deadline());
  const Time alarm = std::max({due, busy_until_, agenda_.now()});
  if (alarm >= alarm_) return;
  alarm_ = alarm;
  agenda_.at(alarm, [this, alarm] { on_alarm(alarm); });
}

void Machine::on_alarm(Time alarm) {
  if (alarm != alarm_ || !on_) return;
  alarm_ = kNever;
  if (agenda_.now() >= busy_until_ && (fed_ || member_->deadline() <= now().steady)) {
    step();
  } else {
    set_alarm();
  }
}

void Machine::pass_on_replies() {
  if (replies_.empty()) return;
  for (auto& [ticket, reply] : std::exchange(replies_, {})) {
    listener_.on_reply(*this, ticket, std::move(reply));
  }
}

void Machine::fail(const std::string& cause) {
  listener_.on_failure(*this, cause);
  switch_off();
}

void Machine::send(MemberId to, SharedBytes message) {
  if (to == id()) listener_.on_failure(*this, "it sent a message to itself");
  listener_.on_send(*this, to, message);
}

void Machine::write(Volume volume, std::shared_ptr<const WriteSet> writes) {
  listener_.on_write(*this, volume, *writes);
  disk_.write(volume, std::move(writes));
}

void Machine::reply(Ticket ticket, Reply reply) {
  if (open_tickets_.erase(ticket) == 0) {
    listener_.on_failure(*this, "it answered a call twice");
    return;
  }
  replies_.emplace_back(ticket, std::move(reply));
}

void Machine::emit(const Event& event) {
  listener_.on_event(*this, event);
}

void Machine::on_applied(const Applied& applied) {
  if (applied_.size() == kAppliedKept) applied_.pop_front();
  applied_.push_back(applied);
  listener_.on_applied(*this, applied);
}

void Machine::run(Job job) {
  listener_.on_job(*this);
  snapshots_.run(std::move(job));
}

void Machine::on_crash() {
  disk_.cut_power();
  snapshots_.cut_power();
  if (std::exchange(loses_state_, false)) disk_.store(Volume::state) = {};
}

std::vector<Closing> closings_of(const Machine& machine) {
  std::vector<Closing> closings;
  while (machine.is_running()) {
    auto page = machine.member().closings(closings.size() + 1);
    if (!page || page->empty()) break;
    std::ranges::move(*page, std::back_inserter(closings));
  }
  return closings;
}

}  // namespace quorate::lab
