// What a replica makes of its peers' messages.

#include "core/limits.h"
#include "replica/replica.h"

namespace quorate {

void Replica::on_message(MemberId from, std::string_view message) {
  if (from == context_.setup.self || epoch().find(from) == nullptr) return;
  const auto decoded =
      message.size() <= limits::kMessageBytes ? decode<PeerMessage>(message) : std::nullopt;
  const Result<> taken =
      decoded ? std::visit([&](const auto& body) { return on(from, body); }, *decoded)
              : invalid("it is malformed or over the size limit");
  if (!taken) misconduct_.on_refused(from, epoch(), taken.error());
}

Result<> Replica::on(MemberId from, const Heartbeat& heartbeat) {
  context_.send(from, HeartbeatAnswer{heartbeat.beat}, Release::at_once);
  heartbeats_.on_heartbeat(from, heartbeat);
  catch_up_.on_claim(from, heartbeat.height, epoch().settings, !votes());
  return {};
}

Result<> Replica::on(MemberId from, const HeartbeatAnswer& answer) {
  if (heartbeats_.on_answer(from, answer, context_.now.steady) && epoch().is_voter(from)) {
    intake_.offer_again(*seat_, from);
  }
  return {};
}

Result<> Replica::on(MemberId /*from*/, const Offer& offer) {
  if (!votes() || offer.batch->epoch != epoch().number) return {};
  if (auto checked = check_batch(seat_->notary(), *offer.batch); !checked) return checked;
  seat_->offer(offer.batch, offer.height);
  return {};
}

Result<> Replica::on(MemberId from, const FetchCommitted& fetch) {
  if (!context_.disk_stalled()) catch_up_.serve(from, fetch, ledger_.height());
  return {};
}

Result<> Replica::on(MemberId from, const Committed& committed) {
  if (context_.disk_stalled()) return {};
  const Height before = ledger_.height();
  Result<> taken;
  for (const ProvenBlock& proven : committed.blocks) {
    const Height height = proven.block->header.height;
    if (height <= ledger_.height()) continue;
    if (height > ledger_.height() + 1) break;
    taken = take_fetched(proven);
    if (!taken) break;
  }
  catch_up_.on_answer(from, taken && ledger_.height() > before);
  if (ledger_.height() > before) {
    context_.emit({.kind = EventKind::caught_up,
                   .member = epoch().name_of(from),
                   .height = ledger_.height()});
  }
  return taken;
}

Result<> Replica::take_fetched(const ProvenBlock& proven) {
  const Block& block = *proven.block;
  if (block.header.parent != ledger_.head()) {
    return invalid("its block " + std::to_string(block.header.height) +
                   " does not extend this member's ledger");
  }
  if (auto checked = check_block(seat_->notary(), block); !checked) return checked;
  const Result<Finality> finality = seat_->engine().check_proof(block, proven.proof);
  if (!finality) return failure(finality.error());
  commit(proven, finality->voters);
  if (votes()) seat_->engine().on_caught_up(proven);
  return {};
}

Result<> Replica::on(MemberId from, const EngineMessage& message) {
  // With a stalled disk it could answer nothing, and all that it took in would pile up.
  if (!votes() || message.epoch != epoch().number || context_.disk_stalled()) return {};
  if (!epoch().is_voter(from)) return invalid("it takes part in ordering, but does not vote");
  return seat_->engine().on_message(from, message.body);
}

}  // namespace quorate
