// A state machine that tests feed with blocks of their own making.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/memory_store.h"
#include "state/machine.h"
#include "state/payload.h"
#include "support/plain_keys.h"
#include "support/results.h"

namespace quorate::test {

class Bench {
 public:
  explicit Bench(Epoch genesis = plain_epoch(4));

  [[nodiscard]] Machine& machine() { return *machine_; }
  [[nodiscard]] const Epoch& epoch() const { return machine_->epoch(); }
  [[nodiscard]] const GovernanceState& state() const { return machine_->governance().state(); }
  /// "n1 n2 (n3) [n4]": voters, standbys in round brackets, and those joining in square ones.
  [[nodiscard]] std::string seats() const;

  /// Executes one block with one batch.
  Execution run(const Payload& payload, int origin = 1);
  Execution run(Batch batch);
  /// Saves the state, and goes on with a new machine from what was saved.
  void restart();

  /// Signed with "key of `signer`".
  [[nodiscard]] Act act(const std::string& signer, Deed deed);
  Result<ActReply> execute(const Act& act);
  Result<ActReply> propose(Amendment amendment, const std::string& signer = "admin");
  Result<ActReply> sign(std::uint64_t proposal, const std::string& signer, bool approves = true);
  /// Invites `name`, and returns its request to join.
  [[nodiscard]] Act invite(const std::string& name, const std::string& replaces = "");
  /// Each of the voters reports the opinion, in a block of its own.
  void report(std::initializer_list<int> voters, const Opinion& opinion);

  MemoryStore disk;

 private:
  Epoch genesis_;
  Hash cluster_ = sha256("cluster");
  PlainKeys keys_;
  std::unique_ptr<Journal> journal_;
  std::unique_ptr<Machine> machine_;
  std::uint64_t serial_ = 0;
};

[[nodiscard]] std::vector<MemberId> members(std::initializer_list<int> numbers);

}  // namespace quorate::test
