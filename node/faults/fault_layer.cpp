#include "faults/fault_layer.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/text.h"
#include "faults/active_faults.h"
#include "faults/byzantine.h"
#include "faults/delay_line.h"
#include "faults/lies/opinion.h"
#include "faults/lies/versions.h"
#include "faults/process.h"

namespace quorate {

/// Stands between the host and the process, where the faults of the network apply.
struct FaultLayer::Parts final : FaultHost {
  struct Delayed {
    bool outgoing;
    MemberId peer;
    SharedBytes message;
  };

  Parts(FaultHost& outer, MemberSetup setup, Now start)
      : host(outer),
        self(setup.self),
        now(start),
        random(setup.seed ^ 0x6661756c74U),
        age_seed(Random(setup.seed ^ 0x616765U).next()),
        process(*this, corruptible(std::move(setup))) {}

  MemberSetup corruptible(MemberSetup setup) const {
    setup.make_engine = faults::corruptible(std::move(setup.make_engine), active);
    setup.edit_opinion = [this](Opinion& opinion, const Epoch& epoch) {
      if (active.has(FaultKind::lie)) faults::slander(opinion, epoch, self);
    };
    return setup;
  }

  void send(MemberId to, SharedBytes message) override {
    if (active.empty()) return host.send(to, std::move(message));
    if (active.has(FaultKind::lie)) message = faults::falsify_versions(std::move(message), random);
    const Duration age_step = process.epoch().settings.heartbeat;
    if (loses(self, to) || active.silent_with_age(now.steady, age_step, age_seed)) return;
    if (active.delay() == Duration::zero()) return host.send(to, std::move(message));
    delayed.push(now.steady, {true, to, message}, message->size());
  }
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override {
    host.write(volume, std::move(writes));
  }
  void reply(Ticket ticket, Reply answer) override { host.reply(ticket, std::move(answer)); }
  void emit(const Event& event) override { host.emit(event); }
  void run(Job job) override { host.run(std::move(job)); }
  void on_applied(const Applied& applied) override {
    host.on_applied(applied);
    if (const std::optional<AuditMark>& mark = applied.block->header.audit) {
      last_service = mark->service;
      for (const Fault& ended : active.end_before(last_service)) {
        announce(EventKind::fault_ended, ended);
      }
    }
  }
  void on_crash() override { host.on_crash(); }

  void receive(MemberId from, std::string_view message) {
    if (!active.empty() && loses(from, self)) return;
    if (active.delay() == Duration::zero()) return process.on_message(now, from, message);
    delayed.push(now.steady, {false, from, std::make_shared<const Bytes>(message)}, message.size());
  }

  bool loses(MemberId from, MemberId to) {
    learn_names();
    return active.severs(name_of(from), name_of(to)) || random.below(100) < active.drop_percent();
  }

  void learn_names() {
    if (std::exchange(named_epoch, process.epoch().number) == process.epoch().number) return;
    for (const Member& member : process.epoch().members) names[member.id] = member.name;
    if (const auto driver = process.driver()) {
      for (const Member& member : (*driver)->former_members()) names[member.id] = member.name;
    }
  }

  [[nodiscard]] std::string_view name_of(MemberId member) const {
    const auto found = names.find(member);
    return found != names.end() ? std::string_view(found->second) : std::string_view();
  }

  /// Other members may be named before this one has heard of them, but not as the one at fault.
  Result<> check_subject(const Fault& fault) {
    learn_names();
    std::vector<std::string> known{process.name()};
    for (const auto& [id, name] : names) known.push_back(name);
    if (auto resolved = resolve(fault, "", ""); !resolved) {
      return invalid("a fault must name members, not the leader or the next one");
    }
    const std::vector<std::string> subjects = targets(fault, known);
    if (std::ranges::count(known, subjects.front()) > 0) return {};
    return invalid(unknown_word("member", subjects.front(), known));
  }

  void deliver_delayed() {
    while (auto due = delayed.pop(now.steady, active.delay())) {
      if (due->outgoing) {
        host.send(due->peer, std::move(due->message));
      } else {
        process.on_message(now, due->peer, *due->message);
      }
    }
  }

  void announce(EventKind kind, const Fault& fault) {
    host.emit({.kind = kind,
               .time = now.wall,
               .observer = process.name(),
               .epoch = process.epoch().number,
               .member = fault.node,
               .detail = to_string(fault)});
  }

  void follow_faults() {
    const RunState alive = active.has(FaultKind::pause) ? RunState::paused : RunState::running;
    process.become(now, active.has(FaultKind::crash) ? RunState::crashed : alive);
  }

  FaultHost& host;
  MemberId self;
  Now now;
  Random random;
  std::uint64_t age_seed;
  /// Of present and former members, as of `named_epoch`.
  std::map<MemberId, std::string> names;
  EpochNumber named_epoch = 0;
  /// The ordering service of the last block, for when the member is crashed and cannot say.
  std::uint64_t last_service = 0;
  faults::ActiveFaults active;
  faults::DelayLine<Delayed> delayed;
  faults::Process process;
};

FaultLayer::FaultLayer(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

FaultLayer::~FaultLayer() = default;

Result<std::unique_ptr<FaultLayer>> FaultLayer::start(FaultHost& host, const MemberSetup& setup,
                                                      Now now) {
  auto parts = std::make_unique<Parts>(host, setup, now);
  if (auto started = parts->process.start(now); !started) return failure(started.error());
  return std::unique_ptr<FaultLayer>(new FaultLayer(std::move(parts)));
}

Result<> FaultLayer::inject(Now now, const Fault& given, Duration lifetime) {
  Parts& parts = *parts_;
  const std::string& self = parts.process.name();
  if (lifetime <= Duration::zero()) return invalid("a fault must last for some time");
  if (auto known = parts.check_subject(given); !known) return known;
  if (targets(given, std::span(&self, 1)).front() != self) return {};
  if (given.kind == FaultKind::wipe && !parts.host.may_wipe()) {
    return failure(ErrorCode::refused,
                   "wipe would destroy " + self + "'s data, so only the lab and the demo take it");
  }
  if (is_orderer_fault(given) && !epoch().settings.audit) {
    return failure(ErrorCode::refused, "a fault of the orderer needs a cluster with audit = true");
  }

  Fault fault = given;
  if (fault.kind == FaultKind::age) fault.node = self;
  parts.now = now;
  const bool fresh = is_lasting(fault) && !parts.active.has(fault);
  const bool wipes = fault.kind == FaultKind::wipe;
  const bool reboot = fault.kind == FaultKind::restart && state() != RunState::crashed;
  const bool endless = lifetime >= kNever - std::max(now.steady, Time::zero());
  const Time until = endless ? kNever : now.steady + lifetime;
  const std::uint64_t service =
      is_orderer_fault(fault) ? std::max(status(now).ordering.number, parts.last_service) : 0;
  for (const Fault& ended : parts.active.add(fault, now.steady, until, service)) {
    parts.announce(EventKind::fault_ended, ended);
  }
  if (fresh || reboot || wipes) parts.announce(EventKind::fault_started, fault);
  if (reboot) parts.process.become(now, RunState::crashed);
  if (wipes) parts.process.wipe();
  if (reboot || wipes) parts.announce(EventKind::fault_ended, fault);
  parts.follow_faults();
  return {};
}

void FaultLayer::on_message(Now now, MemberId from, std::string_view message) {
  parts_->now = now;
  parts_->receive(from, message);
}

void FaultLayer::on_request(Now now, Ticket ticket, Request request) {
  parts_->process.on_request(now, ticket, std::move(request));
}

void FaultLayer::on_query(Now now, Ticket ticket, Query query) {
  parts_->process.on_query(now, ticket, std::move(query));
}

void FaultLayer::on_act(Now now, Ticket ticket, Act act) {
  parts_->process.on_act(now, ticket, std::move(act));
}

void FaultLayer::on_cancel(Ticket ticket) {
  parts_->process.on_cancel(ticket);
}

void FaultLayer::on_written(Now now, Volume volume, const Result<>& result) {
  parts_->process.on_written(now, volume, result);
}

void FaultLayer::on_done(Now now, Lane lane, JobResult result) {
  parts_->process.on_done(now, lane, std::move(result));
}

void FaultLayer::hand_over(Now now) {
  if (const auto driver = parts_->process.driver()) (*driver)->hand_over(now);
}

Result<> FaultLayer::leave_service(Now now, std::uint64_t number) {
  return parts_->process.driver().and_then(
      [&](Driver* driver) { return driver->leave_service(now, number); });
}

void FaultLayer::step(Now now) {
  Parts& parts = *parts_;
  parts.now = now;
  if (parts.active.next_expiry() <= now.steady) {
    for (const Fault& ended : parts.active.expire(now.steady)) {
      parts.announce(EventKind::fault_ended, ended);
    }
    parts.follow_faults();
  }
  parts.deliver_delayed();
  parts.process.step(now);
}

Time FaultLayer::deadline() const {
  return std::min({parts_->process.deadline(), parts_->active.next_expiry(),
                   parts_->delayed.due(parts_->active.delay())});
}

RunState FaultLayer::state() const {
  return parts_->process.state();
}

const Epoch& FaultLayer::epoch() const {
  return parts_->process.epoch();
}

const Hash& FaultLayer::cluster() const {
  return parts_->process.cluster();
}

Status FaultLayer::status(Now now) const {
  Status status = parts_->process.status(now);
  status.faults = parts_->active.report(now.steady);
  return status;
}

Result<BlockReport> FaultLayer::block(Height height) {
  return parts_->process.driver().and_then([&](Driver* driver) { return driver->block(height); });
}

Result<std::vector<Closing>> FaultLayer::closings(EpochNumber first) {
  return parts_->process.driver().map([&](Driver* driver) { return driver->closings(first); });
}

Result<ReadReply> FaultLayer::peek(const Query& query) {
  return parts_->process.driver().and_then([&](Driver* driver) { return driver->peek(query); });
}

Result<Registry> FaultLayer::registry() {
  return parts_->process.driver().map([](const Driver* driver) { return driver->registry(); });
}

Result<Voucher> FaultLayer::vouch(const Bytes& key, Height height) {
  return parts_->process.driver().and_then(
      [&](Driver* driver) { return driver->vouch(key, height); });
}

Result<Roster> FaultLayer::roster() {
  return parts_->process.driver().map([](const Driver* driver) { return driver->roster(); });
}

Result<Preview> FaultLayer::preview(const Amendment& amendment) {
  return parts_->process.driver().map(
      [&](const Driver* driver) { return driver->preview(amendment); });
}

std::vector<Member> FaultLayer::former_members() {
  const Result<Driver*> driver = parts_->process.driver();
  return driver ? (*driver)->former_members() : std::vector<Member>();
}

Result<ChangePage> FaultLayer::changes(Height first, std::string_view prefix) {
  return parts_->process.driver().map(
      [&](Driver* driver) { return driver->changes(first, prefix); });
}

}  // namespace quorate
