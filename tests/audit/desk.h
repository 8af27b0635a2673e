// Four voters under audit, in front of ordering services that carry only bytes and that the test
// operates by hand. The test holds every key.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "core/memory_store.h"
#include "ordering/audit/messages.h"
#include "ordering/audit/service.h"
#include "replica/driver.h"
#include "replica/messages.h"

namespace quorate::test {

using namespace std::chrono_literals;

/// Voters go by their numbers: 1 is n1.
using Voters = std::vector<int>;
using Entries = std::vector<BatchPtr>;

class Desk : public testing::Test {
 public:
  ~Desk() override;

 protected:
  struct Orderer {
    /// It delivers to all whatever it is given.
    bool honest = false;
    /// What it was given and the test has not taken.
    Entries inbox;
    std::set<Hash> seen;
    std::map<int, std::vector<audit::Delivery>> streams;
    /// The layer in front of it, at each voter that has turned to it and not yet left or stopped.
    std::map<int, audit::ServiceHost*> hosts;
  };

  Desk();

  void run_for(Duration time);
  /// Long enough for all messages and writes, too short for any timer.
  void settle() { run_for(10ms); }
  void stop(int voter);
  void start(int voter);

  Ticket put(int voter, const std::string& key);
  [[nodiscard]] bool acknowledged(Ticket ticket) const;
  [[nodiscard]] bool has_key(int voter, const std::string& key);
  void leave(const Voters& voters, std::uint64_t service);

  /// Empties the service's inbox of what these members signed, or of everything.
  Entries take(std::uint64_t service, const Voters& origins = {});
  void deliver(std::uint64_t service, const Entries& entries, const Voters& to = {1, 2, 3, 4});
  void deliver_bytes(std::uint64_t service, const std::vector<Bytes>& parcels,
                     const Voters& to = {1, 2, 3, 4});
  /// One round of an honest service.
  void pass(std::uint64_t service) { deliver(service, take(service)); }

  /// Each gives a voter a message as if another had sent it.
  void hand(int from, int to, const PeerMessage& message);
  void tell(int from, int to, const Bytes& body);
  void tell(int from, int to, const audit::Message& message);
  [[nodiscard]] Signature signature(int voter, const Statement& statement) const;
  [[nodiscard]] BatchPtr signed_by(int voter, Batch entry) const;
  [[nodiscard]] BatchPtr audit_by(int voter, const Header& header) const;
  /// With the audits of `voters` for the last header.
  [[nodiscard]] audit::PreparedProof proof_by(const Voters& voters,
                                              std::vector<Header> headers) const;
  [[nodiscard]] audit::ChangeRequest request_by(int voter, std::uint64_t number,
                                                std::optional<audit::PreparedProof> proof = {},
                                                EpochNumber epoch = 1) const;
  [[nodiscard]] BatchPtr proposal_by(int voter, std::uint64_t number,
                                     const audit::ChangeProposal& proposal) const;

  [[nodiscard]] Status status(int voter) const;
  [[nodiscard]] AuditStatus audit_status(int voter) const;
  [[nodiscard]] BlockReport block(int voter, Height height);
  /// The block at that height in the voter's chain.
  [[nodiscard]] BlockPtr stored_block(int voter, Height height);
  [[nodiscard]] Header header(int voter, Height height) {
    return stored_block(voter, height)->header;
  }
  /// The last that the voter sent.
  [[nodiscard]] const audit::ChangeRequest& request_of(int voter) const;

  std::map<std::uint64_t, Orderer> orderers_;
  /// Messages for which it is true are lost.
  std::function<bool(int from, int to, const PeerMessage& message)> lost_;
  Now now_{.steady = 1s};

 private:
  class Node;
  class Port;
  struct Letter {
    int from = 0;
    int to = 0;
    SharedBytes bytes;
  };

  void carry(const Letter& letter);
  void cut(std::uint64_t service, const std::vector<Bytes>& parcels, const Voters& to);
  [[nodiscard]] Driver& driver(int voter) const;

  Hash cluster_;
  std::map<int, std::unique_ptr<Node>> nodes_;
  std::vector<Letter> post_;
  std::map<Ticket, Reply> replies_;
  std::map<Height, Hash> ledger_;
  std::map<int, audit::ChangeRequest> requests_;
  std::uint64_t serial_ = 0;
};

/// The audit layer's own message within `message`, if there is one.
[[nodiscard]] std::optional<audit::Message> layer_message(const PeerMessage& message);

}  // namespace quorate::test
