#include "replica/seat.h"

#include "core/limits.h"
#include "ordering/audit/outside/line.h"

namespace quorate {

Seat::Seat(Context& context, Ledger& ledger, const HeartbeatTable& heartbeats, Epoch epoch,
           Owner* owner)
    : context_(context),
      ledger_(ledger),
      heartbeats_(heartbeats),
      epoch_(std::move(epoch)),
      voters_(epoch_.voters()),
      owner_(owner),
      random_(owner != nullptr ? context.random.next() : 0),
      notary_(*context.setup.keys, context.cluster, epoch_, context.setup.self),
      tip_{.height = ledger.height(), .hash = ledger.head()} {
  if (tip_.height > 0) {
    const Header last = ledger.at(tip_.height).block->header;
    if (last.epoch == epoch_.number) tip_.round = last.round;
  }
  engine_ = context.setup.make_engine(*this);
}

void Seat::offer(const BatchPtr& batch, Height sender_height, MemberId sender) {
  pool_.add(batch, sender_height, context_.now.steady, sender);
}

void Seat::on_committed(const Block& block) {
  tip_ = {.height = block.header.height, .hash = block.hash, .round = block.header.round};
  pool_.on_committed(block);
}

void Seat::send(MemberId to, const Bytes& message, Release release) {
  if (!is_closed()) context_.send(to, EngineMessage{epoch_.number, message}, release);
}

void Seat::broadcast(const Bytes& message, Release release) {
  if (!is_closed()) context_.send(voters_, EngineMessage{epoch_.number, message}, release);
}

void Seat::forward_pool(MemberId to) {
  if (is_closed()) return;
  Time& forward_at = forward_at_.try_emplace(to, context_.now.steady).first->second;
  if (context_.now.steady < forward_at) return;
  std::size_t bytes = 0;
  for (const BatchPtr& batch : pool_.select({})) {
    context_.send(to, Offer{batch, tip_.height}, Release::at_once);
    bytes += batch->size_bytes();
  }
  forward_at = context_.now.steady + resend_pause(epoch_.settings, bytes);
}

std::vector<std::string> Seat::remembered(std::string_view prefix) {
  std::vector<std::string> keys;
  if (is_closed()) return keys;
  const Bytes first = promise_key(prefix);
  context_.log.scan(Table::promises, first, [&](std::string_view key, std::string_view /*value*/) {
    if (!key.starts_with(first)) return false;
    keys.emplace_back(key.substr(first.size() - prefix.size()));
    return true;
  });
  return keys;
}

void Seat::ask_for_epoch() {
  if (!is_closed()) owner_->on_wish();
}

std::unique_ptr<audit::Line> Seat::open_line(const audit::Track& track) {
  return is_closed() || !context_.setup.open_line ? nullptr : context_.setup.open_line(track);
}

void Seat::remember(std::string_view key, Bytes value) {
  if (!is_closed()) context_.log.put(Table::promises, promise_key(key), std::move(value));
}

void Seat::forget(std::string_view key) {
  if (!is_closed()) context_.log.erase(Table::promises, promise_key(key));
}

std::optional<Bytes> Seat::recall(std::string_view key) {
  return is_closed() ? std::nullopt : context_.log.get(Table::promises, promise_key(key));
}

void Seat::keep_block(const BlockPtr& block) {
  if (!is_closed()) ledger_.keep(block);
}

void Seat::discard_block(const Block& block) {
  if (!is_closed()) ledger_.discard(block);
}

std::vector<BlockPtr> Seat::kept_blocks() {
  return is_closed() ? std::vector<BlockPtr>() : ledger_.kept();
}

/// An engine asks only in order to wait for it.
std::uint64_t Seat::write_mark() const {
  context_.outbox.hurry();
  return context_.log.write_mark();
}

BlockPtr Seat::committed_block(Height height) {
  return height <= tip_.height && ledger_.has(height) ? ledger_.at(height).block : nullptr;
}

void Seat::commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) {
  if (!is_closed()) owner_->on_commit(proven, voters);
}

void Seat::emit(Event event) {
  if (!is_closed()) owner_->on_event(std::move(event));
}

Bytes Seat::promise_key(std::string_view key) const {
  return ordered_key(epoch_.number).append(key);
}

Duration resend_pause(const Settings& settings, std::size_t bytes) {
  constexpr std::size_t kBytesPerTimeout = 512 * limits::kKiB;
  return settings.base_timeout() * static_cast<std::int64_t>(bytes / kBytesPerTimeout);
}

void forget_promises(Journal& log, Ledger& ledger) {
  forget_promises_before(std::numeric_limits<EpochNumber>::max(), log, ledger);
}

void forget_promises_before(EpochNumber epoch, Journal& log, Ledger& ledger) {
  log.erase_range(Table::promises, "", ordered_key(epoch));
  for (const BlockPtr& block : ledger.kept()) {
    if (block->header.epoch < epoch) ledger.discard(*block);
  }
}

}  // namespace quorate
