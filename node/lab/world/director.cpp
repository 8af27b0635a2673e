#include "lab/world/director.h"

#include <algorithm>
#include <tuple>

#include "core/outside_address.h"
#include "core/text.h"

namespace quorate::lab {
namespace {

constexpr Duration kLeaderPoll = std::chrono::milliseconds(10);

bool is_role(const std::string& name) {
  return name == "leader" || name == "next-leader";
}

}  // namespace

Director::Director(Agenda& agenda, Fleet& fleet, Network& network, Clients& clients, Traps& traps,
                   Office& office)
    : agenda_(agenda),
      fleet_(fleet),
      network_(network),
      clients_(clients),
      traps_(traps),
      office_(office) {}

void Director::plan(const Step& step, Time end) {
  note_newcomer(step.words, newcomers_);
  // Each comes where a step taken by hand would: before the run starts, or once a moment is over.
  const auto when = step.at == Time{} ? &Agenda::at : &Agenda::last_at;
  (agenda_.*when)(step.at, [this, words = step.words, end] { try_step(words, end); });
}

void Director::try_step(const std::string& words, Time end) {
  const Result<> taken = take(words);
  if (taken || taken.error().code != ErrorCode::unavailable) return;
  if (agenda_.now() + kLeaderPoll > end) return;
  agenda_.after(kLeaderPoll, [this, words, end, heals = full_heals_] {
    if (heals == full_heals_) try_step(words, end);
  });
}

Result<> Director::take(std::string_view words, Clients::OnAnswer on_answer) {
  on_answer_ = std::move(on_answer);
  std::vector<std::string> names = fleet_.names();
  for (const std::string& name : newcomers_) {
    if (fleet_.find(name) == nullptr) names.push_back(name);
  }
  return parse_action(words, names).and_then([&](const Action& action) {
    note_newcomer(words, newcomers_);
    return std::visit([&](const auto& what) { return this->perform(what, action.lifetime); },
                      action.what);
  });
}

OrderingStatus Director::ordering() const {
  const auto rank = [](const Status& status) {
    return std::tuple(status.has_quorum, status.epoch, status.ordering.number,
                      status.ordering.round, !status.ordering.leader.empty());
  };
  Status best;
  for (const Machine* machine : fleet_.members()) {
    if (!machine->is_running()) continue;
    if (Status status = machine->status(); rank(status) > rank(best)) best = std::move(status);
  }
  return best.ordering;
}

Result<Address> Director::locate(const std::string& name) const {
  std::string member = name;
  if (is_role(name)) member = name == "leader" ? ordering().leader : ordering().next_leader;
  const bool twin = member.ends_with(kTwinMark);
  if (twin) member.pop_back();
  const Machine* machine = fleet_.find(member);
  if (machine == nullptr) {
    return failure(ErrorCode::unavailable, is_role(name)
                                               ? "no running member knows the " + name + " yet"
                                               : name + " has not started yet");
  }
  return Address{.member = machine->id(), .twin = twin};
}

Result<std::vector<Address>> Director::locate(const std::vector<std::string>& names) const {
  std::vector<Address> addresses;
  for (const std::string& name : names) {
    const auto address = locate(name);
    if (!address) return failure(address.error());
    addresses.push_back(*address);
  }
  return addresses;
}

std::optional<RoundRange> Director::absolute(std::optional<RoundRange> rounds) const {
  if (!rounds || !rounds->relative) return rounds;
  const Round base = ordering().round;
  return RoundRange{.first = base + rounds->first, .last = base + rounds->last};
}

Result<> Director::perform(Fault fault, Duration lifetime) {
  std::vector<std::string*> names{&fault.node, &fault.other};
  for (std::vector<std::string>& group : fault.groups) {
    for (std::string& name : group) names.push_back(&name);
  }
  if (fault.kind != FaultKind::heal) {
    if (const auto there = locate(named_in(fault)); !there) return failure(there.error());
  }
  for (const std::string* name : names) {
    if (!is_role(*name)) continue;
    if (const auto address = locate(*name); !address) return failure(address.error());
    const OrderingStatus view = ordering();
    auto resolved = resolve(fault, view.leader, view.next_leader);
    if (!resolved) return failure(ErrorCode::refused, resolved.error().message);
    fault = std::move(*resolved);
    break;
  }

  const Machine* subject = fleet_.find(fault.node);
  if (fault.kind == FaultKind::heal) {
    if (subject == nullptr && !fault.node.empty()) return {};
    heal(subject != nullptr ? std::optional(subject->id()) : std::nullopt);
  }
  Result<> result;
  const bool for_all = targets(fault, {}).empty();
  for (Machine* machine : fleet_.members()) {
    if (!for_all && machine != subject) continue;
    if (const auto taken = machine->inject(fault, lifetime); !taken) {
      result = failure(ErrorCode::refused, taken.error().message);
    }
    if (Machine* twin = fleet_.find({.member = machine->id(), .twin = true})) {
      std::ignore = twin->inject(fault, lifetime);
    }
  }
  if (result && is_byzantine(fault)) fleet_.mark_faulty(subject->id());
  return result;
}

Result<> Director::perform(const ClientCall& call, Duration /*lifetime*/) {
  Machine* first = nullptr;
  if (!call.via.empty()) {
    const auto address = locate(call.via);
    if (!address) return failure(address.error());
    first = fleet_.find(*address);
  }
  if (const auto* write = std::get_if<Write>(&call.call)) {
    clients_.begin(Request{.writes = {*write}}, first, on_answer_);
  } else {
    clients_.begin(std::get<Query>(call.call), first, on_answer_);
  }
  return {};
}

Result<> Director::perform(const Intercept& intercept, Duration lifetime) {
  auto from = locate(intercept.from);
  if (!from) return failure(from.error());
  auto to = locate(intercept.to);
  if (!to) return failure(to.error());
  network_.add_rule({.fate = intercept.fate,
                     .traffic = intercept.traffic,
                     .from = std::move(*from),
                     .to = std::move(*to),
                     .rounds = absolute(intercept.rounds),
                     .count = intercept.count > 0 ? std::optional(intercept.count) : std::nullopt,
                     .each = intercept.each,
                     .until = agenda_.end_of(lifetime)});
  return {};
}

Result<> Director::perform(ReleaseHeld /*release*/, Duration /*lifetime*/) {
  network_.end_holds();
  return {};
}

Result<> Director::perform(const MessageFate& decision, Duration /*lifetime*/) {
  return network_.decide(decision);
}

Result<> Director::perform(const Split& split, Duration lifetime) {
  Network::Rule rule{.rounds = absolute(split.rounds), .until = agenda_.end_of(lifetime)};
  for (const std::vector<std::string>& names : split.groups) {
    auto group = locate(names);
    if (!group) return failure(group.error());
    rule.groups.push_back(std::move(*group));
  }
  network_.add_rule(std::move(rule));
  return {};
}

Result<> Director::perform(const Twin& twin, Duration lifetime) {
  return locate(twin.node).and_then([&](Address address) {
    return fleet_.start_twin(address.member).map([&] {
      mend_after(address.member, Device::twin, lifetime);
    });
  });
}

Result<> Director::perform(const DiskFault& fault, Duration lifetime) {
  return locate(fault.node).map([&](Address address) {
    fleet_.find(address)->disk().set_condition_for(lifetime, fault.condition, fault.extra_latency);
  });
}

Result<> Director::perform(const ClockDrift& drift, Duration lifetime) {
  return locate(drift.node).map([&](Address address) {
    fleet_.find(address)->set_drift(drift.ppm);
    mend_after(address.member, Device::clock, lifetime);
  });
}

Result<> Director::perform(const ClockJump& jump, Duration lifetime) {
  return locate(jump.node).map([&](Address address) {
    Machine* machine = fleet_.find(address);
    machine->jump_clock(jump.distance);
    agenda_.after(lifetime, [machine, back = -jump.distance] { machine->jump_clock(back); });
  });
}

Result<> Director::perform(const Trap& trap, Duration /*lifetime*/) {
  if (trap.node == kAnyMember) {
    traps_.set(trap, std::nullopt);
    return {};
  }
  return locate(trap.node).map([&](Address address) { traps_.set(trap, address.member); });
}

Result<> Director::perform(MemberChange change, Duration /*lifetime*/) {
  if (is_role(change.name)) {
    const auto address = locate(change.name);
    if (!address) return failure(address.error());
    change.name = fleet_.name_of(address->member);
  }
  office_.change_members(change);
  return {};
}

Result<> Director::perform(const Ruling& ruling, Duration /*lifetime*/) {
  return office_.rule(ruling);
}

Result<> Director::perform(const NewSettings& change, Duration /*lifetime*/) {
  office_.propose(ChangeSettings{change.settings});
  return {};
}

Result<> Director::perform(const OrderingChange& change, Duration /*lifetime*/) {
  const auto asked = locate(change.voters);
  if (!asked) return failure(asked.error());
  const std::uint64_t number = ordering().number;
  Result<> result = failure(ErrorCode::refused, "no voter is running");
  for (Machine* machine : fleet_.members()) {
    if (!machine->is_running()) continue;
    if (!asked->empty() && std::ranges::count(*asked, machine->address()) == 0) continue;
    if (const Result<> taken = machine->leave_service(number); !result) result = taken;
  }
  return result;
}

Result<> Director::perform(BackupNow /*backup*/, Duration /*lifetime*/) {
  office_.ask_for_version();
  return {};
}

Result<> Director::perform(const Damage& damage, Duration /*lifetime*/) {
  return locate(damage.node).and_then([&](Address address) {
    return fleet_.find(address)->suffer(damage.harm);
  });
}

Result<> Director::perform(const OutsideFault& fault, Duration lifetime) {
  if (!is_outside(fleet_.epoch().settings.ordering)) {
    return failure(ErrorCode::refused, "no candidate in `ordering` is an outside service");
  }
  return locate(fault.apart).map([&](const std::vector<Address>& addresses) {
    std::set<MemberId> apart;
    for (const Address address : addresses) apart.insert(address.member);
    fleet_.outside().suffer(fault, std::move(apart), lifetime);
  });
}

void Director::heal(std::optional<MemberId> member) {
  if (!member) {
    ++full_heals_;
    fleet_.outside().heal();
  }
  network_.end_rules(member);
  traps_.clear(member);
  for (const Machine* machine : fleet_.members()) {
    if (member && machine->id() != *member) continue;
    for (const Device device : {Device::disk, Device::clock, Device::twin}) {
      mend(machine->id(), device);
    }
  }
}

void Director::mend_after(MemberId member, Device device, Duration lifetime) {
  const std::uint64_t change = ++changes_[{member, device}];
  agenda_.after(lifetime, [this, member, device, change] {
    if (changes_[{member, device}] == change) mend(member, device);
  });
}

void Director::mend(MemberId member, Device device) {
  Machine& machine = *fleet_.find({.member = member});
  switch (device) {
    case Device::disk:
      machine.disk().set_condition(DiskCondition::ok);
      break;
    case Device::clock:
      machine.set_drift(std::nullopt);
      break;
    case Device::twin:
      fleet_.stop_twin(member);
      break;
  }
}

}  // namespace quorate::lab
