#include "faults/audited.h"

#include "core/codec.h"
#include "faults/forwarding_host.h"
#include "faults/lies/audit.h"
#include "faults/orderer.h"
#include "ordering/audit/audit.h"

namespace quorate::faults {
namespace {

/// Changes what the audit layer itself sends. The engine beneath it has a host of its own.
class AuditingHost final : public ForwardingHost {
 public:
  AuditingHost(EngineHost& host, const ActiveFaults& active)
      : ForwardingHost(host), active_(active) {}

  void send(MemberId to, const Bytes& message, Release release) override {
    if (active_.has(FaultKind::mute)) return;
    const std::optional<Bytes> lie = lies_to(to) ? reword(message) : std::nullopt;
    outer().send(to, lie ? *lie : message, release);
  }

  void broadcast(const Bytes& message, Release release) override {
    if (!active_.any_byzantine()) return outer().broadcast(message, release);
    for (const MemberId voter : notary().epoch().voters()) {
      if (voter != notary().self()) send(voter, message, release);
    }
  }

  void emit(Event event) override {
    if (event.kind == EventKind::vote_cast && active_.has(FaultKind::mute)) return;
    outer().emit(std::move(event));
  }

  /// It goes with each heartbeat, and so does a liar's demand for a change.
  Bytes reword_note(Bytes honest) {
    if (active_.has(FaultKind::mute)) return {};
    auto note = active_.has(FaultKind::lie) ? decode<audit::Note>(honest) : std::nullopt;
    if (!note) return honest;
    if (note->audit) note->audit = falsify(notary(), *note->audit);
    outer().broadcast(audit::to_wire(groundless_request(notary(), note->service + 1)),
                      Release::at_once);
    return encode(*note);
  }

 private:
  /// An equivocator tells every other voter the truth.
  [[nodiscard]] bool lies_to(MemberId voter) const {
    return active_.has(FaultKind::lie) ||
           (active_.has(FaultKind::equivocate) && static_cast<std::uint32_t>(voter) % 2 == 0);
  }

  std::optional<Bytes> reword(const Bytes& bytes) {
    const std::optional<audit::Message> message = audit::read_message(bytes);
    if (!message) return std::nullopt;
    if (const auto* relay = std::get_if<audit::Relay>(&*message)) {
      return audit::to_wire(audit::Relay{falsify(notary(), relay->entry)});
    }
    if (const auto* request = std::get_if<audit::ChangeRequest>(&*message)) {
      return audit::to_wire(groundless_request(notary(), request->number));
    }
    return std::nullopt;
  }

  const ActiveFaults& active_;
};

class AuditedEngine final : public Engine {
 public:
  AuditedEngine(EngineHost& host, EngineFactory beneath, const ActiveFaults& active)
      : host_(host, active),
        layer_(audit::make_engine(host_,
                                  spoilable(audit::engine_services(std::move(beneath)), active))) {}

  Bytes note() override { return host_.reword_note(layer_->note()); }

  Result<> on_message(MemberId from, std::string_view message) override {
    return layer_->on_message(from, message);
  }
  Result<> on_note(MemberId from, std::string_view note) override {
    return layer_->on_note(from, note);
  }
  Result<> leave_service(std::uint64_t number) override { return layer_->leave_service(number); }
  void step() override { layer_->step(); }
  Time deadline() const override { return layer_->deadline(); }
  Result<Finality> check_proof(const Block& block, std::string_view proof) override {
    return layer_->check_proof(block, proof);
  }
  void on_caught_up(const ProvenBlock& proven) override { layer_->on_caught_up(proven); }
  void hand_over() override { layer_->hand_over(); }
  Bytes testimony() override { return layer_->testimony(); }
  bool adopt(const std::vector<Bytes>& testimonies) override { return layer_->adopt(testimonies); }
  bool has_work() const override { return layer_->has_work(); }
  OrderingStatus status() const override { return layer_->status(); }
  std::size_t held_bytes() const override { return layer_->held_bytes(); }

 private:
  AuditingHost host_;
  std::unique_ptr<Engine> layer_;
};

}  // namespace

std::unique_ptr<Engine> make_audited(EngineHost& host, EngineFactory beneath,
                                     const ActiveFaults& active) {
  return std::make_unique<AuditedEngine>(host, std::move(beneath), active);
}

}  // namespace quorate::faults
