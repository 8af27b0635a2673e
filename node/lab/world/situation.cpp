#include "lab/world/situation.h"

#include <algorithm>
#include <map>

namespace quorate::lab {
namespace {

constexpr std::uint32_t kAllPercent = 100;

bool silences(const Fault& fault, const std::string& from, const std::string& to) {
  return severs(fault, from, to) ||
         (fault.drop_percent == kAllPercent && (fault.node == from || fault.node == to));
}

std::optional<std::string> debt_of(const Machine& machine, const Epoch& last) {
  const Status status = machine.status();
  const Member* member = last.find(machine.id());
  if (member == nullptr) {
    if (status.condition == Participation::removed) return std::nullopt;
    return "was removed and has not left";
  }
  if (status.condition == Participation::recovering) return "has not recovered";
  if (member->role == MemberRole::joining) return "is still joining";
  if (status.epoch < last.number) return "is still in epoch " + std::to_string(status.epoch);
  if (const std::size_t proofs = closings_of(machine).size(); proofs + 1 < last.number) {
    return "lacks the closing proof of epoch " + std::to_string(proofs + 1);
  }
  return std::nullopt;
}

}  // namespace

Situation survey(const Fleet& fleet, const Network& network) {
  const Epoch& epoch = fleet.epoch();
  Situation situation{.voters = epoch.voters(),
                      .tolerates_liars = epoch.settings.tolerates_liars(),
                      .faulty = fleet.faulty(),
                      .name_of = [&fleet](MemberId member) { return fleet.name_of(member); }};
  const std::vector<std::string> names = fleet.names();
  std::map<MemberId, std::vector<Fault>> faults;
  for (Machine* machine : fleet.members()) {
    const Status status = machine->status();
    bool works = machine->is_running() && machine->disk().works() &&
                 status.condition != Participation::recovering;
    for (const FaultReport& report : status.faults) {
      const auto fault = parse_fault(report.words, names);
      if (!fault) continue;
      if (fault->kind == FaultKind::mute || fault->kind == FaultKind::reject) works = false;
      if (fault->kind == FaultKind::lie && epoch.settings.audit) works = false;
      faults[machine->id()].push_back(*fault);
    }
    if (works) situation.working.insert(machine->id());
  }
  situation.reaches = [&network, &fleet, faults = std::move(faults)](MemberId from, MemberId to) {
    const auto blocks = [&](MemberId holder) {
      const auto held = faults.find(holder);
      return held != faults.end() && std::ranges::any_of(held->second, [&](const Fault& fault) {
               return silences(fault, fleet.name_of(from), fleet.name_of(to));
             });
    };
    return network.is_open(from, to) && !blocks(from) && !blocks(to);
  };
  return situation;
}

std::optional<std::string> why_unsettled(const Fleet& fleet, Situation situation) {
  // Here a voter that is recovering counts: where every quorum needs it, the others let it in.
  for (Machine* machine : fleet.members()) {
    if (machine->is_running() && machine->disk().works() &&
        machine->status().condition == Participation::recovering) {
      situation.working.insert(machine->id());
    }
  }
  for (const Machine* machine : fleet.members()) {
    if (!fleet.is_correct(machine->id()) || !reaches_quorum(situation, machine->id())) continue;
    if (const auto debt = debt_of(*machine, fleet.epoch())) return machine->name() + " " + *debt;
  }
  return std::nullopt;
}

}  // namespace quorate::lab
