// Faults that wait for the worst moment, such as the instant between a send and a sync.
#pragma once

#include <optional>
#include <vector>

#include "lab/action.h"
#include "lab/world/network.h"

namespace quorate::lab {

class Traps {
 public:
  Traps(Agenda& agenda, Fleet& fleet, Network& network)
      : agenda_(agenda), fleet_(fleet), network_(network) {}

  /// Without a victim it is for whoever gets there first.
  void set(const Trap& trap, std::optional<MemberId> victim);
  /// Takes away the traps for `victim`, or all of them.
  void clear(std::optional<MemberId> victim);

  /// The machine has reached `moment`. It may be in the middle of a step.
  void notice(Machine& machine, Moment moment);
  /// Deals the blow of the trap that has been sprung, if one has. No machine may be in a step.
  void strike();

 private:
  struct Armed {
    Trap trap;
    std::optional<MemberId> victim;
    /// Counts up as traps are set.
    std::uint64_t number = 0;
  };

  static void crash(Machine& machine, Duration lasting, bool loses_unsynced);

  Agenda& agenda_;
  Fleet& fleet_;
  Network& network_;
  std::vector<Armed> armed_;
  std::uint64_t traps_set_ = 0;
  std::optional<Armed> sprung_;
};

}  // namespace quorate::lab
