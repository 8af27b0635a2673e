#include "replica/seat.h"

namespace quorate {

Seat::Seat(Context& context, Ledger& ledger, const HeartbeatTable& heartbeats, Epoch epoch,
           Commit on_commit)
    : context_(context),
      ledger_(ledger),
      heartbeats_(heartbeats),
      epoch_(std::move(epoch)),
      voters_(epoch_.voters()),
      on_commit_(std::move(on_commit)),
      notary_(*context.setup.keys, context.cluster, epoch_, context.setup.self),
      tip_{.height = ledger.height(), .hash = ledger.head()} {
  if (tip_.height > 0) {
    const Header last = ledger.at(tip_.height).block->header;
    if (last.epoch == epoch_.number) tip_.round = last.round;
  }
  engine_ = context.setup.make_engine(*this);
}

void Seat::offer(const BatchPtr& batch, Height sender_height) {
  pool_.add(batch, sender_height, context_.now.steady);
}

void Seat::on_committed(const Block& block) {
  tip_ = {.height = block.header.height, .hash = block.hash, .round = block.header.round};
  pool_.on_committed(block);
}

void Seat::send(MemberId to, const Bytes& message, Release release) {
  context_.send(to, EngineMessage{epoch_.number, message}, release);
}

void Seat::broadcast(const Bytes& message, Release release) {
  context_.send(voters_, EngineMessage{epoch_.number, message}, release);
}

void Seat::forward_pool(MemberId to) {
  for (const BatchPtr& batch : pool_.select({})) {
    context_.send(to, Offer{batch, tip_.height}, Release::at_once);
  }
}

void Seat::remember(std::string_view key, Bytes value) {
  context_.log.put(Table::promises, promise_key(key), std::move(value));
}

void Seat::forget(std::string_view key) {
  context_.log.erase(Table::promises, promise_key(key));
}

std::optional<Bytes> Seat::recall(std::string_view key) {
  return context_.log.get(Table::promises, promise_key(key));
}

void Seat::keep_block(const BlockPtr& block) {
  ledger_.keep(block);
}

void Seat::discard_block(const Block& block) {
  ledger_.discard(block);
}

BlockPtr Seat::committed_block(Height height) {
  return height > 0 && height <= tip_.height ? ledger_.at(height).block : nullptr;
}

void Seat::commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) {
  on_commit_(proven, voters);
}

void Seat::emit(Event event) {
  context_.emit(std::move(event));
}

Bytes Seat::promise_key(std::string_view key) const {
  return ordered_key(epoch_.number).append(key);
}

}  // namespace quorate
