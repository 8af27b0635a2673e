#include "ordering/lft/tally.h"

#include "core/limits.h"

namespace quorate::lft {
namespace {

constexpr Round kNearRounds = 8;

}  // namespace

void Tally::enter(Round round) {
  round_ = round;
  fails_.clear();
  if (round > kNearRounds) rounds_.erase(rounds_.begin(), rounds_.lower_bound(round - kNearRounds));
}

bool Tally::expects(Round round, MemberId sender) const {
  if (round == 0 || round > round_ + kNearRounds || round + kNearRounds < round_) return false;
  const auto counted = rounds_.find(round);
  return counted == rounds_.end() || !counted->second.heard.contains(sender);
}

bool Tally::add(Round round, const Hash& block, const Endorsement& vote) {
  return rounds_[round].blocks[block].try_emplace(vote.signer, vote.signature).second;
}

std::optional<Certificate> Tally::certificate(Round round, const Hash& block) const {
  const Votes& votes = votes_for(round, block);
  if (votes.size() < quorum_.size()) return std::nullopt;
  Certificate certificate{.statement = scope_.vote(round, block)};
  for (const auto& [signer, signature] : votes) {
    certificate.endorsements.push_back({signer, signature});
  }
  return certificate;
}

std::vector<MemberId> Tally::voters(Round round, const Hash& block) const {
  std::vector<MemberId> ids;
  for (const auto& [signer, signature] : votes_for(round, block)) ids.push_back(signer);
  return ids;
}

std::optional<Signature> Tally::signature(Round round, const Hash& block, MemberId voter) const {
  const Votes& votes = votes_for(round, block);
  const auto found = votes.find(voter);
  if (found == votes.end()) return std::nullopt;
  return found->second;
}

std::optional<Hash> Tally::backed() const {
  const auto counted = rounds_.find(round_);
  if (counted == rounds_.end()) return std::nullopt;
  std::optional<Hash> best;
  std::size_t most = quorum_.liars();
  for (const auto& [block, votes] : counted->second.blocks) {
    if (votes.size() <= most) continue;
    most = votes.size();
    best = block;
  }
  return best;
}

std::vector<MemberId> Tally::failers() const {
  std::vector<MemberId> ids;
  ids.reserve(fails_.size());
  for (const auto& [signer, vote] : fails_) ids.push_back(signer);
  return ids;
}

std::optional<FailCertificate> Tally::fail_certificate() const {
  if (fails_.size() < quorum_.size()) return std::nullopt;
  FailCertificate certificate{.round = round_};
  for (const auto& [signer, vote] : fails_) certificate.votes.push_back(vote);
  return certificate;
}

std::size_t Tally::size_bytes() const {
  std::size_t count = fails_.size();
  for (const auto& [round, counted] : rounds_) {
    for (const auto& [block, votes] : counted.blocks) count += votes.size();
  }
  return count * 2 * limits::kSignatureBytes;
}

const Tally::Votes& Tally::votes_for(Round round, const Hash& block) const {
  static const Votes kNone;
  const auto counted = rounds_.find(round);
  if (counted == rounds_.end()) return kNone;
  const auto votes = counted->second.blocks.find(block);
  return votes == counted->second.blocks.end() ? kNone : votes->second;
}

}  // namespace quorate::lft
