// The machines of one run, and which of their members are faulty.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "lab/world/keyring.h"
#include "lab/world/machine.h"
#include "lab/world/outside_logs.h"

namespace quorate::lab {

/// Machines may be added at any time. None is destroyed before the fleet is.
class Fleet {
 public:
  Fleet(Agenda& agenda, Machine::Listener& listener, const Scenario& scenario,
        EngineFactory make_engine, std::uint64_t seed);

  /// Makes the genesis record and starts its members.
  [[nodiscard]] Result<> found();
  /// Starts a newcomer that `closings` show to have been admitted.
  [[nodiscard]] Result<> admit(const Member& member, std::vector<Closing> closings);
  [[nodiscard]] Result<> start_twin(MemberId member);
  void stop_twin(MemberId member);

  /// Null if there is none.
  [[nodiscard]] Machine* find(Address address) const;
  /// The last to have had the name.
  [[nodiscard]] Machine* find(std::string_view name) const;
  /// Without twins, and with those that were removed, in order of starting.
  [[nodiscard]] const std::vector<Machine*>& members() const { return members_; }
  /// The members, then the twins that are on.
  [[nodiscard]] std::vector<Machine*> all() const;
  /// Each once.
  [[nodiscard]] std::vector<std::string> names() const;
  /// "#7" for a member that has never run.
  [[nodiscard]] std::string name_of(MemberId member) const;
  [[nodiscard]] const Epoch& genesis() const { return genesis_; }
  /// The latest that any member knows.
  [[nodiscard]] const Epoch& epoch() const;
  [[nodiscard]] const Hash& cluster() const { return cluster_; }
  [[nodiscard]] Keyring& keyring() { return keyring_; }
  [[nodiscard]] OutsideLogs& outside() { return outside_; }
  [[nodiscard]] const OutsideLogs& outside() const { return outside_; }
  [[nodiscard]] const EngineFactory& make_engine() const { return make_engine_; }

  /// A member that has once broken the protocol is faulty for the rest of the run.
  void mark_faulty(MemberId member) { faulty_.insert(member); }
  [[nodiscard]] bool is_correct(MemberId member) const { return !faulty_.contains(member); }
  [[nodiscard]] const std::set<MemberId>& faulty() const { return faulty_; }

 private:
  Machine& build(Address address, std::string name, std::vector<Closing> closings);

  Agenda& agenda_;
  Machine::Listener& listener_;
  const Scenario& scenario_;
  EngineFactory make_engine_;
  Random random_;
  Keyring keyring_;
  Hash cluster_;
  Epoch genesis_;
  WriteSet initial_log_;
  Vault vault_;
  OutsideLogs outside_;
  std::vector<std::unique_ptr<Machine>> machines_;
  std::vector<Machine*> members_;
  /// Null where there is none.
  std::vector<Machine*> by_id_;
  std::map<MemberId, Machine*> twins_;
  std::set<MemberId> faulty_;
};

}  // namespace quorate::lab
