#include "lab/published/pbft.h"

#include <algorithm>
#include <map>
#include <set>

#include "core/notary.h"
#include "core/store.h"
#include "lab/published/priorities.h"
#include "ordering/pbft/messages.h"
#include "ordering/reporter.h"

namespace quorate::lab::published {
namespace {

constexpr std::string_view kAttemptKey = "attempt";
/// Starts a neighbour's scores, for which the repaired engine has no message.
constexpr char kSharedMark = '\x7f';
/// How many heights or views ahead a message may be and still be kept.
constexpr std::uint64_t kMostAhead = 4;

std::vector<MemberId> in_order(std::vector<MemberId> nodes) {
  std::ranges::sort(nodes);
  return nodes;
}

class PublishedPbft final : public Engine {
 public:
  PublishedPbft(EngineHost& host, std::size_t committee)
      : host_(host),
        notary_(host.notary()),
        report_(host),
        nodes_(in_order(notary_.epoch().voters())),
        primary_(notary_.epoch().voters().front()),
        seats_(committee == 0 ? nodes_.size() : std::min(committee, nodes_.size())),
        scope_{notary_.epoch().number, host.service()},
        priorities_(nodes_, notary_.self()) {
    if (const auto stored = host.recall(kAttemptKey)) {
      attempt_ = decode_stored<Attempt>(*stored, "the last attempt");
    }
    for (const BlockPtr& block : host.kept_blocks()) block_ = block;
  }

  Result<> on_message(MemberId from, std::string_view bytes) override {
    if (bytes.starts_with(kSharedMark)) {
      auto scores = decode<std::vector<Score>>(bytes.substr(1));
      if (!scores) return invalid("its scores are malformed");
      priorities_.on_shared(from, std::move(*scores));
      return {};
    }
    const auto message = decode<pbft::Message>(bytes);
    if (!message) return invalid("a message is malformed");
    return std::visit([&](const auto& each) { return this->on(from, each); }, *message);
  }

  void step() override {
    while (take_offer() || propose() || count()) {
    }
    if (host_.now().steady >= ask_at_) ask_neighbours();
  }

  Time deadline() const override { return std::min(retry_at_, ask_at_); }

  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    const auto commits = decode<Certificate>(proof);
    if (!commits || commits->statement != scope_.commit(commits->statement.slot.round,
                                                        block.header.height, block.hash)) {
      return invalid("a proof is not about its block");
    }
    std::set<MemberId> signers;
    for (const auto& [signer, signature] : commits->endorsements) {
      if (notary_.verify(signer, commits->statement, signature)) signers.insert(signer);
    }
    if (signers.size() < std::min(majority(), notary_.quorum().size())) {
      return invalid("a proof has too few commits");
    }
    return Finality{commits->signers(),
                    "It has c/2 + 1 commits, which is all that the thesis asks."};
  }

  void on_caught_up(const ProvenBlock& /*proven*/) override { on_committed(); }

  bool has_work() const override { return !host_.pool().empty() || block_ != nullptr; }

  OrderingStatus status() const override {
    const Epoch& epoch = notary_.epoch();
    OrderingStatus status{.service = "pbft",
                          .number = scope_.service,
                          .round = view(),
                          .leader = epoch.name_of(primary_),
                          .next_leader = epoch.name_of(primary_),
                          .has_work = has_work()};
    if (block_) {
      status.pending.push_back(
          report_block(epoch, *block_, prepared_ ? Level::prepared : Level::none, {}));
    }
    return status;
  }

  std::size_t held_bytes() const override {
    std::size_t bytes = priorities_.size_bytes() + (block_ ? block_->size_bytes() : 0);
    for (const auto& [height, offer] : offers_) bytes += offer.block->size_bytes();
    return bytes;
  }

 private:
  Round view() const { return std::max<Round>(attempt_.view, 1); }
  std::size_t majority() const { return (seats_ / 2) + 1; }
  bool is_near(Height height) const {
    const Height tip = host_.tip().height;
    return height <= tip + kMostAhead && height + Priorities::kWindow > tip;
  }

  Result<> on(MemberId from, const pbft::PrePrepare& offer) {
    if (from != primary_ || offer.height != offer.block->header.height) {
      return invalid("a block is not the primary's, or misstates its height");
    }
    if (auto checked = check_block(notary_, *offer.block); !checked) return checked;
    const Hash& block = offer.block->hash;
    if (auto added =
            add(from, Phase::prepare, {offer.height, offer.view}, {block, offer.signature});
        !added) {
      return added;
    }
    if (!is_near(offer.height)) return {};
    pbft::PrePrepare& held = offers_.try_emplace(offer.height, offer).first->second;
    if (held.view < offer.view) held = offer;
    return {};
  }

  Result<> on(MemberId from, const pbft::Prepare& vote) {
    return add(from, Phase::prepare, {vote.height, vote.view}, {vote.block, vote.signature});
  }

  Result<> on(MemberId from, const pbft::Commit& vote) {
    return add(from, Phase::commit, {vote.height, vote.view}, {vote.block, vote.signature});
  }

  Result<> on(MemberId from, const pbft::Inquiry& inquiry) {
    const auto scores = priorities_.own_scores({.height = inquiry.height + 1});
    host_.send(from, kSharedMark + encode(scores), Release::at_once);
    return {};
  }

  /// The thesis changes no primary and fetches no block.
  static Result<> on(MemberId /*from*/, const auto& /*other*/) { return {}; }

  Statement statement(Phase phase, const Attempt& attempt, const Hash& block) const {
    return phase == Phase::prepare ? scope_.prepare(attempt.view, attempt.height, block)
                                   : scope_.commit(attempt.view, attempt.height, block);
  }

  /// A message counts whoever sent it, in the receiver's committee or not. That is the flaw.
  Result<> add(MemberId node, Phase phase, const Attempt& attempt,
               const Priorities::Ballot& ballot) {
    if (!notary_.verify(node, statement(phase, attempt, ballot.block), ballot.signature)) {
      return invalid("a signature is bad");
    }
    if (!is_near(attempt.height) || (attempt.view > view() + kMostAhead && node != primary_))
      return {};
    Priorities::Row& row = priorities_.row(attempt);
    if ((phase == Phase::prepare ? row.prepares : row.commits).emplace(node, ballot).second) {
      report_.vote(node, phase, attempt.view, attempt.height, ballot.block);
    }
    return {};
  }

  Signature cast(Phase phase) {
    Signature signature = notary_.sign(statement(phase, attempt_, block_->hash));
    ensure(add(notary_.self(), phase, attempt_, {block_->hash, signature}).has_value(),
           "a node refused its own vote");
    return signature;
  }

  void send_to_committee(const pbft::Message& message) {
    const Bytes bytes = encode(message);
    for (const MemberId node : committee_) {
      if (node != notary_.self()) host_.send(node, bytes, Release::after_sync);
    }
  }

  void begin(const Attempt& attempt, const BlockPtr& block) {
    if (ask_at_ != kNever) ask_neighbours();
    if (attempt.view != attempt_.view) {
      report_.round_started(attempt.view, primary_, "the primary tries a block");
    }
    if (block_ && block_->hash != block->hash) host_.discard_block(*block_);
    attempt_ = attempt;
    block_ = block;
    prepared_ = false;
    host_.remember(kAttemptKey, encode(attempt_));
    host_.keep_block(block);
    const bool ranks = priorities_.has_history(attempt);
    committee_ = ranks ? priorities_.top(attempt, seats_) : nodes_;
    needed_ = ranks ? majority() : notary_.quorum().size();
  }

  bool take_offer() {
    const Tip tip = host_.tip();
    offers_.erase(offers_.begin(), offers_.upper_bound(tip.height));
    const auto next = offers_.extract(tip.height + 1);
    if (!next) return false;
    const pbft::PrePrepare& offer = next.mapped();
    const Attempt attempt{offer.height, offer.view};
    if (attempt <= attempt_ || offer.block->header.parent != tip.hash) return false;
    begin(attempt, offer.block);
    report_.block_received(*block_);
    send_to_committee(pbft::Prepare{offer.view, offer.height, block_->hash, cast(Phase::prepare),
                                    offer.signature});
    return true;
  }

  bool propose() {
    if (primary_ != notary_.self() || !has_work()) return false;
    const Now now = host_.now();
    if (needed_ > 0 && now.steady < retry_at_) return false;
    const Tip tip = host_.tip();
    if (block_) {
      report_.round_failed(view(), primary_, {}, "too few messages came in time");
      begin({tip.height + 1, view() + 1}, BlockPtr(block_));
    } else {
      begin({tip.height + 1, view()}, make_block({.epoch = scope_.epoch,
                                                  .height = tip.height + 1,
                                                  .parent = tip.hash,
                                                  .round = view(),
                                                  .proposer = primary_,
                                                  .time_ms = now.wall_ms()},
                                                 host_.pool().select({})));
    }
    retry_at_ = now.steady + notary_.epoch().settings.base_timeout();
    report_.block_proposed(*block_);
    host_.broadcast(encode(pbft::Message(pbft::PrePrepare{attempt_.view, attempt_.height, block_,
                                                          cast(Phase::prepare)})),
                    Release::after_sync);
    return true;
  }

  Certificate gather(Phase phase) {
    const Priorities::Row& row = priorities_.row(attempt_);
    Certificate votes{.statement = statement(phase, attempt_, block_->hash)};
    for (const auto& [node, ballot] : phase == Phase::prepare ? row.prepares : row.commits) {
      if (ballot.block == block_->hash) votes.endorsements.push_back({node, ballot.signature});
    }
    return votes;
  }

  bool count() {
    if (needed_ == 0) return false;
    const Certificate votes = gather(prepared_ ? Phase::commit : Phase::prepare);
    if (votes.endorsements.size() < needed_) return false;
    if (std::exchange(prepared_, true)) {
      host_.commit({block_, encode(votes)}, votes.signers());
      on_committed();
      // A host whose epoch has ended moves its tip no further.
      return host_.tip().height == attempt_.height;
    }
    report_.block_prepared(*block_, votes.signers());
    send_to_committee(
        pbft::Commit{attempt_.view, attempt_.height, block_->hash, cast(Phase::commit)});
    return true;
  }

  void on_committed() {
    block_.reset();
    needed_ = 0;
    retry_at_ = kNever;
    // Late votes count, so the neighbours are given time to hear theirs.
    ask_at_ = std::min(ask_at_, host_.now().steady + (notary_.epoch().settings.heartbeat / 2));
  }

  void ask_neighbours() {
    ask_at_ = kNever;
    const Bytes inquiry = encode(pbft::Message(pbft::Inquiry{view(), host_.tip().height}));
    for (const MemberId node : priorities_.neighbours())
      host_.send(node, inquiry, Release::at_once);
  }

  EngineHost& host_;
  Notary& notary_;
  Reporter report_;
  std::vector<MemberId> nodes_;
  MemberId primary_;
  std::size_t seats_;
  pbft::Scope scope_;
  Priorities priorities_;
  /// The primary's latest for each height above the tip.
  std::map<Height, pbft::PrePrepare> offers_;

  /// The last that it voted in, and its block until the height commits.
  Attempt attempt_;
  BlockPtr block_;
  /// Whom it sends to in this attempt, and how many messages it needs; 0 outside an attempt.
  std::vector<MemberId> committee_;
  std::size_t needed_ = 0;
  bool prepared_ = false;
  Time retry_at_ = kNever;
  Time ask_at_ = kNever;
};

}  // namespace

std::unique_ptr<Engine> make_pbft(EngineHost& host, std::size_t committee) {
  return std::make_unique<PublishedPbft>(host, committee);
}

}  // namespace quorate::lab::published
