#include "replica/replica.h"

#include "core/limits.h"
#include "ordering/reporter.h"

namespace quorate {
namespace {

/// The state is saved when its changes take this much memory, or would take this much to replay.
constexpr std::size_t kUnsavedStateBytes = 32 * limits::kMiB;
constexpr std::size_t kUnsavedLogBytes = 128 * limits::kMiB;

}  // namespace

Replica::Replica(Context& context, const Epoch& genesis)
    : context_(context),
      machine_(context.state, genesis),
      ledger_(context.log, context.cluster, machine_.progress().height),
      heartbeats_(context.setup.self, context.random.next() / 2),
      intake_(context, machine_),
      catch_up_(context, ledger_),
      misconduct_(context),
      beat_at_(context.now.steady),
      saved_height_(machine_.progress().height) {
  while (machine_.progress().height < ledger_.height()) {
    const BlockPtr block = ledger_.at(machine_.progress().height + 1).block;
    machine_.execute(*block);
    unsaved_log_bytes_ += block->size_bytes();
  }
  durable_ = {.head = ledger_.head(), .progress = machine_.progress()};
  context.name = machine_.epoch().name_of(context.setup.self);
  context.epoch = machine_.epoch().number;
  context.emit({.kind = EventKind::started, .height = ledger_.height()}, Release::at_once);
  take_seat();
}

void Replica::take_seat() {
  heartbeats_.set_epoch(machine_.epoch());
  seat_ = std::make_unique<Seat>(
      context_, ledger_, heartbeats_, machine_.epoch(),
      [this](const ProvenBlock& proven, const auto& voters) { commit(proven, voters); });
}

bool Replica::votes() const {
  return seat_->epoch().is_voter(context_.setup.self);
}

void Replica::hand_over() {
  if (votes()) seat_->engine().hand_over();
}

void Replica::step() {
  for (; !unsynced_.empty() && unsynced_.front().mark <= context_.log.synced_mark();
       unsynced_.pop_front()) {
    durable_ = unsynced_.front();
  }
  if (context_.now.steady >= beat_at_) beat();
  for (Event& event : heartbeats_.take_events()) context_.emit(std::move(event), Release::at_once);

  // A commit makes room for another batch, which is more work for the engine.
  intake_.step(*seat_);
  while (votes()) {
    seat_->engine().step();
    if (!intake_.step(*seat_)) break;
  }
  catch_up_.step(epoch().settings);
  misconduct_.collect(seat_->notary());

  if (!votes() || !seat_->engine().has_work()) {
    stalled_since_.reset();
  } else if (!stalled_since_) {
    stalled_since_ = context_.now.steady;
  }
}

Time Replica::deadline() const {
  return std::min({beat_at_, intake_.deadline(), catch_up_.deadline(),
                   votes() ? seat_->engine().deadline() : kNever});
}

void Replica::beat() {
  const Duration interval = epoch().settings.heartbeat;
  // Beats drift onto multiples of the interval, so members on one machine wake together, which
  // halves their idle cost. After a pause, the peers still get most of an interval to answer.
  beat_at_ =
      std::max(((beat_at_ / interval) + 1) * interval, context_.now.steady + (interval * 9 / 10));
  context_.send(heartbeats_.peers(),
                Heartbeat{.beat = heartbeats_.beat(context_.now.steady),
                          .epoch = epoch().number,
                          .height = durable_.progress.height,
                          .head = durable_.head,
                          .applied = durable_.progress.height},
                Release::at_once);
}

void Replica::commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) {
  const Block& block = *proven.block;
  Execution execution = machine_.execute(block);
  ledger_.append({proven.block, {block.hash, proven.proof, voters, std::move(execution.marks)}});
  seat_->on_committed(block);
  unsynced_.push_back({context_.log.write_mark(), block.hash, machine_.progress()});
  unsaved_log_bytes_ += block.size_bytes();
  stalled_since_.reset();

  Event event = block_event(EventKind::level_raised, seat_->epoch(), block);
  event.level = Level::committed;
  event.members = seat_->epoch().names_of(voters);
  context_.emit(std::move(event));
  context_.outbox.applied({proven.block, machine_.progress().digest});
  intake_.on_executed(block, execution);
}

bool Replica::wants_save() const {
  return context_.state.open_bytes() >= kUnsavedStateBytes ||
         unsaved_log_bytes_ >= kUnsavedLogBytes ||
         ledger_.height() - saved_height_ >= context_.setup.save_every_blocks;
}

void Replica::seal_state() {
  machine_.prepare_save();
  context_.state.seal();
  saved_height_ = ledger_.height();
  unsaved_log_bytes_ = 0;
}

}  // namespace quorate
