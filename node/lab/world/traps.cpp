#include "lab/world/traps.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace quorate::lab {
namespace {

/// After a blackout the others return first, and must get on without what the victim knows.
constexpr Duration kBlackoutTime = std::chrono::milliseconds(10);

}  // namespace

void Traps::set(const Trap& trap, std::optional<MemberId> victim) {
  armed_.push_back({.trap = trap, .victim = victim, .number = ++traps_set_});
}

void Traps::clear(std::optional<MemberId> victim) {
  std::erase_if(armed_, [victim](const Armed& armed) { return !victim || armed.victim == victim; });
}

void Traps::notice(Machine& machine, Moment moment) {
  if (armed_.empty() || sprung_ || machine.address().twin) return;
  const auto found = std::ranges::find_if(armed_, [&](const Armed& armed) {
    return armed.trap.moment == moment && armed.victim.value_or(machine.id()) == machine.id() &&
           (!armed.trap.in_turn ||
            std::ranges::count(armed_, armed.number - 1, &Armed::number) == 0);
  });
  if (found == armed_.end()) return;
  sprung_ = {.trap = found->trap, .victim = machine.id()};
  armed_.erase(found);
}

void Traps::strike() {
  if (!sprung_) return;
  const auto [trap, member, number] = *std::exchange(sprung_, std::nullopt);
  Machine& victim = *fleet_.find({.member = member.value_or(kNobody)});
  if (trap.blow == Blow::isolate) {
    network_.lose_in_flight(victim.address());
    network_.add_rule({.groups = {{victim.address()}}, .until = agenda_.end_of(trap.lasting)});
    return;
  }
  if (trap.blow == Blow::stall) {
    victim.disk().set_condition_for(trap.lasting, DiskCondition::stall);
    return;
  }
  // An ordinary crash leaves the write in flight to luck; most traps are there to lose it.
  const bool loses_unsynced = trap.moment != Moment::before_sync && trap.moment < Moment::snapshot;
  crash(victim, trap.lasting, loses_unsynced);
  if (trap.blow != Blow::blackout) return;
  for (Machine* machine : fleet_.all()) {
    if (machine != &victim) crash(*machine, std::min(kBlackoutTime, trap.lasting), loses_unsynced);
  }
}

void Traps::crash(Machine& machine, Duration lasting, bool loses_unsynced) {
  if (!machine.is_running()) return;
  if (loses_unsynced) machine.disk().drop_unsynced();
  std::ignore = machine.inject({.kind = FaultKind::crash, .node = machine.parts().name}, lasting);
}

}  // namespace quorate::lab
