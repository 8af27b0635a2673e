#include "lab/world/fleet.h"

#include <algorithm>

#include "lab/checkers/checker.h"
#include "lab/simulation.h"
#include "lab/world/chance.h"

namespace quorate::lab {

Fleet::Fleet(Agenda& agenda, Machine::Listener& listener, const Scenario& scenario,
             EngineFactory make_engine, std::uint64_t seed)
    : agenda_(agenda),
      listener_(listener),
      scenario_(scenario),
      make_engine_(std::move(make_engine)),
      random_(seed) {}

Result<> Fleet::found() {
  Genesis genesis{.nonce = "lab " + std::to_string(scenario_.seed)};
  genesis.epoch.settings = scenario_.settings;
  genesis.epoch.users = {
      {.name = std::string(kUser), .certificate = "user", .role = UserRole::operator_role}};
  for (std::uint32_t number = 1; number <= scenario_.members; ++number) {
    const MemberId id{number};
    genesis.epoch.members.push_back({.id = id,
                                     .name = name_of(id),
                                     .address = "lab:" + std::to_string(number),
                                     .certificate = Keyring::certificate_of(id)});
  }
  seat_founders(genesis.epoch);
  const Bytes record = encode_genesis(genesis);
  cluster_ = cluster_id(record);

  const WriteSet log = initial_log(record);
  for (const Member& member : genesis.epoch.members) {
    Machine& machine = build({.member = member.id});
    members_.push_back(&machine);
    machine.disk().store(Volume::log).apply(log);
    if (auto started = machine.switch_on(); !started) return started;
  }
  return {};
}

Result<> Fleet::start_twin(MemberId member) {
  if (twins_.contains(member)) {
    return failure(ErrorCode::refused, name_of(member) + " has a twin already");
  }
  mark_faulty(member);
  Disk& original = find({.member = member})->disk();
  Machine& twin = build({.member = member, .twin = true});
  for (const Volume volume : kVolumes) twin.disk().store(volume) = original.store(volume);
  return twin.switch_on().map([&] { twins_[member] = &twin; });
}

void Fleet::stop_twin(MemberId member) {
  if (const auto twin = twins_.extract(member)) twin.mapped()->switch_off();
}

Machine& Fleet::build(Address address) {
  const Duration offset(either_way(random_, scenario_.clock.offset.count()));
  const std::int64_t drift_ppm = either_way(random_, scenario_.clock.drift_ppm);
  return *machines_.emplace_back(
      std::make_unique<Machine>(agenda_, listener_,
                                Machine::Parts{.address = address,
                                               .keys = keyring_.keys_of(address.member),
                                               .clock = Clock(kWallOrigin + offset, drift_ppm),
                                               .disk = scenario_.disk,
                                               .make_engine = make_engine_,
                                               .seed = random_.next()}));
}

Machine* Fleet::find(Address address) const {
  if (address.twin) {
    const auto twin = twins_.find(address.member);
    return twin == twins_.end() ? nullptr : twin->second;
  }
  // Ids count up from 1 and are never reused.
  const auto number = static_cast<std::size_t>(address.member);
  return number >= 1 && number <= members_.size() ? members_[number - 1] : nullptr;
}

Machine* Fleet::find(std::string_view name) const {
  const std::vector<Machine*> machines = all();
  const auto found = std::ranges::find(machines, name, &Machine::name);
  return found == machines.end() ? nullptr : *found;
}

std::vector<Machine*> Fleet::all() const {
  std::vector<Machine*> machines = members_;
  for (const auto& [member, twin] : twins_) machines.push_back(twin);
  return machines;
}

std::vector<std::string> Fleet::names() const {
  std::vector<std::string> names(members_.size());
  std::ranges::transform(members_, names.begin(), &Machine::name);
  return names;
}

const Epoch& Fleet::epoch() const {
  const auto number = [](const Machine* machine) { return machine->member().epoch().number; };
  return (*std::ranges::max_element(members_, {}, number))->member().epoch();
}

}  // namespace quorate::lab
