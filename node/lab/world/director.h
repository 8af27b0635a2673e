// Carries out a scenario's steps on the machines, the network and the clients.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "lab/action.h"
#include "lab/world/clients.h"
#include "lab/world/network.h"
#include "lab/world/office.h"
#include "lab/world/traps.h"

namespace quorate::lab {

class Director {
 public:
  Director(Agenda& agenda, Fleet& fleet, Network& network, Clients& clients, Traps& traps,
           Office& office);

  /// A step that names the leader while there is none, or a newcomer that has not started, waits
  /// for it until the next `heal` or `end`. A step that is refused, such as a restart of a running
  /// member, does nothing.
  void plan(const Step& step, Time end);
  /// Takes a step now. `unavailable` if it would have to wait.
  /// `on_answer` gets the reply if the step is a client's call.
  [[nodiscard]] Result<> take(std::string_view words, Clients::OnAnswer on_answer = {});
  /// Takes a step now as if it had been planned.
  void try_step(const std::string& words, Time end);

 private:
  /// The resources of a machine that a step can change for a time.
  enum class Device : std::uint8_t { disk, clock, twin };

  /// The view of the running member that has come furthest, among those with a quorum if any has.
  [[nodiscard]] OrderingStatus ordering() const;
  [[nodiscard]] Result<Address> locate(const std::string& name) const;
  [[nodiscard]] Result<std::vector<Address>> locate(const std::vector<std::string>& names) const;
  [[nodiscard]] std::optional<RoundRange> absolute(std::optional<RoundRange> rounds) const;

  [[nodiscard]] Result<> perform(Fault fault, Duration lifetime);
  [[nodiscard]] Result<> perform(const ClientCall& call, Duration lifetime);
  [[nodiscard]] Result<> perform(const Intercept& intercept, Duration lifetime);
  [[nodiscard]] Result<> perform(ReleaseHeld release, Duration lifetime);
  [[nodiscard]] Result<> perform(const MessageFate& decision, Duration lifetime);
  [[nodiscard]] Result<> perform(const Split& split, Duration lifetime);
  [[nodiscard]] Result<> perform(const Twin& twin, Duration lifetime);
  [[nodiscard]] Result<> perform(const DiskFault& fault, Duration lifetime);
  [[nodiscard]] Result<> perform(const ClockDrift& drift, Duration lifetime);
  [[nodiscard]] Result<> perform(const ClockJump& jump, Duration lifetime);
  [[nodiscard]] Result<> perform(const Trap& trap, Duration lifetime);
  [[nodiscard]] Result<> perform(MemberChange change, Duration lifetime);
  [[nodiscard]] Result<> perform(const Ruling& ruling, Duration lifetime);
  [[nodiscard]] Result<> perform(const NewSettings& change, Duration lifetime);
  [[nodiscard]] Result<> perform(const OrderingChange& change, Duration lifetime);
  [[nodiscard]] Result<> perform(BackupNow backup, Duration lifetime);
  [[nodiscard]] Result<> perform(const Damage& damage, Duration lifetime);
  [[nodiscard]] Result<> perform(const OutsideFault& fault, Duration lifetime);

  void heal(std::optional<MemberId> member);
  /// Mends the device after `lifetime`, unless a later step has changed it again.
  void mend_after(MemberId member, Device device, Duration lifetime);
  void mend(MemberId member, Device device);

  Agenda& agenda_;
  Fleet& fleet_;
  Network& network_;
  Clients& clients_;
  Traps& traps_;
  Office& office_;
  /// Whom steps add, whether or not they have started.
  std::vector<std::string> newcomers_;
  /// That of the step being taken.
  Clients::OnAnswer on_answer_;
  std::uint64_t full_heals_ = 0;
  std::map<std::pair<MemberId, Device>, std::uint64_t> changes_;
};

}  // namespace quorate::lab
