#include "ordering/pbft/proofs.h"

#include "core/text.h"

namespace quorate::pbft {
namespace {

Result<> check_lock(const Context& context, const std::optional<Certificate>& lock, Round view) {
  if (!lock) return {};
  if (rank_of(lock).view >= view) {
    return invalid("a view change rests on a certificate that is not from an earlier view");
  }
  return check_votes(context, *lock, Purpose::pbft_prepare);
}

}  // namespace

Result<> check_votes(const Context& context, const Certificate& certificate, Purpose purpose) {
  const Rank rank = rank_of(certificate);
  if (certificate.statement.slot != context.scope.slot(purpose, rank.view, rank.height) ||
      rank.view == 0 || rank.height == 0 || std::max(rank.view, rank.height) > kLargestNumber) {
    return invalid("a certificate holds votes of another kind, epoch or service");
  }
  return context.notary.check(certificate);
}

Result<> check_view_change(const Context& context, MemberId signer, const ViewChange& request) {
  if (request.view < 2) return invalid("a view change asks for the first view");
  const Statement statement = context.scope.view_change(request.view, rank_of(request.prepared));
  if (!context.notary.verify(signer, statement, request.signature)) {
    return invalid("a view change has a bad signature");
  }
  return check_lock(context, request.prepared, request.view);
}

Result<> check_new_view(const Context& context, const NewView& opening) {
  const Rank base = rank_of(opening.prepared);
  if (opening.view < 2 || opening.view > kLargestNumber || opening.height != base.height) {
    return invalid("a new view misstates its number or its base");
  }
  if (!context.notary.verify(context.primary(opening.view),
                             context.scope.new_view(opening.view, opening.base()),
                             opening.signature)) {
    return invalid("a new view was not signed by its primary");
  }
  if (opening.requests.size() < context.quorum.size()) {
    return invalid("a new view has fewer requests than a quorum");
  }
  MemberId previous = kNobody;
  for (const auto& [signer, prepared, signature] : opening.requests) {
    if (signer <= previous || !context.epoch.is_voter(signer)) {
      return invalid("a new view's requests are not from distinct voters in order");
    }
    if (prepared > base) return invalid("a new view starts below a block that was prepared");
    if (!context.notary.verify(signer, context.scope.view_change(opening.view, prepared),
                               signature)) {
      return invalid("a new view has a bad request from " + context.epoch.name_of(signer));
    }
    previous = signer;
  }
  return check_lock(context, opening.prepared, opening.view);
}

Result<Finality> check_commit_proof(const Context& context, const Block& block,
                                    std::string_view proof) {
  const std::optional<CommitProof> decoded = decode<CommitProof>(proof);
  if (!decoded || decoded->descendants.size() > kReach) return invalid("a pbft proof is malformed");
  if (!block.basis.empty()) return invalid("a pbft block has a basis");
  Link last = link_of(block);
  for (const Header& header : decoded->descendants) {
    if (header.parent != last.block || header.height != last.height + 1) {
      return invalid("a proof's headers do not lead on from its block");
    }
    last = {.height = header.height, .block = header.hash()};
  }
  if (link_of(decoded->commits) != last) return invalid("a proof's commits are for another block");
  if (auto checked = check_votes(context, decoded->commits, Purpose::pbft_commit); !checked) {
    return failure(checked.error());
  }
  const std::vector<MemberId> voters = decoded->commits.signers();
  const std::string subject = decoded->descendants.empty()
                                  ? "it"
                                  : "its descendant, block " + std::to_string(last.height) + ",";
  return Finality{.voters = voters,
                  .reason = in_words(context.epoch.names_of(voters)) + " signed commits for " +
                            subject + " in view " + std::to_string(rank_of(decoded->commits).view) +
                            "."};
}

}  // namespace quorate::pbft
