// The machines of one run, and which of their members are faulty.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "lab/world/keyring.h"
#include "lab/world/machine.h"

namespace quorate::lab {

/// Machines may be added at any time. None is destroyed before the fleet is.
class Fleet {
 public:
  Fleet(Agenda& agenda, Machine::Listener& listener, const Scenario& scenario,
        EngineFactory make_engine, std::uint64_t seed);

  /// Makes the genesis record and starts its members.
  [[nodiscard]] Result<> found();
  [[nodiscard]] Result<> start_twin(MemberId member);
  void stop_twin(MemberId member);

  /// Null if there is none.
  [[nodiscard]] Machine* find(Address address) const;
  [[nodiscard]] Machine* find(std::string_view name) const;
  /// Without twins, in order of id.
  [[nodiscard]] const std::vector<Machine*>& members() const { return members_; }
  /// The members, then the twins that are on.
  [[nodiscard]] std::vector<Machine*> all() const;
  [[nodiscard]] std::vector<std::string> names() const;
  /// The latest that any member knows.
  [[nodiscard]] const Epoch& epoch() const;
  [[nodiscard]] const Hash& cluster() const { return cluster_; }
  [[nodiscard]] Keyring& keyring() { return keyring_; }
  [[nodiscard]] const EngineFactory& make_engine() const { return make_engine_; }

  /// A member that has once broken the protocol is faulty for the rest of the run.
  void mark_faulty(MemberId member) { faulty_.insert(member); }
  [[nodiscard]] bool is_correct(MemberId member) const { return !faulty_.contains(member); }
  [[nodiscard]] const std::set<MemberId>& faulty() const { return faulty_; }

 private:
  Machine& build(Address address);

  Agenda& agenda_;
  Machine::Listener& listener_;
  const Scenario& scenario_;
  EngineFactory make_engine_;
  Random random_;
  Keyring keyring_;
  Hash cluster_;
  std::vector<std::unique_ptr<Machine>> machines_;
  std::vector<Machine*> members_;
  std::map<MemberId, Machine*> twins_;
  std::set<MemberId> faulty_;
};

}  // namespace quorate::lab
