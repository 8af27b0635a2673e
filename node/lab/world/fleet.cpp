#include "lab/world/fleet.h"

#include <algorithm>

#include "lab/founders.h"
#include "lab/rules.h"
#include "lab/simulation.h"
#include "lab/world/chance.h"

namespace quorate::lab {

Fleet::Fleet(Agenda& agenda, Machine::Listener& listener, const Scenario& scenario,
             EngineFactory make_engine, std::uint64_t seed)
    : agenda_(agenda),
      listener_(listener),
      scenario_(scenario),
      make_engine_(std::move(make_engine)),
      random_(seed),
      outside_(agenda, scenario) {}

Result<> Fleet::found() {
  Genesis genesis{.nonce = "lab " + std::to_string(scenario_.seed)};
  Epoch& epoch = genesis.epoch;
  epoch.settings = founding_settings(scenario_);
  for (std::uint32_t i = 1; i <= std::max(scenario_.operators, epoch.settings.approvals); ++i) {
    epoch.users.push_back({.name = operator_name(i),
                           .certificate = keyring_.make_certificate(),
                           .role = UserRole::operator_role});
  }
  for (const std::string& name : founder_names(scenario_)) {
    const MemberId id{static_cast<std::uint32_t>(epoch.members.size() + 1)};
    const Bytes certificate = Keyring::certificate_of(id);
    epoch.members.push_back(
        {.id = id, .name = name, .address = "lab:" + certificate, .certificate = certificate});
  }
  seat(scenario_.founders, epoch);
  const Bytes record = encode_genesis(genesis);
  cluster_ = cluster_id(record);
  genesis_ = epoch;
  initial_log_ = initial_log(record);
  for (const Member& member : genesis_.members) {
    if (auto started = admit(member, {}); !started) return started;
  }
  return {};
}

Result<> Fleet::admit(const Member& member, std::vector<Closing> closings) {
  // Only a fork gives one id to two members.
  if (find({.member = member.id}) != nullptr) return {};
  keyring_.enrol(member.id, member.certificate);
  Machine& machine = build({.member = member.id}, member.name, std::move(closings));
  machine.disk().store(Volume::log).apply(initial_log_);
  return machine.switch_on().map([&] {
    const auto number = static_cast<std::size_t>(member.id);
    by_id_.resize(std::max(by_id_.size(), number + 1));
    by_id_[number] = &machine;
    members_.push_back(&machine);
  });
}

Result<> Fleet::start_twin(MemberId member) {
  if (twins_.contains(member)) {
    return failure(ErrorCode::refused, name_of(member) + " has a twin already");
  }
  mark_faulty(member);
  Machine& original = *find({.member = member});
  Machine& twin =
      build({.member = member, .twin = true}, original.name(), original.parts().closings);
  for (const Volume volume : kVolumes) twin.disk().store(volume) = original.disk().store(volume);
  twin.snapshots().copy_from(original.snapshots());
  return twin.switch_on().map([&] { twins_[member] = &twin; });
}

void Fleet::stop_twin(MemberId member) {
  if (const auto twin = twins_.extract(member)) twin.mapped()->switch_off();
}

Machine& Fleet::build(Address address, std::string name, std::vector<Closing> closings) {
  const Duration offset(either_way(random_, scenario_.clock.offset.count()));
  const std::int64_t drift_ppm = either_way(random_, scenario_.clock.drift_ppm);
  return *machines_.emplace_back(
      std::make_unique<Machine>(agenda_, listener_, vault_,
                                Machine::Parts{.address = address,
                                               .name = std::move(name),
                                               .closings = std::move(closings),
                                               .keys = keyring_.keys_of(address.member),
                                               .clock = Clock(kWallOrigin + offset, drift_ppm),
                                               .disk = scenario_.disk,
                                               .make_engine = make_engine_,
                                               .seed = random_.next(),
                                               .outside = &outside_}));
}

Machine* Fleet::find(Address address) const {
  if (address.twin) {
    const auto twin = twins_.find(address.member);
    return twin == twins_.end() ? nullptr : twin->second;
  }
  const auto number = static_cast<std::size_t>(address.member);
  return number < by_id_.size() ? by_id_[number] : nullptr;
}

Machine* Fleet::find(std::string_view name) const {
  Machine* found = nullptr;
  for (Machine* machine : all()) {
    if (machine->name() == name && (found == nullptr || found->id() < machine->id()))
      found = machine;
  }
  return found;
}

std::vector<Machine*> Fleet::all() const {
  std::vector<Machine*> machines = members_;
  for (const auto& [member, twin] : twins_) machines.push_back(twin);
  return machines;
}

std::vector<std::string> Fleet::names() const {
  std::vector<std::string> names;
  for (const Machine* machine : members_) {
    if (std::ranges::count(names, machine->name()) == 0) names.push_back(machine->name());
  }
  return names;
}

std::string Fleet::name_of(MemberId member) const {
  const Machine* machine = find({.member = member});
  return machine != nullptr ? machine->name() : Epoch().name_of(member);
}

const Epoch& Fleet::epoch() const {
  const auto number = [](const Machine* machine) { return machine->member().epoch().number; };
  return (*std::ranges::max_element(members_, {}, number))->member().epoch();
}

}  // namespace quorate::lab
