// What voters sign under audit, and what they send each other beside the service.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "core/audit_status.h"
#include "core/block.h"

namespace quorate::audit {

/// All zero for a header that has none.
[[nodiscard]] inline AuditMark mark_of(const Header& header) {
  return header.audit.value_or(AuditMark{});
}

/// "I have stored this block, and its ancestors back to this service's change block."
struct Audit {
  std::uint64_t service = 0;
  /// See `AuditMark::offset`.
  std::uint64_t offset = 0;
  Height height = 0;
  Hash block;

  static auto fields(auto& self) {
    return std::tie(self.service, self.offset, self.height, self.block);
  }
  friend bool operator==(const Audit&, const Audit&) = default;
};

/// The entry that carries an audit through the service, still without its signature.
[[nodiscard]] Batch audit_entry(EpochNumber epoch, MemberId voter, const Audit& audit);
/// Nothing unless `entry` is just what `audit_entry` makes. The signature is not checked.
[[nodiscard]] std::optional<Audit> read_audit(const Batch& entry);

/// An audit within a proof, whose headers supply the rest of it.
struct Attestation {
  MemberId voter{};
  Height height = 0;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.voter, self.height, self.signature); }
};

/// Names a prepared block.
struct Claim {
  std::uint64_t service = 0;
  Height height = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.service, self.height, self.block); }
  friend bool operator==(const Claim&, const Claim&) = default;
};

/// Shows that the first of `headers` is prepared: a quorum audited it or one of the others, which
/// descend from it within its service.
struct PreparedProof {
  std::vector<Header> headers;
  /// In rising order of voter.
  std::vector<Attestation> audits;

  static auto fields(auto& self) { return std::tie(self.headers, self.audits); }
};

/// Shows that a block is committed: a descendant, whose header says that the block is prepared, is
/// prepared itself.
struct CommitProof {
  /// The headers between the block and that descendant.
  std::vector<Header> between;
  PreparedProof descendant;
  /// The block that delivered the last of those audits. It is only ever shown.
  Height committed_by = 0;

  static auto fields(auto& self) {
    return std::tie(self.between, self.descendant, self.committed_by);
  }
};

/// "I audit no service below `number` any more, and this is my highest prepared block."
struct SignedRequest {
  MemberId voter{};
  ChangeReason reason = ChangeReason::safety;
  std::optional<Claim> prepared;
  Signature signature;

  [[nodiscard]] Statement statement(EpochNumber epoch, std::uint64_t number) const;
  static auto fields(auto& self) {
    return std::tie(self.voter, self.reason, self.prepared, self.signature);
  }
};

inline constexpr std::size_t kEvidenceBytes = 400;
inline constexpr std::uint64_t kLargestService = std::uint64_t{1} << 48U;

struct ChangeRequest {
  std::uint64_t number = 0;
  SignedRequest request;
  /// For `request.prepared`.
  std::optional<PreparedProof> proof;
  /// For people.
  std::string evidence;

  static auto fields(auto& self) {
    return std::tie(self.number, self.request, self.proof, self.evidence);
  }
};

/// The payload of an entry whose `run` is the new service's number.
struct ChangeProposal {
  /// A quorum, in rising order of voter.
  std::vector<SignedRequest> requests;
  /// For the highest block that they name. Without one, the base is where the epoch began.
  std::optional<PreparedProof> base;

  static auto fields(auto& self) { return std::tie(self.requests, self.base); }
};

/// An audit or a change proposal, for the receiver to submit as well. A proposal also shows a voter
/// that is behind which service the others have turned to.
struct Relay {
  BatchPtr entry;

  static auto fields(auto& self) { return std::tie(self.entry); }
};

/// Asks for a block and its ancestors above `floor`, on the way to a change's base.
struct FetchBranch {
  Height height = 0;
  Hash block;
  Height floor = 0;

  static auto fields(auto& self) { return std::tie(self.height, self.block, self.floor); }
};

struct Branch {
  /// Highest first.
  std::vector<BlockPtr> blocks;

  static auto fields(auto& self) { return std::tie(self.blocks); }
};

/// New kinds go at the end.
using Message = std::variant<Relay, ChangeRequest, FetchBranch, Branch>;

/// What a voter adds to its heartbeats.
struct Note {
  std::uint64_t service = 0;
  /// Its latest.
  std::optional<BatchPtr> audit;
  /// See `Service::note`.
  Bytes beneath;

  static auto fields(auto& self) { return std::tie(self.service, self.audit, self.beneath); }
};

/// A message of the service with this number. It is framed so that it is read without a copy.
struct ServiceFrame {
  std::uint64_t number = 0;
  std::string_view body;
};

[[nodiscard]] Bytes to_wire(const Message& message);
[[nodiscard]] Bytes to_wire(const ServiceFrame& frame);
/// Each gives nothing if `bytes` are malformed, or are the other's to read.
[[nodiscard]] std::optional<Message> read_message(std::string_view bytes);
[[nodiscard]] std::optional<ServiceFrame> read_frame(std::string_view bytes);

}  // namespace quorate::audit
