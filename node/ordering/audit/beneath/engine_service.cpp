// Makes lft, raft or pbft an ordering service, with a catch-up of its own: the replica's serves
// only audited blocks, and the engine's are ahead of those.

#include <map>

#include "core/codec.h"
#include "core/limits.h"
#include "core/outside_address.h"
#include "ordering/allowance.h"
#include "ordering/audit/audit.h"
#include "ordering/audit/beneath/stage.h"
#include "ordering/audit/outside/outside_service.h"

namespace quorate::audit {
namespace beneath {
namespace {

constexpr std::size_t kOrderedBlocks = 256;
constexpr std::size_t kOrderedBytes = limits::kMiB;
/// An engine that is further than this behind the audited ledger skips what lies between.
constexpr Height kLongestReplay = 32;

class EngineService final : public Service {
 public:
  EngineService(ServiceHost& host, EngineFactory engines)
      : host_(host), engines_(std::move(engines)), stage_(host), engine_(engines_(stage_)) {
    EngineHost& member = host.member();
    if (const BlockPtr last = member.committed_block(member.tip().height)) note_audited(*last);
  }

  void broadcast(const BatchPtr& entry, Submission submission) override {
    stage_.offer(entry, submission);
  }

  std::optional<Delivery> deliver(ServicePosition from) override {
    Shelf& shelf = stage_.shelf();
    shelf.release(from);
    const std::optional<Height> height = shelf.next_from(from);
    const std::optional<ProvenBlock> proven = height ? shelf.at(*height) : std::nullopt;
    return proven ? std::optional(delivery_of(*proven->block)) : std::nullopt;
  }

  Result<> on_message(MemberId from, std::string_view message) override {
    Result<> taken = dispatch(from, message);
    if (taken || stage_.notary().quorum().byzantine) return taken;
    // Under raft, one liar is enough to make correct voters contradict each other.
    host_.ignore(std::move(taken.error().message));
    return {};
  }

  Bytes note() override { return encode(stage_.tip().height); }

  /// A voter that is only a moment behind gets there through its engine, so it takes two notes.
  void on_note(MemberId from, std::string_view note) override {
    Peer& peer = peers_[from];
    const Height before = std::exchange(peer.height, decode<Height>(note).value_or(0));
    const Time now = stage_.now().steady;
    if (std::min(before, peer.height) > stage_.tip().height && now >= ask_at_ &&
        now >= peer.ask_at) {
      ask(from);
    }
  }

  void step() override {
    if (!is_resting()) engine_->step();
  }
  Time deadline() const override { return is_resting() ? kNever : engine_->deadline(); }
  void hand_over() override { engine_->hand_over(); }
  std::size_t held_bytes() const override {
    return engine_->held_bytes() + stage_.shelf().size_bytes();
  }

  void on_committed(const Block& block) override {
    stage_.shelf().on_audited(block);
    note_audited(block);
    for (auto& [voter, peer] : peers_) peer.overdue_bytes = 0;
  }

  void describe(OrderingStatus& status) const override {
    OrderingStatus own = engine_->status();
    status.round = own.round;
    status.leader = std::move(own.leader);
    status.next_leader = std::move(own.next_leader);
    status.fail_votes = std::move(own.fail_votes);
  }

 private:
  struct Peer {
    Height height = 0;
    /// One that gave nothing of use waits longer for its next turn than the others.
    Time ask_at = Time::min();
    /// Of the batches that it has passed on since the audited ledger last grew.
    std::size_t overdue_bytes = 0;
  };

  [[nodiscard]] bool is_resting() const { return stage_.shelf().is_overfull(); }

  void note_audited(const Block& block) {
    const std::optional<AuditMark>& mark = block.header.audit;
    if (mark && mark->service == host_.number() &&
        block.header.epoch == stage_.notary().epoch().number) {
      audited_ = mark->position;
    }
  }

  Result<> dispatch(MemberId from, std::string_view message) {
    if (is_resting()) return {};
    if (message.starts_with(kEngineLane)) return engine_->on_message(from, message.substr(1));
    const auto decoded = message.starts_with(kCatchUpLane)
                             ? decode<CatchUpMessage>(message.substr(1))
                             : std::nullopt;
    if (!decoded) return invalid("a message of the ordering service is malformed");
    return std::visit([&](const auto& body) { return on(from, body); }, *decoded);
  }

  void send(MemberId to, const CatchUpMessage& message, Release release) {
    host_.send(to, kCatchUpLane + encode(message), release);
  }

  void ask(MemberId peer) {
    const Settings& settings = stage_.notary().epoch().settings;
    const Height tip = stage_.tip().height;
    asked_ = peer;
    ask_at_ = stage_.now().steady + (settings.heartbeat * 2);
    peers_[peer].ask_at = ask_at_ + settings.base_timeout();
    send(peer, FetchOrdered{audited_ > tip + kLongestReplay ? audited_ : tip + 1},
         Release::at_once);
  }

  Result<> on(MemberId from, const FetchOrdered& fetch) {
    if (!allowance_.admits(from)) return {};
    Ordered answer;
    std::size_t bytes = 0;
    // What is pruned lies below the asker's audited height, or will once it has caught up.
    const Height first = stage_.shelf().skip_pruned(fetch.first);
    while (answer.blocks.size() < kOrderedBlocks) {
      std::optional<ProvenBlock> proven = stage_.shelf().at(first + answer.blocks.size());
      if (!proven) break;
      bytes += proven->block->size_bytes() + proven->proof.size();
      if (!answer.blocks.empty() && bytes > kOrderedBytes) break;
      allowance_.charge(from, *proven->block);
      answer.blocks.push_back(std::move(*proven));
    }
    if (!answer.blocks.empty()) send(from, answer, Release::after_sync);
    return {};
  }

  Result<> on(MemberId from, const Ordered& answer) {
    // Under raft a proof is only its sender's word, which nobody may volunteer.
    if (from != asked_) return {};
    const Height before = stage_.tip().height;
    for (const ProvenBlock& proven : answer.blocks) {
      if (auto taken = take(proven); !taken) return taken;
    }
    if (stage_.tip().height == before) return {};
    asked_ = kNobody;
    ask_at_ = peers_[from].ask_at = stage_.now().steady;
    if (peers_[from].height > stage_.tip().height) ask(from);
    return {};
  }

  Result<> on(MemberId from, const Overdue& overdue) {
    const Batch& entry = *overdue.entry;
    if (auto checked = check_batch(stage_.notary(), entry); !checked) return checked;
    // Only batches can take up much of the layer's window, and each leads to a commit.
    const bool is_batch = entry.purpose == Purpose::batch;
    std::size_t& taken = peers_[from].overdue_bytes;
    if (is_batch && taken >= limits::kBlockBytes) return {};
    if (stage_.take(from, overdue) && is_batch) taken += entry.size_bytes();
    return {};
  }

  Result<> take(const ProvenBlock& proven) {
    const Header& header = proven.block->header;
    const Tip tip = stage_.tip();
    const bool follows = header.height == tip.height + 1;
    if (header.height <= tip.height || (!follows && header.height > audited_)) return {};
    if (follows && header.parent != tip.hash) {
      return invalid("its block does not extend what the ordering service has committed here");
    }
    if (auto checked = check_block(stage_.notary(), *proven.block); !checked) return checked;
    const Result<Finality> finality = engine_->check_proof(*proven.block, proven.proof);
    if (!finality) return failure(finality.error());
    if (follows) {
      stage_.commit(proven, finality->voters);
    } else {
      // As after a restart: the engine keeps its promises, and finds a higher tip.
      engine_.reset();
      stage_.skip_to(proven);
      engine_ = engines_(stage_);
    }
    engine_->on_caught_up(proven);
    return {};
  }

  ServiceHost& host_;
  EngineFactory engines_;
  Stage stage_;
  std::unique_ptr<Engine> engine_;
  /// The engine's height that the audited ledger has reached.
  Height audited_ = 0;
  Allowance allowance_{stage_};
  std::map<MemberId, Peer> peers_;
  MemberId asked_ = kNobody;
  Time ask_at_ = Time::min();
};

}  // namespace
}  // namespace beneath

ServiceFactory engine_services(EngineFactory engines) {
  return [engines = std::move(engines)](ServiceHost& host) -> std::unique_ptr<Service> {
    if (is_outside(host.member().notary().epoch().settings.candidate(host.number()))) {
      return make_outside_service(host);
    }
    return std::make_unique<beneath::EngineService>(host, engines);
  };
}

}  // namespace quorate::audit
