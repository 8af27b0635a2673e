#include "faults/byzantine.h"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "faults/audited.h"
#include "faults/classify.h"
#include "faults/delay_line.h"
#include "faults/forwarding_host.h"
#include "faults/lies/liar.h"
#include "ordering/reporter.h"

namespace quorate::faults {
namespace {

constexpr std::size_t kHiddenVotes = 64;

/// The honest engine's view of its member.
class CorruptHost final : public ForwardingHost {
 public:
  CorruptHost(EngineHost& host, const ActiveFaults& active)
      : ForwardingHost(host),
        active_(active),
        epoch_(host.notary().epoch()),
        self_(host.notary().self()),
        name_(epoch_.name_of(self_)),
        liar_(make_liar(host)) {}

  void send(MemberId to, const Bytes& message, Release release) override {
    if (!active_.any_byzantine()) return outer().send(to, message, release);
    misbehave({to}, message);
  }

  void broadcast(const Bytes& message, Release release) override {
    if (!active_.any_byzantine()) return outer().broadcast(message, release);
    misbehave(others(), message);
  }

  const Pool& pool() const override { return censored_ ? *censored_ : outer().pool(); }

  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override {
    outer().commit(proven, voters);
    on_committed(*proven.block);
  }

  /// Observers are not told of votes and proposals that never leave the member.
  void emit(Event event) override {
    const bool proposed = event.kind == EventKind::block_proposed;
    if ((proposed || event.kind == EventKind::round_started) && event.member == name_) {
      led_round_ = event.round;
    }
    const bool voted = event.kind == EventKind::vote_cast;
    if (active_.has(FaultKind::mute) && (voted || proposed)) return;
    const bool for_block = event.phase == Phase::prepare || event.phase == Phase::commit;
    if (voted && for_block && rejects(event.round)) return;
    outer().emit(std::move(event));
  }

  void on_committed(const Block& block) {
    if (censored_) censored_->on_committed(block);
  }

  /// The engine counts its own vote even when it is never sent. Hiding another from it keeps a
  /// rejecter from completing a certificate that the others could not have made.
  bool hides(MemberId from, std::string_view message) {
    if (!active_.has(FaultKind::reject)) return false;
    const MessageInfo info = classify_body(epoch_.settings.ordering, message);
    if (info.kind != MessageKind::vote || !rejects(info.round)) return false;
    if (hidden_.size() > kHiddenVotes) hidden_.erase(hidden_.begin());
    return hidden_.try_emplace({info.round, info.height}, from).first->second == from;
  }

  /// What the engine should take `message` for, if not for what it is.
  std::optional<Bytes> reinterpret(std::string_view message) {
    return active_.has(FaultKind::equivocate) ? liar_->reinterpret(message) : std::nullopt;
  }

  void step() {
    while (const auto late = late_.pop(now().steady, lateness())) {
      outer().send(late->to, late->message, Release::after_sync);
    }
    censor();
  }

  [[nodiscard]] Time deadline() const { return late_.due(lateness()); }

 private:
  struct Late {
    MemberId to;
    Bytes message;
  };

  void misbehave(const std::vector<MemberId>& recipients, const Bytes& message) {
    if (active_.has(FaultKind::mute)) return;
    const MessageInfo info = classify_body(epoch_.settings.ordering, message);
    const bool vote = info.kind == MessageKind::vote || info.kind == MessageKind::commit;
    if (vote && rejects(info.round)) return object(info);

    // A leader's own vote would let the others fetch the block that it is holding back.
    const bool gives_away = info.kind == MessageKind::vote && info.round == led_round_;
    const bool slow = active_.has(FaultKind::slow) && (gives_away || liar_->leads_with(info.kind));
    for (const MemberId to : recipients) {
      std::vector<Bytes> story{message};
      if (active_.has(FaultKind::equivocate)) story = liar_->equivocate(to, info.round, message);
      for (const Bytes& told : story) {
        if (slow) {
          late_.push(now().steady, {to, told}, told.size());
        } else {
          outer().send(to, told, Release::after_sync);
        }
      }
    }
  }

  [[nodiscard]] bool rejects(Round round) const {
    return active_.has(FaultKind::reject) && round != led_round_;
  }

  void object(const MessageInfo& vote) {
    if (vote.kind != MessageKind::vote) return;
    const auto objection = liar_->objection(vote);
    if (!objection) return;
    outer().broadcast(*objection, Release::after_sync);
    if (std::exchange(rejected_round_, vote.round) != vote.round) {
      Reporter(outer()).leader_vote(self_, Phase::fail, vote.round, "it rejects good blocks");
    }
  }

  /// Leaves the last fifth of the timeout for the proposal and the votes to travel.
  [[nodiscard]] Duration lateness() const {
    return active_.has(FaultKind::slow) ? epoch_.settings.base_timeout() * 4 / 5 : Duration::zero();
  }

  /// Keeps a copy of the pool that lacks the victims' batches.
  void censor() {
    std::vector<MemberId> victims;
    if (active_.has(FaultKind::censor)) {
      for (const Member& member : epoch_.members) {
        if (active_.censors(member.name)) victims.push_back(member.id);
      }
    }
    if (victims != victims_) censored_.reset();
    victims_ = std::move(victims);
    if (victims_.empty()) return;

    if (!censored_) censored_.emplace();
    for (std::vector<BlockPtr> seen; outer().pool().has_beyond(seen);) {
      std::vector<BatchPtr> batches = outer().pool().select(seen);
      for (const BatchPtr& batch : batches) {
        if (std::ranges::count(victims_, batch->origin) > 0) continue;
        censored_->add(batch, std::numeric_limits<Height>::max(), now().steady);
      }
      seen.push_back(std::make_shared<const Block>(Block{.batches = std::move(batches)}));
    }
  }

  [[nodiscard]] std::vector<MemberId> others() const {
    std::vector<MemberId> voters = epoch_.voters();
    std::erase(voters, self_);
    return voters;
  }

  const ActiveFaults& active_;
  const Epoch& epoch_;
  MemberId self_;
  std::string name_;
  std::unique_ptr<Liar> liar_;
  Round led_round_ = 0;
  Round rejected_round_ = 0;
  std::map<std::pair<Round, Height>, MemberId> hidden_;
  DelayLine<Late> late_;
  std::vector<MemberId> victims_;
  std::optional<Pool> censored_;
};

class CorruptibleEngine final : public Engine {
 public:
  CorruptibleEngine(EngineHost& host, const EngineFactory& honest, const ActiveFaults& active)
      : host_(host, active), engine_(honest(host_)) {}

  Result<> on_message(MemberId from, std::string_view message) override {
    if (host_.hides(from, message)) return {};
    const auto meant = host_.reinterpret(message);
    return engine_->on_message(from, meant ? *meant : message);
  }
  void step() override {
    host_.step();
    engine_->step();
  }
  Time deadline() const override { return std::min(engine_->deadline(), host_.deadline()); }
  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    return engine_->check_proof(block, proof);
  }
  void on_caught_up(const ProvenBlock& proven) override {
    host_.on_committed(*proven.block);
    engine_->on_caught_up(proven);
  }
  void hand_over() override { engine_->hand_over(); }
  Bytes testimony() override { return engine_->testimony(); }
  bool adopt(const std::vector<Bytes>& testimonies) override { return engine_->adopt(testimonies); }
  bool has_work() const override { return engine_->has_work(); }
  OrderingStatus status() const override { return engine_->status(); }
  std::size_t held_bytes() const override { return engine_->held_bytes(); }

 private:
  CorruptHost host_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace

EngineFactory corruptible(EngineFactory honest, const ActiveFaults& active) {
  return [honest = std::move(honest), &active](EngineHost& host) -> std::unique_ptr<Engine> {
    if (host.notary().epoch().settings.audit) {
      return make_audited(host, corruptible(honest, active), active);
    }
    return std::make_unique<CorruptibleEngine>(host, honest, active);
  };
}

}  // namespace quorate::faults
