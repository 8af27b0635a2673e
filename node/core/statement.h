// What members sign, and collections of their signatures.
#pragma once

#include <compare>
#include <string>
#include <tuple>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

using Signature = Bytes;

/// Why something was signed. These numbers are stored and signed, so they never change.
enum class Purpose : std::uint8_t {
  batch = 1,
  lft_vote = 2,
  lft_fail = 3,
  pbft_prepare = 4,
  pbft_commit = 5,
  pbft_view_change = 6,
  pbft_new_view = 7,
  closing = 8,
  act = 9,
  audit = 10,
  change_request = 11,
  change_proposal = 12,
  version = 13,
  receipt = 14,
  backup = 15,
};

/// An occasion on which a correct member signs at most one thing.
struct Slot {
  Purpose purpose{};
  EpochNumber epoch = 0;
  /// The number of the ordering service; 0 without audit.
  std::uint64_t service = 0;
  Round round = 0;
  /// Tells apart the slots of one round: a height under pbft, a batch's sequence number.
  std::uint64_t index = 0;

  static auto fields(auto& self) {
    return std::tie(self.purpose, self.epoch, self.service, self.round, self.index);
  }
  friend auto operator<=>(const Slot&, const Slot&) = default;
};

/// Everything a member signs has this shape. Two statements conflict if they fill one slot with
/// different subjects.
struct Statement {
  Slot slot;
  Hash subject;

  static auto fields(auto& self) { return std::tie(self.slot, self.subject); }
  friend bool operator==(const Statement&, const Statement&) = default;
};

/// A statement that excludes no other, and so has a slot of its own.
[[nodiscard]] Statement standalone(Purpose purpose, EpochNumber epoch, const Hash& subject);

/// The bytes under a signature: the purpose, the cluster's id, the epoch, then the rest.
[[nodiscard]] Bytes signed_bytes(const Hash& cluster, const Statement& statement);
/// "a vote in round 7", for people.
[[nodiscard]] std::string describe(const Slot& slot);

struct Endorsement {
  MemberId signer{};
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.signer, self.signature); }
};

/// A quorum's signatures on one statement, in rising order of signer.
struct Certificate {
  Statement statement;
  std::vector<Endorsement> endorsements;

  [[nodiscard]] std::vector<MemberId> signers() const;
  static auto fields(auto& self) { return std::tie(self.statement, self.endorsements); }
};

/// Two conflicting signatures by one member: proof that it is faulty.
struct Evidence {
  MemberId signer{};
  Slot slot;
  Hash first;
  Signature first_signature;
  Hash second;
  Signature second_signature;

  static auto fields(auto& self) {
    return std::tie(self.signer, self.slot, self.first, self.first_signature, self.second,
                    self.second_signature);
  }
};

/// One member's private key, and the means to check anyone's signature. The host provides it.
class Keys {
 public:
  virtual ~Keys() = default;

  [[nodiscard]] virtual Signature sign(const Hash& cluster, const Statement& statement) = 0;
  /// `certificate` comes from the epoch; `signature` may be any bytes.
  [[nodiscard]] virtual bool verify(const Bytes& certificate, const Hash& cluster,
                                    const Statement& statement, const Signature& signature) = 0;
};

}  // namespace quorate
