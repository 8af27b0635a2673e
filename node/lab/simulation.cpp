#include "lab/simulation.h"

#include <utility>

#include "lab/world/world.h"

namespace quorate::lab {
namespace {

Machine& machine_of(World& world, std::string_view member) {
  Machine* machine = world.fleet().find(member);
  ensure(machine != nullptr, "the simulation is asked about one of its members");
  return *machine;
}

}  // namespace

Result<std::unique_ptr<Simulation>> Simulation::start(Scenario scenario, Hooks hooks) {
  if (const auto valid = check_scenario(scenario); !valid) return failure(valid.error());
  auto world = std::make_unique<World>(std::move(scenario), std::move(hooks));
  if (const auto started = world->start(); !started) return failure(started.error());
  return std::make_unique<Simulation>(std::move(world));
}

Simulation::Simulation(std::unique_ptr<World> world) : world_(std::move(world)) {}

Simulation::~Simulation() = default;

const Scenario& Simulation::scenario() const {
  return world_->scenario();
}

Time Simulation::now() const {
  return world_->agenda().now();
}

Time Simulation::next() const {
  return world_->agenda().next();
}

void Simulation::step() {
  world_->agenda().run_next();
}

void Simulation::run_until(Time time) {
  world_->agenda().run_until(time);
}

bool Simulation::run_until(const std::function<bool()>& done, Duration limit) {
  const Time end = world_->agenda().end_of(limit);
  while (!done()) {
    if (now() >= end) return false;
    run_until(std::min(now() + std::chrono::milliseconds(1), end));
  }
  return true;
}

bool Simulation::finished() const {
  return world_->finished();
}

Report Simulation::finish(bool stop_at_violation) {
  while (!finished() && (!stop_at_violation || violations().empty())) step();
  return report();
}

Result<> Simulation::inject(std::string_view words, std::function<void(const Reply&)> on_answer) {
  return world_->inject(words, std::move(on_answer));
}

void Simulation::follow(std::string_view words) {
  world_->follow(words);
}

CallId Simulation::submit(std::string_view member, Request request) {
  return world_->clients().submit(std::move(request), machine_of(*world_, member));
}

CallId Simulation::submit(std::string_view member, Query query) {
  return world_->clients().submit(std::move(query), machine_of(*world_, member));
}

CallId Simulation::submit(std::string_view member, Act act) {
  return world_->clients().submit(std::move(act), machine_of(*world_, member));
}

CallId Simulation::submit(std::string_view member, Deed deed, std::string_view user) {
  const User* signer = epoch().find_user(user);
  ensure(signer != nullptr, "a deed is signed by one of the simulation's users");
  return submit(member, sign(Bytes(signer->certificate), std::move(deed)));
}

const Reply* Simulation::reply(CallId call) const {
  return world_->clients().reply(call);
}

Reply Simulation::await(CallId call, Duration limit) {
  const Time end = world_->agenda().end_of(limit);
  while (reply(call) == nullptr && world_->agenda().next() <= end) step();
  if (const Reply* answer = reply(call)) return *answer;
  run_until(end);
  return failure(ErrorCode::unavailable, "no reply came in time");
}

std::vector<std::string> Simulation::members() const {
  return world_->fleet().names();
}

std::vector<std::string> Simulation::operators() const {
  return world_->office().operators();
}

Result<Roster> Simulation::roster(std::string_view member) const {
  return machine_of(*world_, member).member().roster();
}

Result<Registry> Simulation::registry(std::string_view member) const {
  return machine_of(*world_, member).member().registry();
}

Result<Voucher> Simulation::vouch(std::string_view member, const Bytes& key, Height height) {
  return machine_of(*world_, member).member().vouch(key, height);
}

Result<Preview> Simulation::preview(std::string_view member, const Amendment& amendment) const {
  return machine_of(*world_, member).member().preview(amendment);
}

Result<std::vector<Closing>> Simulation::closings(std::string_view member,
                                                  EpochNumber first) const {
  return machine_of(*world_, member).member().closings(first);
}

Bytes Simulation::make_certificate() {
  return world_->fleet().keyring().make_certificate();
}

Act Simulation::sign(const Bytes& certificate, Deed deed) {
  return world_->office().sign(certificate, std::move(deed));
}

Status Simulation::status(std::string_view member) const {
  return machine_of(*world_, member).status();
}

Result<BlockReport> Simulation::block(std::string_view member, Height height) {
  return machine_of(*world_, member).member().block(height);
}

Result<ChangePage> Simulation::changes(std::string_view member, Height first,
                                       std::string_view prefix) {
  return machine_of(*world_, member).member().changes(first, prefix);
}

Result<ReadReply> Simulation::peek(std::string_view member, const Query& query) {
  return machine_of(*world_, member).member().peek(query);
}

Inspection Simulation::inspect(std::string_view member) {
  Machine& machine = machine_of(*world_, member);
  const std::unique_ptr<Keys> keys = world_->fleet().keyring().keys_of(kNobody);
  return check_volumes({.self = machine.id(),
                        .keys = keys.get(),
                        .log = &machine.disk().store(Volume::log),
                        .state = &machine.disk().store(Volume::state),
                        .make_engine = world_->fleet().make_engine(),
                        .snapshots = &machine.snapshots()});
}

const std::deque<Applied>& Simulation::applied(std::string_view member) const {
  return machine_of(*world_, member).applied();
}

std::uint64_t Simulation::disk_writes(std::string_view member) const {
  return machine_of(*world_, member).disk().writes();
}

const Epoch& Simulation::epoch() const {
  return world_->fleet().epoch();
}

const Hash& Simulation::cluster() const {
  return world_->fleet().cluster();
}

std::vector<Message> Simulation::messages(Heartbeats heartbeats, std::size_t most) const {
  return world_->messages(heartbeats, most);
}

std::uint64_t Simulation::movements(Heartbeats heartbeats) const {
  return world_->network().movements(heartbeats);
}

void Simulation::set_filter(Filter filter) {
  world_->network().set_filter(std::move(filter));
}

std::vector<Packet> Simulation::held() const {
  return world_->network().held();
}

void Simulation::release(const Filter& choose) {
  world_->network().release(choose);
}

void Simulation::forge(const Packet& packet) {
  world_->forge(packet);
}

Keys& Simulation::steal_keys(std::string_view member) {
  return world_->steal_keys(machine_of(*world_, member).id());
}

std::vector<Verdict> Simulation::verdicts() const {
  return world_->verdicts();
}

const std::vector<Violation>& Simulation::violations() const {
  return world_->judge().violations();
}

Report Simulation::report() const {
  return world_->report();
}

}  // namespace quorate::lab
