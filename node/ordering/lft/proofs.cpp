#include "ordering/lft/proofs.h"

#include "core/codec.h"
#include "core/text.h"

namespace quorate::lft {

Proofs::Proofs(Notary& notary, const Scope& scope)
    : notary_(notary), scope_(scope), voters_(notary.epoch().voters()) {}

MemberId Proofs::leader_of(Round round) const {
  return voters_[(round - 1 + scope_.service) % voters_.size()];
}

Result<> Proofs::check(const Standing& standing) const {
  const Certificate& highest = standing.highest;
  if (standing.certified() > 0) {
    if (auto votes = check_votes(highest, standing.certified(), highest.statement.subject);
        !votes) {
      return votes;
    }
  } else if (!highest.endorsements.empty()) {
    return invalid("a certificate has votes from round 0");
  }
  if (!standing.failed) return {};
  if (standing.failed->round <= standing.certified()) {
    return invalid("fail votes are no later than the certificate beside them");
  }
  if (standing.certified() < standing.failed->highest_named()) {
    return invalid("a certificate is lower than one that the fail votes name");
  }
  return check_failure(*standing.failed);
}

Result<Standing> Proofs::check_basis(const Block& block) const {
  const Header& header = block.header;
  auto basis = decode<Standing>(block.basis);
  if (!basis) return invalid("a block's certificates are malformed");
  if (basis->round() != header.round) return invalid("a block's certificates open another round");
  if (basis->highest.statement.subject != header.parent) {
    return invalid("a block carries the votes for another block than its parent");
  }
  if (header.proposer != leader_of(header.round)) {
    return invalid("a block's proposer does not lead its round");
  }
  if (auto checked = check(*basis); !checked) return failure(checked.error());
  return std::move(*basis);
}

Result<Finality> Proofs::check_commit(const Block& block, std::string_view proof) const {
  if (auto basis = check_basis(block); !basis) return failure(basis.error());
  const auto commit = decode<CommitProof>(proof);
  if (!commit || commit->descendants.empty()) return invalid("a commit proof is malformed");

  const Header* parent = nullptr;
  const Header* child = &block.header;
  Hash hash = block.hash;
  for (const Header& header : commit->descendants) {
    if (header.parent != hash) return invalid("a commit proof's blocks are not a chain");
    parent = std::exchange(child, &header);
    hash = header.hash();
  }
  if (parent == nullptr || child->round != parent->round + 1) {
    return invalid("a commit proof does not end in a child from the very next round");
  }
  if (auto own = check_votes(commit->own, block.header.round, block.hash); !own) {
    return failure(own.error());
  }
  if (auto last = check_votes(commit->last, child->round, hash); !last) {
    return failure(last.error());
  }
  const std::string subject = commit->descendants.size() == 1
                                  ? "Its child"
                                  : "The child of its descendant " + std::to_string(parent->height);
  return Finality{.voters = commit->own.signers(),
                  .reason = subject + ", from the very next round (" +
                            std::to_string(child->round) + "), has the votes of " +
                            in_words(notary_.epoch().names_of(commit->last.signers())) + "."};
}

Result<> Proofs::check_votes(const Certificate& votes, Round round, const Hash& block) const {
  if (votes.statement != scope_.vote(round, block)) {
    return invalid("a certificate is about something else than it is offered for");
  }
  return notary_.check(votes);
}

Result<> Proofs::check_failure(const FailCertificate& failed) const {
  if (failed.votes.size() < notary_.quorum().size()) return invalid("there are too few fail votes");
  MemberId previous = kNobody;
  for (const FailSignature& vote : failed.votes) {
    if (vote.signer <= previous || !notary_.epoch().is_voter(vote.signer)) {
      return invalid("fail votes are not from distinct voters, in order");
    }
    if (!notary_.verify(vote.signer, scope_.fail(failed.round, vote.certified), vote.signature)) {
      return invalid("a fail vote has a bad signature for " + notary_.epoch().name_of(vote.signer));
    }
    previous = vote.signer;
  }
  return {};
}

std::vector<CommitProof> commit_proofs(std::span<const Link* const> branch,
                                       const Certificate& top) {
  const auto votes_for = [&](std::size_t index) -> const Certificate& {
    return index + 1 < branch.size() ? branch[index + 1]->basis.highest : top;
  };
  std::vector<CommitProof> proofs;
  for (std::size_t child = 1; child < branch.size(); ++child) {
    if (branch[child]->block->header.round != branch[child - 1]->block->header.round + 1) continue;
    for (std::size_t index = proofs.size(); index < child; ++index) {
      CommitProof& proof = proofs.emplace_back(CommitProof{.own = votes_for(index)});
      for (std::size_t above = index + 1; above <= child; ++above) {
        proof.descendants.push_back(branch[above]->block->header);
      }
      proof.last = votes_for(child);
    }
  }
  return proofs;
}

}  // namespace quorate::lft
