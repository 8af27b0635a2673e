#include "ordering/audit/proofs.h"

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"
#include "core/text.h"

namespace quorate::audit {
namespace {

/// Above the window of uncommitted blocks, with the most members.
constexpr std::size_t kMostProofHeaders = 4096;
constexpr std::size_t kMostProposalBytes = limits::kMiB;

/// Whether each comes from a voter, and from a higher one than the last.
template <class Signed>
bool are_distinct_voters(const Epoch& epoch, const std::vector<Signed>& all) {
  MemberId previous = kNobody;
  return std::ranges::all_of(all, [&](const Signed& each) {
    return std::exchange(previous, each.voter) < each.voter && epoch.is_voter(each.voter);
  });
}

Result<> check_signed_request(Notary& notary, std::uint64_t number, const SignedRequest& request) {
  const Epoch& epoch = notary.epoch();
  if (number <= epoch.first_service || number > kLargestService) {
    return invalid("a change request names an impossible service");
  }
  if (request.reason > ChangeReason::recovery) return invalid("a change request has no reason");
  if (request.prepared && request.prepared->service >= number) {
    return invalid("a change request names a block of the service that it asks for");
  }
  if (!notary.verify(request.voter, request.statement(epoch.number, number), request.signature)) {
    return invalid("a change request was not signed by " + epoch.name_of(request.voter) +
                   " for this epoch and service " + std::to_string(number));
  }
  return {};
}

}  // namespace

std::optional<Claim> claim_of(const std::optional<PreparedProof>& proof) {
  if (!proof) return std::nullopt;
  const Header& header = proof->headers.front();
  return Claim{mark_of(header).service, header.height, header.hash()};
}

bool outranks(const std::optional<Claim>& one, const std::optional<Claim>& other) {
  if (!one || !other) return one.has_value();
  return std::pair(one->service, one->height) > std::pair(other->service, other->height);
}

std::vector<MemberId> auditors_in(const PreparedProof& proof) {
  std::vector<MemberId> voters;
  voters.reserve(proof.audits.size());
  for (const Attestation& audit : proof.audits) voters.push_back(audit.voter);
  return voters;
}

Result<Audit> check_audit(Notary& notary, const Batch& entry) {
  const std::optional<Audit> audit = read_audit(entry);
  if (!audit) return invalid("an audit is malformed");
  if (!notary.epoch().is_voter(entry.origin)) return invalid("an audit is not from a voter");
  if (!notary.verify(entry.origin, entry.statement(), entry.signature)) {
    return invalid("an audit was not signed by " + notary.epoch().name_of(entry.origin) +
                   " for this epoch");
  }
  return *audit;
}

Result<> check_prepared(Notary& notary, const PreparedProof& proof) {
  const Epoch& epoch = notary.epoch();
  if (proof.headers.empty() || proof.headers.size() > kMostProofHeaders) {
    return invalid("a proof has no headers, or too many");
  }
  const Header& first = proof.headers.front();
  std::vector<Hash> hashes;
  for (const Header& header : proof.headers) {
    // An audit counts for its ancestors in the same service, and no further back.
    if (!header.audit || header.epoch != epoch.number ||
        header.audit->service != mark_of(first).service) {
      return invalid("a proof's blocks are not all of one service of this epoch");
    }
    if (header.height != first.height + hashes.size() ||
        (!hashes.empty() && header.parent != hashes.back())) {
      return invalid("a proof's blocks are not a chain");
    }
    hashes.push_back(header.hash());
  }
  if (proof.audits.size() < notary.quorum().size() || !are_distinct_voters(epoch, proof.audits)) {
    return invalid("a proof lacks the audits of a quorum");
  }
  for (const auto& [voter, height, signature] : proof.audits) {
    if (height < first.height || height - first.height >= hashes.size()) {
      return invalid("a proof holds an audit of a block that it does not show");
    }
    const std::size_t index = height - first.height;
    const AuditMark mark = mark_of(proof.headers[index]);
    const Audit audit{mark.service, mark.offset, height, hashes[index]};
    if (!notary.verify(voter, audit_entry(epoch.number, voter, audit).statement(), signature)) {
      return invalid("a proof has a bad signature for " + epoch.name_of(voter));
    }
  }
  return {};
}

Result<Finality> check_commit(Notary& notary, const Block& block, std::string_view proof) {
  std::optional<CommitProof> commit = decode<CommitProof>(proof);
  if (!commit || !block.header.audit || !block.basis.empty()) {
    return invalid("an audited block or its proof is malformed");
  }
  if (auto checked = check_prepared(notary, commit->descendant); !checked) {
    return failure(checked.error());
  }
  const Header& top = commit->descendant.headers.front();
  const Height height = block.header.height;
  if (mark_of(top).prepared < height) {
    return invalid("a commit proof's descendant does not make the block prepared");
  }
  if (commit->committed_by <= commit->descendant.headers.back().height) {
    return invalid("a commit proof's audits come before the blocks that they audit");
  }

  BlockAudit audit = describe_block(notary.epoch(), block);
  audit.committed_by = commit->committed_by;
  commit->between.push_back(top);
  Hash hash = block.hash;
  for (const Header& header : commit->between) {
    if (header.parent != hash) return invalid("a commit proof's blocks are not a chain");
    if (audit.prepared_by == 0 && mark_of(header).prepared >= height) {
      audit.prepared_by = header.height;
    }
    hash = header.hash();
  }
  std::vector<MemberId> voters = auditors_in(commit->descendant);
  std::string reason = "The audits in block " + std::to_string(audit.prepared_by) +
                       " made it prepared, and " + in_words(notary.epoch().names_of(voters)) +
                       " audited that block.";
  return Finality{std::move(voters), std::move(reason), std::move(audit)};
}

Result<> check_request(Notary& notary, const ChangeRequest& request) {
  if (request.evidence.size() > kEvidenceBytes) return invalid("a change request is oversized");
  if (auto checked = check_signed_request(notary, request.number, request.request); !checked) {
    return checked;
  }
  if (request.proof) {
    if (auto checked = check_prepared(notary, *request.proof); !checked) return checked;
  }
  if (claim_of(request.proof) != request.request.prepared) {
    return invalid("a change request does not prove the block that it names");
  }
  return {};
}

Result<ChangeProposal> check_proposal(Notary& notary, const Batch& entry) {
  if (entry.payload.size() > kMostProposalBytes) return invalid("a change proposal is oversized");
  std::optional<ChangeProposal> proposal = decode<ChangeProposal>(entry.payload);
  if (!proposal || entry.purpose != Purpose::change_proposal || entry.writes != 0 ||
      !notary.epoch().is_voter(entry.origin)) {
    return invalid("a change proposal is malformed");
  }
  if (auto checked = check_batch(notary, entry); !checked) return failure(checked.error());
  const std::vector<SignedRequest>& requests = proposal->requests;
  if (requests.size() < notary.quorum().size() || !are_distinct_voters(notary.epoch(), requests)) {
    return invalid("a change proposal lacks the requests of a quorum");
  }
  if (proposal->base) {
    if (auto checked = check_prepared(notary, *proposal->base); !checked) {
      return failure(checked.error());
    }
  }
  const std::optional<Claim> base = claim_of(proposal->base);
  for (const SignedRequest& request : requests) {
    if (auto checked = check_signed_request(notary, entry.run, request); !checked) {
      return failure(checked.error());
    }
    if (outranks(request.prepared, base)) {
      return invalid("a change proposal's base is below a block that a request names");
    }
  }
  if (std::ranges::count(requests, base, &SignedRequest::prepared) == 0) {
    return invalid("no request names a change proposal's base");
  }
  return std::move(*proposal);
}

bool is_change_block(const Block& block) {
  return block.header.audit && !block.batches.empty() &&
         block.batches.front()->purpose == Purpose::change_proposal;
}

BlockAudit describe_block(const Epoch& epoch, const Block& block) {
  const AuditMark mark = mark_of(block.header);
  BlockAudit report{
      .service = mark.service, .position = mark.position, .is_change = is_change_block(block)};
  for (const BatchPtr& entry : block.batches) {
    if (const std::optional<Audit> audit = read_audit(*entry)) {
      report.audits.push_back({epoch.name_of(entry->origin), audit->height, audit->block});
    }
  }
  return report;
}

}  // namespace quorate::audit
