#include "faults/orderer.h"

#include <algorithm>

#include "core/outside_address.h"
#include "faults/lies/audit.h"

namespace quorate::faults {
namespace {

class SpoilableService final : public audit::Service {
 public:
  SpoilableService(audit::ServiceHost& host, std::unique_ptr<Service> honest,
                   const ActiveFaults& active)
      : honest_(std::move(honest)),
        active_(active),
        notary_(host.member().notary()),
        number_(host.number()),
        outside_(is_outside(notary_.epoch().settings.candidate(number_))) {}

  void broadcast(const BatchPtr& entry, audit::Submission submission) override {
    if (spoiled(FaultKind::orderer_censor, notary_.epoch().name_of(entry->origin))) return;
    // An engine among the voters is muted at its messages, and an outside service has none.
    if (outside_ && active_.has(FaultKind::mute)) return;
    honest_->broadcast(active_.has(FaultKind::lie) ? falsify(notary_, entry) : entry, submission);
  }

  std::optional<audit::Delivery> deliver(audit::ServicePosition from) override {
    if (spoiled(FaultKind::orderer_stall)) return std::nullopt;
    std::optional<audit::Delivery> delivery = honest_->deliver(from);
    if (delivery && spoiled(FaultKind::orderer_fork) && in_second_half()) {
      // The time makes even a block of one transaction differ.
      std::ranges::reverse(delivery->parcels);
      ++delivery->time_ms;
    }
    return delivery;
  }

  Result<> on_message(MemberId from, std::string_view message) override {
    return honest_->on_message(from, message);
  }
  Bytes note() override { return honest_->note(); }
  void on_note(MemberId from, std::string_view note) override { honest_->on_note(from, note); }
  void step() override { honest_->step(); }
  Time deadline() const override { return honest_->deadline(); }
  void hand_over() override { honest_->hand_over(); }
  std::size_t held_bytes() const override { return honest_->held_bytes(); }
  void on_committed(const Block& block) override { honest_->on_committed(block); }
  std::optional<audit::Trouble> trouble() const override { return honest_->trouble(); }
  void describe(OrderingStatus& status) const override { honest_->describe(status); }

 private:
  [[nodiscard]] bool spoiled(FaultKind kind, std::string_view victim = {}) const {
    return active_.spoils(number_, kind, victim);
  }

  [[nodiscard]] bool in_second_half() const {
    const auto lower = std::ranges::count_if(
        notary_.epoch().voters(), [this](MemberId voter) { return voter < notary_.self(); });
    return 2 * static_cast<std::size_t>(lower) >= notary_.quorum().voters;
  }

  std::unique_ptr<Service> honest_;
  const ActiveFaults& active_;
  Notary& notary_;
  std::uint64_t number_;
  bool outside_;
};

}  // namespace

audit::ServiceFactory spoilable(audit::ServiceFactory honest, const ActiveFaults& active) {
  return [honest = std::move(honest),
          &active](audit::ServiceHost& host) -> std::unique_ptr<audit::Service> {
    return std::make_unique<SpoilableService>(host, honest(host), active);
  };
}

}  // namespace quorate::faults
