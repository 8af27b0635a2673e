#include "ordering/lft/voter.h"

#include <algorithm>

#include "core/codec.h"
#include "core/store.h"
#include "core/text.h"
#include "ordering/lft/lft.h"

namespace quorate::lft {
namespace {

/// A voter has failed `standing.round()`, naming `standing.certified()`.
struct Failer {
  MemberId voter{};
  Standing standing;

  static auto fields(auto& self) { return std::tie(self.voter, self.standing); }
};

/// What one voter tells another that has lost its database.
struct Testimony {
  Standing standing;
  std::vector<Failer> failers;

  static auto fields(auto& self) { return std::tie(self.standing, self.failers); }
};

}  // namespace

std::unique_ptr<Engine> make_engine(EngineHost& host) {
  return std::make_unique<Voter>(host);
}

Voter::Voter(EngineHost& host)
    : host_(host),
      notary_(host.notary()),
      reporter_(host),
      scope_{.epoch = notary_.epoch().number, .service = host.service()},
      proofs_(notary_, scope_),
      safety_(host, scope_),
      tally_(notary_.quorum(), scope_),
      patience_(notary_.epoch().settings, notary_.quorum()) {
  for (const BlockPtr& block : host.kept_blocks()) {
    tree_.add({block, decode_stored<Standing>(block->basis, "a block's certificates")});
    tree_.pin(block->hash);
  }
}

/// Takes up the stored round, on the first input: a member that only checks proofs never does.
void Voter::resume() {
  if (turn_.round != 0) return;
  enter_round(safety_.round() == 1 ? "the epoch began" : "this member started");
  const std::optional<Hash> voted = safety_.voted_block();
  const bool failed = safety_.has_failed();
  const Round round = turn_.round;
  if (voted) {
    turn_.proposal = voted;
    count_vote(round, *voted, {notary_.self(), notary_.sign(scope_.vote(round, *voted))});
  }
  if (failed && turn_.round == round) fail("it had failed the round before it restarted");
}

void Voter::step() {
  resume();
  do {
    deadline_ = kNever;
    commit();
  } while (!epoch_ended_ && (propose() || vote() || watch_leader()));
  fetch_missing();
}

void Voter::commit() {
  const Branch branch = certified_branch();
  if (!branch.complete) return;
  const std::vector<CommitProof> proofs = commit_proofs(branch.links, safety_.standing().highest);
  const std::vector<BlockPtr> blocks = proofs.empty() ? std::vector<BlockPtr>() : branch.blocks();
  for (std::size_t i = 0; i < proofs.size() && !epoch_ended_; ++i) {
    host_.commit({blocks[i], encode(proofs[i])}, proofs[i].own.signers());
    epoch_ended_ = host_.tip().hash != blocks[i]->hash;
    prune();
  }
}

void Voter::prune() {
  patience_.on_commit();
  for (const BlockPtr& block : tree_.prune_below(host_.tip())) {
    host_.discard_block(*block);
    reporter_.block_dropped(*block);
  }
}

bool Voter::propose() {
  if (turn_.leader != notary_.self() || !safety_.undecided()) return false;
  const Branch branch = certified_branch();
  if (!branch.complete || (host_.pool().empty() && !branch.has_batches())) return false;
  const Tip tip = host_.tip();
  const Standing basis = safety_.standing();
  const BlockPtr block =
      make_block({.epoch = scope_.epoch,
                  .height = tip.height + branch.links.size() + 1,
                  .parent = basis.highest.statement.subject,
                  .round = turn_.round,
                  .proposer = notary_.self(),
                  .time_ms = host_.now().wall_ms()},
                 turn_.round <= tip.round + kLoadedRounds ? host_.pool().select(branch.blocks())
                                                          : std::vector<BatchPtr>(),
                 encode(basis));
  tree_.add({block, basis});
  turn_.proposal = block->hash;
  reporter_.block_proposed(*block);
  return vote();
}

bool Voter::vote() {
  if (!safety_.undecided()) {
    if (!turn_.vote_sent) broadcast_vote();
    return false;
  }
  // A block with f + 1 votes will do when the leader's own message was lost.
  const std::optional<Hash> hash = turn_.proposal ? turn_.proposal : tally_.backed();
  const Link* link = hash ? tree_.find(*hash) : nullptr;
  if (link == nullptr) return false;
  const BlockPtr block = link->block;
  const Tip tip = host_.tip();
  const Branch branch = tree_.branch_to(block->hash, tip);
  if (branch.missing) return false;
  if (!branch.complete) {
    fail("its block does not extend the ledger");
    return true;
  }
  if (!block->batches.empty() && turn_.round > tip.round + (2 * kLoadedRounds)) return false;

  const std::optional<Signature> signature = safety_.vote(block, link->basis);
  if (!signature) return false;
  tree_.pin(block->hash);
  turn_.proposal = block->hash;
  broadcast_vote();
  count_vote(turn_.round, block->hash, {notary_.self(), *signature});
  return true;
}

/// After a restart, the vote waits until the leader's signature is heard again.
void Voter::broadcast_vote() {
  const std::optional<Hash> hash = safety_.voted_block();
  const Link* link = hash ? tree_.find(*hash) : nullptr;
  if (link == nullptr) return;
  const Block& block = *link->block;
  const Signature signature = notary_.sign(scope_.vote(turn_.round, block.hash));
  if (turn_.leader == notary_.self()) {
    broadcast(Proposal{link->block, signature});
    turn_.vote_sent = true;
  } else if (const auto leaders = tally_.signature(turn_.round, block.hash, turn_.leader)) {
    broadcast(Vote{turn_.round, block.hash, signature, *leaders});
    turn_.vote_sent = true;
  }
}

/// Runs the round's timer, which is only while there is work. True if it failed the round.
bool Voter::watch_leader() {
  if (!safety_.has_failed() && tally_.correct_voter_failed()) {
    fail("enough others failed it to include a correct voter");
    return true;
  }
  if (!has_work()) {
    turn_.waiting_since.reset();
    return false;
  }
  const Time since = turn_.waiting_since.value_or(now());
  turn_.waiting_since = since;
  if (safety_.has_failed()) {
    if (now() >= turn_.repeat_fail_at) repeat_fail();
    wake_at(turn_.repeat_fail_at);
    return false;
  }
  if (!turn_.proposal && host_.is_dead(turn_.leader)) {
    fail("its leader does not answer heartbeats");
    return true;
  }
  const Duration wait =
      turn_.proposal ? patience_.full() : patience_.for_block(turn_.leader, now());
  if (!turn_.reminded && now() >= since + (wait / 2)) remind();
  if (now() >= since + wait) {
    fail((turn_.proposal ? "too few votes came within " : "no block came within ") +
         format_duration(wait));
    return true;
  }
  wake_at(since + (turn_.reminded ? wait : wait / 2));
  return false;
}

/// Makes up for lost messages before the leader is blamed.
void Voter::remind() {
  turn_.reminded = true;
  if (safety_.voted_block()) {
    broadcast_vote();
  } else if (turn_.leader != notary_.self()) {
    send(turn_.leader, safety_.standing());
    host_.forward_pool(turn_.leader);
  }
}

void Voter::fail(std::string why) {
  if (turn_.complaint.empty()) turn_.complaint = std::move(why);
  const FailVote vote = safety_.fail();
  broadcast(vote);
  turn_.repeat_fail_at = now() + (2 * notary_.epoch().settings.heartbeat);
  count_fail({notary_.self(), vote.standing.certified(), vote.signature});
}

/// Voters that have not failed the round may know of no work, and so run no timer.
void Voter::repeat_fail() {
  broadcast(safety_.fail());
  turn_.repeat_fail_at = now() + (2 * notary_.epoch().settings.heartbeat);
  if (std::exchange(turn_.forwarded, !turn_.forwarded)) return;
  const std::vector<MemberId> failers = tally_.failers();
  for (const MemberId voter : proofs_.voters()) {
    if (std::ranges::find(failers, voter) == failers.end() && !host_.is_dead(voter)) {
      host_.forward_pool(voter);
    }
  }
}

void Voter::fetch_missing() {
  std::optional<Hash> wanted = certified_branch().missing;
  const std::optional<Hash> candidate = turn_.proposal ? turn_.proposal : tally_.backed();
  if (!wanted && candidate) wanted = tree_.branch_to(*candidate, host_.tip()).missing;

  const Duration heartbeat = notary_.epoch().settings.heartbeat;
  if (wanted != fetch_.block) {
    // Votes often outrun a large block, so give it a moment.
    fetch_.block = wanted;
    fetch_.ask_at = now() + (heartbeat / 5);
  }
  if (!wanted) return;
  if (now() >= fetch_.ask_at) {
    const std::vector<MemberId>& voters = proofs_.voters();
    for (std::size_t tried = 0; tried < voters.size(); ++tried) {
      const MemberId voter = voters[fetch_.asked++ % voters.size()];
      if (voter == notary_.self() || host_.is_dead(voter)) continue;
      send(voter, FetchBlock{*wanted});
      break;
    }
    fetch_.ask_at = now() + (heartbeat / 2);
  }
  wake_at(fetch_.ask_at);
}

Result<Finality> Voter::check_proof(const Block& block, std::string_view proof) {
  return proofs_.check_commit(block, proof);
}

void Voter::on_caught_up(const ProvenBlock& proven) {
  resume();
  prune();
  if (auto proof = decode<CommitProof>(proven.proof)) advance({std::move(proof->last)});
}

Bytes Voter::testimony() {
  Testimony testimony{.standing = safety_.standing()};
  for (const auto& [voter, standing] : turn_.failed_with)
    testimony.failers.push_back({voter, standing});
  return encode(testimony);
}

bool Voter::adopt(const std::vector<Bytes>& testimonies) {
  std::vector<Standing> own_fails;
  for (const Bytes& bytes : testimonies) {
    const auto testimony = decode<Testimony>(bytes);
    if (!testimony || !proofs_.check(testimony->standing)) return false;
    safety_.advance(testimony->standing);
    for (const auto& [voter, standing] : testimony->failers) {
      if (voter == notary_.self() && proofs_.check(standing)) own_fails.push_back(standing);
    }
  }
  for (const Standing& named : own_fails) safety_.recall_fail(named);
  // Every round that it had left took a signature from each of the others.
  safety_.abstain_through(safety_.round() + 1);
  return true;
}

bool Voter::has_work() const {
  if (!host_.pool().empty()) return true;
  const Branch branch = certified_branch();
  return branch.missing || branch.has_batches();
}

OrderingStatus Voter::status() const {
  const Epoch& epoch = notary_.epoch();
  const Round round = safety_.round();
  OrderingStatus status{.service = "lft",
                        .number = scope_.service,
                        .round = round,
                        .leader = epoch.name_of(proofs_.leader_of(round)),
                        .next_leader = epoch.name_of(proofs_.leader_of(round + 1)),
                        .fail_votes = epoch.names_of(tally_.failers()),
                        .has_work = has_work()};
  const Link* proposal = turn_.proposal ? tree_.find(*turn_.proposal) : nullptr;
  const Certificate& top =
      proposal != nullptr ? proposal->basis.highest : safety_.standing().highest;
  const std::vector<const Link*> links = tree_.branch_to(top.statement.subject, host_.tip()).links;
  for (std::size_t i = 0; i < links.size(); ++i) {
    const Certificate& votes = i + 1 < links.size() ? links[i + 1]->basis.highest : top;
    status.pending.push_back(
        report_block(epoch, *links[i]->block, Level::prepared, votes.signers()));
  }
  if (proposal != nullptr) {
    const Block& block = *proposal->block;
    status.pending.push_back(
        report_block(epoch, block, Level::none, tally_.voters(round, block.hash)));
  }
  return status;
}

std::size_t Voter::held_bytes() const {
  return tree_.size_bytes() + tally_.size_bytes();
}

Branch Voter::certified_branch() const {
  return tree_.branch_to(safety_.standing().highest.statement.subject, host_.tip());
}

void Voter::send(MemberId to, const Message& message) {
  host_.send(to, encode(message), Release::after_sync);
}

void Voter::broadcast(const Message& message) {
  host_.broadcast(encode(message), Release::after_sync);
}

}  // namespace quorate::lft
