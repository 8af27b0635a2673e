// Acts of governance, which operators and newcomers sign with their own keys, and proposals.
#pragma once

#include <string>
#include <tuple>
#include <variant>
#include <vector>

#include "core/amendment.h"
#include "core/request.h"
#include "core/statement.h"

namespace quorate {

/// Opens a proposal and signs it. If the same amendment is already proposed, it signs that one.
struct Propose {
  Amendment amendment;
  /// Milliseconds since 1970, as a quorum's clocks tell it; 0 for never.
  std::uint64_t expires_ms = 0;

  static auto fields(auto& self) { return std::tie(self.amendment, self.expires_ms); }
};

/// Approves or rejects a proposal.
struct Sign {
  std::uint64_t proposal = 0;
  /// `Proposal::contents`, computed by the signer from what it was shown.
  Hash contents;
  bool approves = true;

  static auto fields(auto& self) { return std::tie(self.proposal, self.contents, self.approves); }
};

/// Records the public half of an invitation's one-time key.
struct Invite {
  Bytes certificate;
  /// Of the invitation, and of the proposal that it becomes.
  std::uint64_t expires_ms = 0;
  /// The member whose key the newcomer replaces, or empty.
  std::string replaces;

  static auto fields(auto& self) {
    return std::tie(self.certificate, self.expires_ms, self.replaces);
  }
};

/// Signed with an invitation's key. Sent again, it tells how its proposal stands.
struct Join {
  std::string name;
  std::string address;
  Bytes certificate;

  static auto fields(auto& self) { return std::tie(self.name, self.address, self.certificate); }
};

/// Asks for a state version, and so for a backup, of all that is committed by then.
struct AskVersion {
  static auto fields(auto& /*self*/) { return std::tie(); }
};

/// New kinds go at the end.
using Deed = std::variant<Propose, Sign, Invite, Join, AskVersion>;

/// It executes once. A retry must repeat every field.
struct Act {
  /// The certificate of an operator or, for a join, of the invitation.
  Bytes signer;
  /// Random, of at most 64 bytes. A join needs neither this nor an expiry.
  Bytes nonce;
  /// As for a `Request`.
  Position expiry = 0;
  Deed deed;
  /// On `statement`.
  Signature signature;

  /// What the act is known by. It leaves out the signature.
  [[nodiscard]] Hash digest() const;
  [[nodiscard]] Statement statement() const;

  static auto fields(auto& self) {
    return std::tie(self.signer, self.nonce, self.expiry, self.deed, self.signature);
  }
};

/// Checks what needs no ledger: spelling and sizes.
[[nodiscard]] Result<> check_act(const Act& act);

enum class ProposalOrigin : std::uint8_t {
  operator_act,
  invitation,
  death,  ///< A quorum has found its member dead for `remove_after`.
};

struct Proposal {
  /// From 1 up.
  std::uint64_t id = 0;
  Amendment amendment;
  std::uint64_t expires_ms = 0;
  ProposalOrigin origin = ProposalOrigin::operator_act;
  /// The operator who proposed it or invited its newcomer; empty after a death.
  std::string opened_by;
  Height opened_at = 0;
  /// Operators' names, in order of signing.
  std::vector<std::string> approved_by;
  std::vector<std::string> rejected_by;
  ProposalState state = ProposalState::open;
  Height closed_at = 0;

  /// What an approval signs: the id, the amendment and the expiry.
  [[nodiscard]] Hash contents() const;

  static auto fields(auto& self) {
    return std::tie(self.id, self.amendment, self.expires_ms, self.origin, self.opened_by,
                    self.opened_at, self.approved_by, self.rejected_by, self.state, self.closed_at);
  }
};

/// The enumerator's own name, but "operator" for `operator_act`.
[[nodiscard]] std::string_view to_string(ProposalOrigin origin);
[[nodiscard]] std::string_view to_string(ProposalState state);

}  // namespace quorate
