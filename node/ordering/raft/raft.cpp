#include "ordering/raft/raft.h"

#include <algorithm>
#include <set>

#include "core/codec.h"
#include "core/text.h"
#include "ordering/raft/campaign.h"
#include "ordering/raft/leadership.h"

namespace quorate::raft {
namespace {

/// Hands each message to the part that it concerns, and moves between following and leading.
class Raft final : public Engine {
 public:
  explicit Raft(EngineHost& host);

  Result<> on_message(MemberId from, std::string_view message) override;
  void step() override;
  Time deadline() const override { return context_.alarm.next(); }
  Result<Finality> check_proof(const Block& block, std::string_view proof) override;
  void on_caught_up(const ProvenBlock& proven) override;
  void hand_over() override;
  Bytes testimony() override;
  bool adopt(const std::vector<Bytes>& testimonies) override;
  bool has_work() const override { return !host_.pool().empty() || log_.has_uncommitted(); }
  OrderingStatus status() const override;
  std::size_t held_bytes() const override { return log_.size_bytes(); }

 private:
  Result<> on(MemberId from, const Append& append);
  Result<> on(MemberId from, const Stored& stored);
  Result<> on(MemberId from, const Mismatch& mismatch);
  Result<> on(MemberId from, const RequestVote& request);
  Result<> on(MemberId from, const Vote& vote);
  Result<> on(MemberId from, const TimeoutNow& timeout);
  Result<> on(MemberId from, const Resign& resign);

  void announce_start();
  void time_work();
  void follow();
  void send_mismatch(MemberId to, Height height);
  [[nodiscard]] bool has_leader();
  [[nodiscard]] bool can_lead();
  void set_leader(MemberId leader, std::string why);
  void lose_leader(const std::vector<MemberId>& against, std::string why);
  void enter(Round term, MemberId witness);
  void stand(const std::string& why);
  void resign(const std::string& why);

  EngineHost& host_;
  Context context_;
  Safety safety_{context_};
  Log log_{context_};
  Campaign campaign_{context_, safety_, log_};
  std::optional<Leadership> leadership_;
  PoolTimer pool_timer_{host_, context_.alarm};

  /// Of the current term. It stays while it is only doubted.
  MemberId leader_ = kNobody;
  MemberId last_leader_ = safety_.voted_for();
  bool announced_ = false;
  Time heard_at_ = context_.now();
  /// When work arrived or the last block committed; nothing while idle.
  std::optional<Time> waiting_since_;
  Height timed_height_ = log_.committed();
  Time abstain_until_ = Time::min();
};

Raft::Raft(EngineHost& host) : host_(host), context_(host) {
  if (safety_.term() > 1) return;
  if (safety_.leads_first_term()) leadership_.emplace(context_, safety_, log_);
  if (leadership_ || context_.first_leader != context_.self) leader_ = context_.first_leader;
}

Result<> Raft::on_message(MemberId from, std::string_view message) {
  const std::optional<Message> decoded = decode<Message>(message);
  if (!decoded) return invalid("a raft message is malformed");
  announce_start();
  return std::visit(
      [&](const auto& content) -> Result<> {
        if (content.term == 0 || std::max(content.term, content.height) > kLargestNumber) {
          return invalid("a raft message names an impossible term or height");
        }
        return on(from, content);
      },
      *decoded);
}

Result<> Raft::on(MemberId from, const Append& append) {
  if (append.term < safety_.term()) {
    send_mismatch(from, append.height);
    return {};
  }
  if (append.committed.height > 0) {
    if (auto checked = context_.check_majority(append.committed.stored_by); !checked)
      return checked;
  }
  enter(append.term, from);
  if (leader_ != from) {
    if (leader_ != kNobody || (append.term == 1 && from != context_.first_leader)) {
      return invalid("an append comes from a voter that does not lead its term");
    }
    set_leader(from, context_.name_of(from) + " was elected");
  }
  heard_at_ = context_.now();
  campaign_.stop();
  if (host_.disk_stalled()) return {};

  const Result<std::optional<Height>> accepted = log_.accept(append);
  if (!accepted) return failure(accepted.error());
  if (!*accepted) {
    send_mismatch(from, append.height);
    return {};
  }
  const Height matched = **accepted;
  if (matched >= append.last) safety_.on_log_complete();
  const Hash block = log_.hash_at(matched).value_or(Hash{});
  const Height before = log_.committed();
  log_.commit(std::min(append.committed.height, matched), append.committed.stored_by);
  // An answer to a mere notice would cost a sync. The next append or probe gets one.
  if (append.blocks.empty() && log_.committed() > before && log_.committed() == matched) return {};
  context_.send(
      from,
      Stored{
          .term = append.term, .height = matched, .block = block, .committed = log_.committed()});
  return {};
}

void Raft::send_mismatch(MemberId to, Height height) {
  if (host_.disk_stalled()) return;
  context_.send(to, Mismatch{.term = safety_.term(),
                             .height = height,
                             .last = log_.last(),
                             .last_block = log_.last_block(),
                             .committed = log_.committed()});
}

Result<> Raft::on(MemberId from, const Stored& stored) {
  if (!leadership_ || stored.term != safety_.term()) return {};
  return leadership_->link_to(from).on_stored(stored);
}

Result<> Raft::on(MemberId from, const Mismatch& mismatch) {
  enter(mismatch.term, from);
  if (leadership_ && mismatch.term == safety_.term()) {
    leadership_->link_to(from).on_mismatch(mismatch);
  }
  return {};
}

Result<> Raft::on(MemberId from, const RequestVote& request) {
  if (request.last_term >= request.term) {
    return invalid("a candidate claims a block from the term that it stands for");
  }
  if (host_.disk_stalled()) return {};
  const LogEnd theirs{.term = request.last_term, .height = request.height};
  bool granted = false;
  if (request.pre_vote) {
    if (from == leader_ && request.term > safety_.term()) {
      lose_leader({from}, context_.name_of(from) + " no longer leads");
    }
    granted = !has_leader() && safety_.would_vote(from, request.term, theirs, log_.end());
    if (leadership_) leadership_->link_to(from).on_doubt();
  } else {
    enter(request.term, from);
    const bool is_new = safety_.voted_for() != from;
    granted = safety_.vote(from, request.term, theirs, log_.end());
    if (granted && is_new) {
      context_.reporter.leader_vote(context_.self, Phase::elect, request.term,
                                    context_.name_of(from));
      campaign_.wait_for_outcome();
    }
  }
  context_.send(from, Vote{.term = request.term,
                           .height = log_.last(),
                           .voter_term = safety_.term(),
                           .pre_vote = request.pre_vote,
                           .granted = granted});
  return {};
}

Result<> Raft::on(MemberId from, const Vote& vote) {
  if (vote.voter_term > kLargestNumber) return invalid("a vote names an impossible term");
  // Without this, a voter with the best log but an old term could never win a pre-vote.
  if (!vote.granted) enter(vote.voter_term, from);
  campaign_.on_vote(from, vote);
  return {};
}

Result<> Raft::on(MemberId from, const TimeoutNow& timeout) {
  if (timeout.term == safety_.term() && from == leader_ && log_.last() >= timeout.height &&
      can_lead()) {
    stand(context_.name_of(from) + " handed over");
  }
  return {};
}

Result<> Raft::on(MemberId from, const Resign& resign) {
  if (resign.term == safety_.term() && from == leader_) {
    lose_leader({from}, context_.name_of(from) + " stepped down");
  }
  return {};
}

void Raft::step() {
  context_.alarm.clear();
  announce_start();
  time_work();
  if (leadership_) {
    if (const auto reason = leadership_->reason_to_resign()) resign(*reason);
  }
  if (!leadership_) follow();
  if (leadership_) {
    leadership_->step();
    // Sets the timers for the blocks that were just made.
    std::ignore = leadership_->reason_to_resign();
  }
}

void Raft::announce_start() {
  if (std::exchange(announced_, true)) return;
  context_.reporter.round_started(
      safety_.term(), leader_,
      leader_ == kNobody ? "it started without knowing a leader" : "the epoch names its leader");
}

void Raft::time_work() {
  const bool committed = std::exchange(timed_height_, log_.committed()) != log_.committed();
  if (committed && waiting_since_) context_.backoff.on_commit(context_.now() - *waiting_since_);
  if (!has_work()) {
    waiting_since_.reset();
  } else if (committed || !waiting_since_) {
    waiting_since_ = context_.now();
  }
}

void Raft::follow() {
  if (leader_ != kNobody && pool_timer_.should_forward() &&
      host_.pool().has_beyond(log_.uncommitted())) {
    host_.forward_pool(leader_);
  }
  if (has_leader() || !can_lead()) {
    campaign_.stop();
    return;
  }
  if (!campaign_.has_won()) {
    campaign_.step(last_leader_);
    if (campaign_.may_stand()) {
      stand(leader_ == kNobody       ? "there was no leader"
            : host_.is_dead(leader_) ? "heartbeats show " + context_.name_of(leader_) + " dead"
                                     : context_.name_of(leader_) + " left work waiting");
    }
  }
  if (campaign_.has_won()) {
    const std::vector<std::string> voters = context_.epoch.names_of(campaign_.voters());
    set_leader(context_.self,
               context_.name_of(context_.self) + " was elected by " + in_words(voters));
    campaign_.stop();
    leadership_.emplace(context_, safety_, log_);
  }
}

bool Raft::has_leader() {
  if (leadership_) return true;
  if (leader_ == kNobody) return false;
  if (host_.is_dead(leader_) && context_.alarm.due(heard_at_ + context_.heartbeat)) return false;
  return !waiting_since_ ||
         !context_.alarm.due(std::max(heard_at_, *waiting_since_) + context_.backoff.timeout());
}

bool Raft::can_lead() {
  return !host_.disk_stalled() && context_.alarm.due(abstain_until_);
}

void Raft::set_leader(MemberId leader, std::string why) {
  leader_ = last_leader_ = leader;
  pool_timer_.restart();
  context_.reporter.round_started(safety_.term(), leader, std::move(why));
}

void Raft::lose_leader(const std::vector<MemberId>& against, std::string why) {
  if (leader_ != kNobody) {
    context_.reporter.round_failed(safety_.term(), leader_, against, std::move(why));
  }
  leader_ = kNobody;
  leadership_.reset();
}

void Raft::enter(Round term, MemberId witness) {
  if (term <= safety_.term()) return;
  const std::string why = context_.name_of(witness) + " is in term " + std::to_string(term);
  lose_leader({witness}, why);
  safety_.enter(term);
  campaign_.stop();
  if (has_work()) context_.backoff.grow();
  context_.reporter.round_started(term, kNobody, why);
}

void Raft::stand(const std::string& why) {
  lose_leader(campaign_.pre_voters(), why);
  if (!campaign_.stand()) return;
  if (has_work()) context_.backoff.grow();
  context_.reporter.round_started(safety_.term(), kNobody, why);
  context_.reporter.leader_vote(context_.self, Phase::elect, safety_.term(),
                                context_.name_of(context_.self));
}

void Raft::resign(const std::string& why) {
  lose_leader({context_.self}, context_.name_of(context_.self) + " stepped down: " + why);
  host_.broadcast(encode(Message(Resign{.term = safety_.term(), .height = log_.last()})),
                  Release::at_once);
}

Result<Finality> Raft::check_proof(const Block& block, std::string_view proof) {
  std::optional<CommitProof> decoded = decode<CommitProof>(proof);
  if (!decoded) return invalid("a raft proof is malformed");
  if (!block.basis.empty() || block.header.round == 0 || block.header.round > kLargestNumber) {
    return invalid("a block was not made by a raft leader");
  }
  if (auto checked = context_.check_majority(decoded->stored_by); !checked) {
    return failure(checked.error());
  }
  std::string reason = in_words(context_.epoch.names_of(decoded->stored_by)) +
                       " stored it, and the leader committed it.";
  return Finality{.voters = std::move(decoded->stored_by), .reason = std::move(reason)};
}

void Raft::on_caught_up(const ProvenBlock& proven) {
  announce_start();
  enter(proven.block->header.round, proven.block->header.proposer);
  if (!log_.on_caught_up(*proven.block) && leadership_) resign("its log lacked a committed block");
}

void Raft::hand_over() {
  if (context_.voters.size() == 1) return;
  abstain_until_ = context_.now() + (context_.base_timeout * 2);
  if (!leadership_) return;
  leadership_->hand_over();
  step();
}

Bytes Raft::testimony() {
  return encode(Testimony{.witness = context_.self, .term = safety_.term(), .log = log_.end()});
}

bool Raft::adopt(const std::vector<Bytes>& testimonies) {
  std::set<MemberId> missing(context_.voters.begin(), context_.voters.end());
  missing.erase(context_.self);
  Testimony highest{.witness = context_.self};
  Round term = safety_.term();
  for (const Bytes& bytes : testimonies) {
    const std::optional<Testimony> heard = decode<Testimony>(bytes);
    if (!heard || missing.erase(heard->witness) == 0 || heard->log.term > heard->term ||
        std::max(heard->term, heard->log.height) >= kLargestNumber) {
      return false;
    }
    term = std::max(term, heard->term);
    if (heard->log >= highest.log) highest = *heard;
  }
  if (!missing.empty()) return false;
  leadership_.reset();
  leader_ = kNobody;
  safety_.adopt(highest, term);
  return true;
}

OrderingStatus Raft::status() const {
  OrderingStatus status{.service = "raft",
                        .number = host_.service(),
                        .round = safety_.term(),
                        .leader = leader_ == kNobody ? "" : context_.name_of(leader_),
                        .fail_votes = context_.epoch.names_of(campaign_.pre_voters()),
                        .pending = log_.report(),
                        .has_work = has_work()};
  const MemberId best = leadership_ ? leadership_->best_successor() : kNobody;
  const std::vector<MemberId> order = context_.successors_of(last_leader_);
  if (!order.empty()) status.next_leader = context_.name_of(best == kNobody ? order.front() : best);
  return status;
}

}  // namespace

std::unique_ptr<Engine> make_engine(EngineHost& host) {
  return std::make_unique<Raft>(host);
}

}  // namespace quorate::raft
