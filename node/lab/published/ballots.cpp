#include "lab/published/ballots.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate::lab::published {
namespace {

constexpr Round kRoundsEitherSide = 4;

}  // namespace

Result<> Ballots::check(const Certificate& votes) {
  const Statement& statement = votes.statement;
  if (statement != scope_.vote(statement.slot.round, statement.subject)) {
    return invalid("a certificate is not made of votes");
  }
  return notary_.check(votes);
}

Result<> Ballots::check(const lft::Standing& standing) {
  if (standing.certified() > 0) {
    if (auto checked = check(standing.highest); !checked) return checked;
  }
  if (!standing.failed) return {};
  if (standing.failed->votes.size() < notary_.quorum().one_correct()) {
    return invalid("a round was failed by too few");
  }
  MemberId previous = kNobody;
  for (const auto& [signer, certified, signature] : standing.failed->votes) {
    if (signer <= previous || !notary_.epoch().is_voter(signer) ||
        !notary_.verify(signer, scope_.fail(standing.failed->round, certified), signature)) {
      return invalid("a round was failed by a bad vote");
    }
    previous = signer;
  }
  return {};
}

Result<bool> Ballots::add_vote(MemberId voter, Round round, const Hash& block,
                               const Signature& signature) {
  if (!notary_.verify(voter, scope_.vote(round, block), signature)) {
    return invalid("a vote has a bad signature");
  }
  return near(round) && rounds_[round].votes.try_emplace(voter, Vote{block, signature}).second;
}

Result<bool> Ballots::add_fail(Round round, const lft::FailSignature& fail) {
  if (!notary_.verify(fail.signer, scope_.fail(round, fail.certified), fail.signature)) {
    return invalid("a fail vote has a bad signature");
  }
  return near(round) && rounds_[round].fails.try_emplace(fail.signer, fail).second;
}

void Ballots::follow(Round round) {
  followed_ = round;
  std::erase_if(rounds_, [&](const auto& entry) { return !near(entry.first); });
}

bool Ballots::near(Round round) const {
  return std::max(round, followed_) - std::min(round, followed_) <= kRoundsEitherSide;
}

std::vector<Certificate> Ballots::votes() const {
  std::vector<Certificate> all;
  for (const auto& [round, tally] : rounds_) {
    std::map<Hash, std::vector<Endorsement>> by_block;
    for (const auto& [voter, vote] : tally.votes) {
      by_block[vote.block].push_back({voter, vote.signature});
    }
    for (auto& [block, endorsements] : by_block) {
      all.push_back({scope_.vote(round, block), std::move(endorsements)});
    }
  }
  return all;
}

lft::FailCertificate Ballots::fails(Round round) const {
  lft::FailCertificate certificate{.round = round};
  if (const auto tally = rounds_.find(round); tally != rounds_.end()) {
    for (const auto& [voter, fail] : tally->second.fails) certificate.votes.push_back(fail);
  }
  return certificate;
}

std::size_t Ballots::size_bytes() const {
  std::size_t ballots = 0;
  for (const auto& [round, tally] : rounds_) ballots += tally.votes.size() + tally.fails.size();
  return ballots * (sizeof(Vote) + limits::kSignatureBytes);
}

}  // namespace quorate::lab::published
