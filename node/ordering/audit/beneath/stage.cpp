#include "ordering/audit/beneath/stage.h"

#include "core/codec.h"

namespace quorate::audit::beneath {
namespace {

Epoch epoch_for_engine(Epoch epoch, std::uint64_t service) {
  // An engine moves its first leader on by the service's number. The epoch's own first leader is
  // the one for the service that it starts with.
  const std::vector<MemberId> voters = epoch.voters();
  const std::size_t count = voters.size();
  epoch.first_leader = voters[(count - (epoch.first_service % count)) % count];
  epoch.settings.ordering = epoch.settings.candidate(service);
  epoch.settings.audit = false;
  return epoch;
}

std::string engine_key(std::string_view key) {
  return std::string(kServiceKeys).append("engine/").append(key);
}

}  // namespace

Stage::Stage(ServiceHost& service)
    : service_(service),
      member_(service.member()),
      epoch_(epoch_for_engine(member_.notary().epoch(), service.number())),
      notary_(member_.notary(), epoch_),
      shelf_(service) {}

void Stage::offer(const BatchPtr& entry, Submission submission) {
  // What was ordered already is ordered again only if the layer still misses it.
  const Height seen = submission == Submission::again ? tip().height : 0;
  // Under a sender that no member is, audits have a share and a turn apart from large batches.
  const MemberId own_share{~static_cast<std::uint32_t>(entry->origin)};
  pool_.add(entry, seen, now().steady, entry->purpose == Purpose::batch ? kNobody : own_share);
}

bool Stage::take(MemberId from, const Overdue& overdue) {
  const std::uint64_t before = pool_.arrivals();
  pool_.add(overdue.entry, overdue.height, now().steady, from);
  return pool_.arrivals() > before;
}

void Stage::skip_to(const ProvenBlock& proven) {
  shelf_.commit(proven);
  pool_ = Pool();
}

void Stage::forward_pool(MemberId to) {
  for (const BatchPtr& entry : pool_.select({})) {
    const CatchUpMessage message = Overdue{entry, tip().height};
    service_.send(to, kCatchUpLane + encode(message), Release::at_once);
  }
}

void Stage::remember(std::string_view key, Bytes value) {
  member_.remember(engine_key(key), std::move(value));
}

void Stage::forget(std::string_view key) {
  member_.forget(engine_key(key));
}

std::optional<Bytes> Stage::recall(std::string_view key) {
  return member_.recall(engine_key(key));
}

BlockPtr Stage::committed_block(Height height) {
  return shelf_.at(height).value_or(ProvenBlock()).block;
}

void Stage::commit(const ProvenBlock& proven, const std::vector<MemberId>& /*voters*/) {
  shelf_.commit(proven);
  pool_.on_committed(*proven.block);
}

/// Observers hear of the engine's rounds and leaders. Its blocks are not the ledger's.
void Stage::emit(Event event) {
  if (event.kind == EventKind::round_started || event.kind == EventKind::round_failed ||
      event.phase == Phase::fail || event.phase == Phase::elect) {
    member_.emit(std::move(event));
  }
}

}  // namespace quorate::audit::beneath
