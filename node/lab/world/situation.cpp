#include "lab/world/situation.h"

#include <algorithm>
#include <map>

#include "lab/checkers/checker.h"

namespace quorate::lab {
namespace {

constexpr std::uint32_t kAllPercent = 100;

bool silences(const Fault& fault, const std::string& from, const std::string& to) {
  return severs(fault, from, to) ||
         (fault.drop_percent == kAllPercent && (fault.node == from || fault.node == to));
}

}  // namespace

Situation survey(const Fleet& fleet, const Network& network) {
  const Epoch& epoch = fleet.epoch();
  Situation situation{.voters = epoch.voters(),
                      .tolerates_liars = epoch.settings.tolerates_liars(),
                      .faulty = fleet.faulty()};
  const std::vector<std::string> names = fleet.names();
  std::map<MemberId, std::vector<Fault>> faults;
  for (Machine* machine : fleet.members()) {
    bool works = machine->is_running() && machine->disk().works();
    for (const FaultReport& report : machine->status().faults) {
      const auto fault = parse_fault(report.words, names);
      if (!fault) continue;
      if (fault->kind == FaultKind::mute || fault->kind == FaultKind::reject) works = false;
      faults[machine->id()].push_back(*fault);
    }
    if (works) situation.working.insert(machine->id());
  }
  situation.reaches = [&network, faults = std::move(faults)](MemberId from, MemberId to) {
    const auto blocks = [&](MemberId holder) {
      const auto held = faults.find(holder);
      return held != faults.end() && std::ranges::any_of(held->second, [&](const Fault& fault) {
               return silences(fault, name_of(from), name_of(to));
             });
    };
    return network.is_open(from, to) && !blocks(from) && !blocks(to);
  };
  return situation;
}

}  // namespace quorate::lab
