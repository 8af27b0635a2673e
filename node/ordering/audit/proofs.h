// Checks all that is signed under audit. The verdicts depend on the epoch and on nothing else that
// a voter knows, so all correct voters reach the same ones.
#pragma once

#include <optional>
#include <string_view>

#include "ordering/audit/messages.h"
#include "ordering/engine.h"

namespace quorate::audit {

/// `proof` must have a header, as every checked one has.
[[nodiscard]] std::optional<Claim> claim_of(const std::optional<PreparedProof>& proof);
/// A block of a later service outranks any of an earlier one; within a service, the higher does.
[[nodiscard]] bool outranks(const std::optional<Claim>& one, const std::optional<Claim>& other);
[[nodiscard]] std::vector<MemberId> auditors_in(const PreparedProof& proof);

[[nodiscard]] Result<Audit> check_audit(Notary& notary, const Batch& entry);
[[nodiscard]] Result<> check_prepared(Notary& notary, const PreparedProof& proof);
[[nodiscard]] Result<Finality> check_commit(Notary& notary, const Block& block,
                                            std::string_view proof);
[[nodiscard]] Result<> check_request(Notary& notary, const ChangeRequest& request);
/// Judges it as a proposal for the service whose number is `entry.run`.
[[nodiscard]] Result<ChangeProposal> check_proposal(Notary& notary, const Batch& entry);

[[nodiscard]] bool is_change_block(const Block& block);
/// All but the blocks that raised it.
[[nodiscard]] BlockAudit describe_block(const Epoch& epoch, const Block& block);

}  // namespace quorate::audit
