#include "lab/published/lft.h"

#include <algorithm>
#include <map>

#include "core/codec.h"
#include "core/store.h"
#include "lab/published/ballots.h"
#include "ordering/reporter.h"

namespace quorate::lab::published {
namespace {

constexpr std::string_view kStandingKey = "standing";
constexpr std::string_view kBallotKey = "ballot";
constexpr Round kLongestWaitInTimeouts = 8;

/// The one message that a voter casts in `round`, and repeats until the round ends.
struct Ballot {
  Round round = 0;
  lft::Message message = lft::Vote{};

  static auto fields(auto& self) { return std::tie(self.round, self.message); }
};

class PublishedLft final : public Engine {
 public:
  explicit PublishedLft(EngineHost& host)
      : host_(host),
        notary_(host.notary()),
        report_(host),
        voters_(notary_.epoch().voters()),
        scope_{notary_.epoch().number, host.service()},
        ballots_(notary_, scope_),
        standing_(recalled<lft::Standing>(kStandingKey)),
        ballot_(recalled<Ballot>(kBallotKey)) {
    for (const BlockPtr& block : host.kept_blocks()) candidates_.emplace(block->hash, block);
  }

  Result<> on_message(MemberId from, std::string_view bytes) override {
    const auto message = decode<lft::Message>(bytes);
    if (!message) return invalid("a message is malformed");
    enter_round();
    return receive(from, *message);
  }

  void step() override {
    enter_round();
    while (count() || vote() || propose()) {
    }
    const Time now = host_.now().steady;
    if (!has_work()) {
      timeout_ = resend_ = kNever;
      return;
    }
    if (timeout_ == kNever) timeout_ = now + patience();
    if (!has_cast() && now >= timeout_) {
      fail("no block came in time");
      return step();
    }
    if (now >= resend_) repeat();
    if (resend_ == kNever || now >= resend_) resend_ = now + notary_.epoch().settings.heartbeat;
  }

  Time deadline() const override { return has_cast() ? resend_ : std::min(resend_, timeout_); }

  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    const auto votes = decode<Certificate>(proof);
    if (!votes || votes->statement.subject != block.hash) {
      return invalid("a proof is not about its block");
    }
    if (auto checked = ballots_.check(*votes); !checked) return failure(checked.error());
    return Finality{votes->signers(), "It has n - f votes, which is all that the paper asks."};
  }

  void on_caught_up(const ProvenBlock& proven) override {
    on_committed(*decode<Certificate>(proven.proof));
  }

  bool has_work() const override {
    return !host_.pool().empty() || std::ranges::any_of(candidates_, [&](const auto& entry) {
      return entry.second->header.round == round() && !entry.second->batches.empty();
    });
  }

  OrderingStatus status() const override {
    const Epoch& epoch = notary_.epoch();
    OrderingStatus status{.service = "lft",
                          .number = scope_.service,
                          .round = round(),
                          .leader = epoch.name_of(leader(round())),
                          .next_leader = epoch.name_of(leader(round() + 1)),
                          .fail_votes = epoch.names_of(signers(ballots_.fails(round()))),
                          .has_work = has_work()};
    for (const auto& [hash, block] : candidates_) {
      if (block->header.round != round() || !status.pending.empty()) continue;
      status.pending.push_back(report_block(epoch, *block, Level::none, {}));
    }
    return status;
  }

  std::size_t held_bytes() const override {
    std::size_t bytes = ballots_.size_bytes();
    for (const auto& [hash, block] : candidates_) bytes += block->size_bytes();
    return bytes;
  }

 private:
  template <class T>
  T recalled(std::string_view key) {
    const auto bytes = host_.recall(key);
    if (!bytes) return {};
    auto value = decode<T>(*bytes);
    if (!value) throw StorageError("a stored " + std::string(key) + " is malformed");
    return *value;
  }

  static std::vector<MemberId> signers(const lft::FailCertificate& fails) {
    std::vector<MemberId> ids;
    for (const lft::FailSignature& vote : fails.votes) ids.push_back(vote.signer);
    return ids;
  }

  Round round() const { return standing_.round(); }
  MemberId leader(Round of) const { return voters_[(of - 1) % voters_.size()]; }
  bool has_cast() const { return ballot_.round >= round(); }
  Duration patience() const {
    const Round waits = std::min(round() - standing_.certified(), kLongestWaitInTimeouts);
    return notary_.epoch().settings.base_timeout() * static_cast<int>(waits);
  }

  Result<> receive(MemberId from, const lft::Message& message) {
    return std::visit([&](const auto& each) { return this->on(from, each); }, message);
  }

  Result<> on(MemberId from, const lft::Proposal& proposal) {
    const Header& header = proposal.block->header;
    if (header.proposer != from || leader(header.round) != from) {
      return invalid("a block is not from its round's leader");
    }
    const auto basis = decode<lft::Standing>(proposal.block->basis);
    Result<> checked = check_block(notary_, *proposal.block);
    if (!basis || basis->round() != header.round) checked = invalid("a block has no basis");
    if (checked) checked = on(from, *basis);
    if (checked) checked = add_vote(from, header.round, proposal.block->hash, proposal.signature);
    if (header.round != round()) return checked;
    if (!checked) {
      if (!has_cast()) fail(checked.error().message);
      return checked;
    }
    if (!proposal_) proposal_ = proposal;
    return {};
  }

  Result<> on(MemberId from, const lft::Vote& vote) {
    return add_vote(leader(vote.round), vote.round, vote.block, vote.leader_signature)
        .and_then([&] { return add_vote(from, vote.round, vote.block, vote.signature); });
  }

  Result<> on(MemberId from, const lft::FailVote& vote) {
    if (auto checked = on(from, vote.standing); !checked) return checked;
    const Round failed = vote.standing.round();
    if (failed < round() && standing_.failed) {
      // Some of the fail votes that moved this voter on may be lost to the sender for good.
      host_.send(from, encode(lft::Message(standing_)), Release::after_sync);
    }
    const auto added = ballots_.add_fail(failed, {from, vote.standing.certified(), vote.signature});
    if (!added) return failure(added.error());
    if (*added) report_.leader_vote(from, Phase::fail, failed, "");
    return {};
  }

  /// The votes in the next block let a voter that missed them commit the one before.
  Result<> on(MemberId /*from*/, const lft::Standing& standing) {
    if (auto checked = ballots_.check(standing); !checked) return checked;
    if (standing.certified() > 0) commit(standing.highest);
    if (standing.failed && standing.failed->round >= round()) retry_height(*standing.failed);
    return {};
  }

  Result<> on(MemberId from, const lft::FetchBlock& fetch) {
    const auto found = candidates_.find(fetch.block);
    const BlockPtr block =
        found != candidates_.end() ? found->second : host_.committed_block(host_.tip().height);
    if (block && block->hash == fetch.block) {
      host_.send(from, encode(lft::Message(lft::FetchedBlock{block})), Release::after_sync);
    }
    return {};
  }

  Result<> on(MemberId /*from*/, const lft::FetchedBlock& fetched) {
    if (auto checked = check_block(notary_, *fetched.block); !checked) return checked;
    if (fetched.block->hash == wanted_) keep(fetched.block);
    return {};
  }

  Result<> add_vote(MemberId voter, Round round, const Hash& block, const Signature& signature) {
    const auto added = ballots_.add_vote(voter, round, block, signature);
    if (!added) return failure(added.error());
    const Height height = candidates_.contains(block) ? host_.tip().height + 1 : 0;
    if (*added) report_.vote(voter, Phase::prepare, round, height, block);
    return {};
  }

  /// False unless the block is a child of the tip.
  bool keep(const BlockPtr& block) {
    const Tip tip = host_.tip();
    if (block->header.parent != tip.hash || block->header.height != tip.height + 1) return false;
    if (candidates_.emplace(block->hash, block).second) {
      host_.keep_block(block);
      if (block->header.proposer != notary_.self()) report_.block_received(*block);
    }
    return true;
  }

  bool propose() {
    if (leader(round()) != notary_.self() || has_cast() || host_.pool().empty()) return false;
    const Tip tip = host_.tip();
    const BlockPtr block = make_block({.epoch = scope_.epoch,
                                       .height = tip.height + 1,
                                       .parent = tip.hash,
                                       .round = round(),
                                       .proposer = notary_.self(),
                                       .time_ms = host_.now().wall_ms()},
                                      host_.pool().select({}), encode(standing_));
    keep(block);
    report_.block_proposed(*block);
    cast(lft::Proposal{block, notary_.sign(scope_.vote(round(), block->hash))});
    return true;
  }

  /// Nothing here remembers a vote from an earlier round of this height. That is the flaw.
  bool vote() {
    if (!proposal_ || !keep(proposal_->block) || has_cast()) return false;
    const Hash& block = proposal_->block->hash;
    cast(
        lft::Vote{round(), block, notary_.sign(scope_.vote(round(), block)), proposal_->signature});
    return true;
  }

  void fail(const std::string& why) {
    why_failed_ = why;
    cast(lft::FailVote{standing_, notary_.sign(scope_.fail(round(), standing_.certified()))});
  }

  void cast(const lft::Message& message) {
    ballot_ = {round(), message};
    host_.remember(kBallotKey, encode(ballot_));
    host_.broadcast(encode(message), Release::after_sync);
    resend_ = kNever;
    count_own();
  }

  void count_own() {
    ensure(receive(notary_.self(), lft::Message(ballot_.message)).has_value(),
           "a voter refused its own ballot");
  }

  void repeat() {
    if (has_cast()) host_.broadcast(encode(ballot_.message), Release::after_sync);
    wanted_ = {};
  }

  bool count() {
    const Quorum& quorum = notary_.quorum();
    for (const Certificate& votes : ballots_.votes()) {
      if (votes.endorsements.size() >= quorum.size() && commit(votes)) return true;
      const Hash& block = votes.statement.subject;
      if (votes.endorsements.size() >= quorum.one_correct() && wanted_.is_zero() &&
          votes.statement.slot.round == round() && !candidates_.contains(block) && !proposal_) {
        wanted_ = block;
        host_.broadcast(encode(lft::Message(lft::FetchBlock{block})), Release::at_once);
      }
    }
    const lft::FailCertificate fails = ballots_.fails(round());
    if (fails.votes.size() < quorum.one_correct()) return false;
    retry_height(fails);
    return true;
  }

  bool commit(const Certificate& votes) {
    const auto found = candidates_.find(votes.statement.subject);
    if (found == candidates_.end()) return false;
    report_.block_prepared(*found->second, votes.signers());
    host_.commit({found->second, encode(votes)}, votes.signers());
    on_committed(votes);
    return true;
  }

  void on_committed(const Certificate& votes) {
    for (const auto& [hash, block] : candidates_) {
      if (hash != votes.statement.subject) report_.block_dropped(*block);
    }
    candidates_.clear();
    standing_.highest = votes;
    if (standing_.failed && standing_.failed->round <= standing_.certified()) {
      standing_.failed.reset();
    }
    host_.remember(kStandingKey, encode(standing_));
    enter_round();
  }

  void retry_height(const lft::FailCertificate& fails) {
    report_.round_failed(fails.round, leader(fails.round), signers(fails),
                         why_failed_.empty() ? "f + 1 voters failed it" : why_failed_);
    standing_.failed = fails;
    host_.remember(kStandingKey, encode(standing_));
    enter_round();
  }

  void enter_round() {
    if (entered_ == round()) return;
    entered_ = round();
    ballots_.follow(round());
    proposal_.reset();
    wanted_ = {};
    why_failed_.clear();
    timeout_ = resend_ = kNever;
    report_.round_started(round(), leader(round()),
                          standing_.failed ? "the last round failed" : "the last block committed");
    if (ballot_.round == round()) count_own();
  }

  EngineHost& host_;
  Notary& notary_;
  Reporter report_;
  std::vector<MemberId> voters_;
  lft::Scope scope_;
  Ballots ballots_;
  /// The tip's votes, and the fail votes that opened this round if any did.
  lft::Standing standing_;
  Ballot ballot_;
  /// The children of the tip.
  std::map<Hash, BlockPtr> candidates_;

  Round entered_ = 0;
  std::optional<lft::Proposal> proposal_;
  Hash wanted_;
  std::string why_failed_;
  Time timeout_ = kNever;
  Time resend_ = kNever;
};

}  // namespace

std::unique_ptr<Engine> make_lft(EngineHost& host) {
  return std::make_unique<PublishedLft>(host);
}

}  // namespace quorate::lab::published
