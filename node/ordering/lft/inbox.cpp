// What an lft voter makes of the messages that it receives.

#include "core/codec.h"
#include "ordering/lft/voter.h"

namespace quorate::lft {

Result<> Voter::on_message(MemberId from, std::string_view message) {
  resume();
  const auto decoded = decode<Message>(message);
  if (!decoded) return invalid("an lft message is malformed");
  return std::visit([&](const auto& body) { return on(from, body); }, *decoded);
}

Result<> Voter::on(MemberId from, const Proposal& proposal) {
  const Block& block = *proposal.block;
  const Round round = block.header.round;
  if (round == 0 || from != proofs_.leader_of(round)) {
    return invalid("a proposal is not from its round's leader");
  }
  if (!notary_.verify(from, scope_.vote(round, block.hash), proposal.signature)) {
    return invalid("a proposal has a bad signature");
  }
  const bool stale = round < turn_.round;
  const bool first = round > turn_.round || (!stale && !turn_.proposal);
  if (first || certified_branch().missing == block.hash) {
    if (auto held = hold(proposal.block); !held) {
      if (round == turn_.round) fail("its block is bad: " + held.error().message);
      return held;
    }
  } else if (stale) {
    send(from, safety_.standing());
  }
  if (first && round == turn_.round) {
    turn_.proposal = block.hash;
    if (turn_.waiting_since) patience_.on_block(from, now() - *turn_.waiting_since, now());
  }
  if (tally_.expects(round, from)) {
    tally_.mark_heard(round, from);
    count_vote(round, block.hash, {from, proposal.signature});
  }
  return {};
}

Result<> Voter::on(MemberId from, const Vote& vote) {
  if (!tally_.expects(vote.round, from)) return {};
  const Statement statement = scope_.vote(vote.round, vote.block);
  const MemberId leader = proofs_.leader_of(vote.round);
  if (!notary_.verify(from, statement, vote.signature))
    return invalid("a vote has a bad signature");
  if (!notary_.verify(leader, statement, vote.leader_signature)) {
    return invalid("a vote is for a block that the leader did not sign");
  }
  tally_.mark_heard(vote.round, from);
  count_vote(vote.round, vote.block, {leader, vote.leader_signature});
  // After a restart this is the first chance, and the vote below may end the round.
  if (vote.round == turn_.round && !turn_.vote_sent) broadcast_vote();
  count_vote(vote.round, vote.block, {from, vote.signature});
  return {};
}

Result<> Voter::on(MemberId from, const FailVote& vote) {
  const Standing& standing = vote.standing;
  if (standing.round() < turn_.round) {
    send(from, safety_.standing());
    return {};
  }
  if (!notary_.verify(from, scope_.fail(standing.round(), standing.certified()), vote.signature)) {
    return invalid("a fail vote has a bad signature");
  }
  if (auto taken = on(from, standing); !taken) return taken;
  if (notary_.quorum().liars() == 0) turn_.failed_with.try_emplace(from, standing);
  count_fail({.signer = from, .certified = standing.certified(), .signature = vote.signature});
  return {};
}

Result<> Voter::on(MemberId /*from*/, const Standing& standing) {
  const bool news =
      standing.round() > turn_.round || standing.certified() > safety_.standing().certified();
  if (!news) return {};
  if (auto checked = proofs_.check(standing); !checked) return checked;
  advance(standing);
  return {};
}

Result<> Voter::on(MemberId from, const FetchBlock& fetch) {
  if (!allowance_.admits(from)) return {};
  const Tip tip = host_.tip();
  BlockPtr block;
  if (const Link* link = tree_.find(fetch.block)) {
    block = link->block;
  } else if (fetch.block == tip.hash && tip.round > 0) {
    block = host_.committed_block(tip.height);
  }
  if (!block) return {};
  allowance_.charge(from, *block);
  send(from, FetchedBlock{block});
  return {};
}

Result<> Voter::on(MemberId /*from*/, const FetchedBlock& fetched) {
  if (fetched.block->hash != fetch_.block) return {};
  if (auto held = hold(fetched.block); !held) return held;
  // Its parent, if that is missing too, is not on its way either.
  fetch_.block = fetched.block->header.parent;
  fetch_.ask_at = now();
  --fetch_.asked;
  return {};
}

Result<> Voter::hold(const BlockPtr& block) {
  if (tree_.find(block->hash) != nullptr) return {};
  if (auto checked = check_block(notary_, *block); !checked) return checked;
  const auto basis = proofs_.check_basis(*block);
  if (!basis) return failure(basis.error());
  // The hash leaves the basis out, so a copy that passes its parent off as the epoch's start would
  // stand in for the real block.
  const Tip tip = host_.tip();
  const bool at_start = basis->certified() == 0;
  if (at_start && tip.round == 0 && block->header.parent != tip.hash) {
    return invalid("a block carries no votes for its parent");
  }
  advance(*basis);
  if (block->header.round <= tip.round || (at_start && tip.round > 0)) return {};
  tree_.add({block, *basis});
  reporter_.block_received(*block);
  report_prepared(safety_.standing().highest);
  return {};
}

void Voter::count_vote(Round round, const Hash& block, const Endorsement& vote) {
  if (!tally_.add(round, block, vote)) return;
  const Link* link = tree_.find(block);
  const Height height = link != nullptr ? link->block->header.height : 0;
  reporter_.vote(vote.signer, Phase::prepare, round, height, block);
  if (round <= safety_.standing().certified()) return;
  if (auto certificate = tally_.certificate(round, block)) advance({std::move(*certificate)});
}

void Voter::count_fail(const FailSignature& vote) {
  if (!tally_.add(vote)) return;
  const bool own = vote.signer == notary_.self();
  reporter_.leader_vote(vote.signer, Phase::fail, turn_.round, own ? turn_.complaint : "");
  // Each fail vote's certificate was taken in when it came, so ours is as high as any they name.
  if (auto failed = tally_.fail_certificate()) advance({safety_.standing().highest, failed});
}

void Voter::advance(const Standing& standing) {
  if (!safety_.advance(standing)) return;
  const Standing& mine = safety_.standing();
  report_prepared(mine.highest);
  if (mine.round() == turn_.round) return;
  const std::string before = "round " + std::to_string(mine.round() - 1);
  if (!mine.failed) {
    enter_round(before + " has its votes");
    return;
  }
  const MemberId leader = proofs_.leader_of(mine.failed->round);
  if (!host_.is_dead(leader)) patience_.on_failure(leader, now());
  std::vector<MemberId> failers;
  for (const FailSignature& vote : mine.failed->votes) failers.push_back(vote.signer);
  const bool complained = mine.failed->round == turn_.round && !turn_.complaint.empty();
  reporter_.round_failed(mine.failed->round, leader, failers,
                         complained ? turn_.complaint : "a quorum failed it");
  enter_round(before + " failed");
}

void Voter::enter_round(std::string why) {
  const Round round = safety_.round();
  turn_ = {.round = round, .leader = proofs_.leader_of(round)};
  tally_.enter(round);
  tree_.shed(round, certified_branch(), host_.tip());
  reporter_.round_started(round, turn_.leader, std::move(why));
}

void Voter::report_prepared(const Certificate& certificate) {
  const Link* link = tree_.find(certificate.statement.subject);
  if (link == nullptr || certificate.statement.slot.round <= reported_round_) return;
  reported_round_ = certificate.statement.slot.round;
  reporter_.block_prepared(*link->block, certificate.signers());
}

}  // namespace quorate::lft
