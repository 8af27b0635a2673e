#include "replica/replica.h"

#include <algorithm>

#include "core/limits.h"
#include "core/text.h"
#include "ordering/reporter.h"

namespace quorate {
namespace {

/// The state is saved when its changes take this much memory, or would take this much to replay.
constexpr std::size_t kUnsavedStateBytes = 32 * limits::kMiB;
constexpr std::size_t kUnsavedLogBytes = 128 * limits::kMiB;

}  // namespace

Replica::Replica(Context& context, const Epoch& genesis)
    : context_(context),
      machine_(context.state, genesis, *context.setup.keys, context.cluster),
      ledger_(context.log, context.cluster, machine_.progress().height),
      chain_(context, genesis),
      handover_(context, chain_),
      recovery_(context, ledger_),
      heartbeats_(context.setup.self, context.random.next() / 2),
      reliability_(context.setup.self),
      witness_(context.setup.self, heartbeats_, reliability_.window(), context.setup.edit_opinion),
      intake_(context, machine_),
      catch_up_(context, ledger_),
      lineage_(ledger_),
      misconduct_(context),
      beat_at_(context.now.steady),
      saved_height_(machine_.progress().height) {
  while (machine_.progress().height < ledger_.height()) {
    const BlockPtr block = ledger_.at(machine_.progress().height + 1).block;
    machine_.execute(*block);
    unsaved_log_bytes_ += block->size_bytes();
  }
  context.epoch = machine_.epoch().number;
  durable_ = {.epoch = context.epoch, .head = ledger_.head(), .progress = machine_.progress()};
  const EpochChain::Former* former = chain_.former(context.setup.self);
  context.name = former != nullptr ? former->member.name : epoch().name_of(context.setup.self);
  context.emit({.kind = EventKind::started, .height = ledger_.height()}, Release::at_once);
  take_seat();
  follow_chain();
  if (const std::optional<Wish> wish = recovery_.wish()) intake_.submit(*wish);
}

void Replica::hand_over() {
  if (votes()) seat_->engine().hand_over();
  follow_ledger();
}

Result<> Replica::leave_service(std::uint64_t number) {
  if (!votes()) return failure(ErrorCode::refused, context_.name + " does not vote");
  return seat_->engine().leave_service(number);
}

void Replica::step() {
  for (; !unsynced_.empty() && unsynced_.front().mark <= context_.log.synced_mark();
       unsynced_.pop_front()) {
    durable_ = unsynced_.front();
  }
  if (context_.now.steady >= beat_at_) beat();
  adopt_testimonies();
  follow_chain();
  if (handover_.has_left()) return;
  for (Event& event : heartbeats_.take_events()) context_.emit(std::move(event), Release::at_once);

  // A commit makes room for another batch, or brings a new engine: either is more work.
  intake_.step(*seat_);
  for (bool again = true; again && votes();) {
    seat_->engine().step();
    again = seat_->is_closed();
    follow_ledger();
    again = intake_.step(*seat_) || again;
  }
  catch_up_.step(epoch().settings, lineage_.missing());
  misconduct_.collect(seat_->notary());

  if (!votes() || !seat_->engine().has_work()) {
    stalled_since_.reset();
  } else if (!stalled_since_) {
    stalled_since_ = context_.now.steady;
  }
}

Time Replica::deadline() const {
  if (handover_.has_left()) return beat_at_;
  return std::min({beat_at_, intake_.deadline(), catch_up_.deadline(),
                   votes() ? seat_->engine().deadline() : kNever});
}

void Replica::beat() {
  const Duration interval = epoch().settings.heartbeat;
  // Beats drift onto multiples of the interval, so members on one machine wake together, which
  // halves their idle cost. After a pause, the peers still get most of an interval to answer.
  beat_at_ =
      std::max(((beat_at_ / interval) + 1) * interval, context_.now.steady + (interval * 9 / 10));
  if (handover_.has_left()) return;
  const std::vector<MemberId> peers = heartbeats_.peers();
  const Heartbeat own{
      .epoch = durable_.epoch,
      .height = durable_.progress.height,
      .head = durable_.head,
      .applied = durable_.progress.height,
      .recovering = condition() == Participation::recovering,
      .note = votes() && durable_.epoch == epoch().number ? seat_->engine().note() : Bytes()};
  context_.send(peers, heartbeats_.beat(context_.now.steady, own), Release::at_once);
  handover_.on_beat(peers);
  early_.drop_if_held_before(context_.now.steady - epoch().settings.base_timeout());
  if (seat_->epoch().number == epoch().number) recovery_.on_beat(epoch());
  if (!votes()) return;

  reliability_.on_beat(epoch(), [this](MemberId member) { return heartbeats_.keeps_up(member); });
  if (intake_.has_report()) return;
  if (auto report = witness_.on_beat(machine_.governance(), context_.now)) {
    intake_.submit(std::move(*report));
  }
}

void Replica::on_commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) {
  const Block& block = *proven.block;
  Execution execution = machine_.execute(block);
  ledger_.append({proven.block, {block.hash, proven.proof, voters, std::move(execution.marks)}});
  seat_->on_committed(block);
  unsynced_.push_back(
      {context_.log.write_mark(), machine_.epoch().number, block.hash, machine_.progress()});
  unsaved_log_bytes_ += block.size_bytes();
  stalled_since_.reset();

  Event event = block_event(EventKind::level_raised, seat_->epoch(), block);
  event.level = Level::committed;
  event.members = seat_->epoch().names_of(voters);
  on_event(std::move(event));
  change_log_.on_commit(block, seat_->epoch());
  for (Event& each : execution.events) context_.emit(std::move(each));
  context_.outbox.applied(
      {proven.block, machine_.progress().digest,
       execution.closed_epoch ? std::make_shared<const Epoch>(machine_.epoch()) : nullptr});
  intake_.on_executed(block, execution);
  for (const auto& [origin, wish] : execution.wishes) {
    if (origin == context_.setup.self) recovery_.on_executed(wish, block.header.epoch);
  }
  if (votes()) push_to_followers(proven);
  if (execution.closed_epoch) close_epoch(block);
}

void Replica::on_event(Event event) {
  if (votes()) reliability_.observe(event, seat_->epoch());
  context_.emit(std::move(event));
}

/// Each member that does not vote is fed by one voter. Heartbeats make up for one that fails to.
void Replica::push_to_followers(const ProvenBlock& proven) {
  const Epoch& seated = seat_->epoch();
  if (seated.members.size() == seat_->voters().size()) return;
  std::vector<MemberId> feeders = seat_->voters();
  std::erase_if(feeders, [this](MemberId voter) { return heartbeats_.is_down(voter); });
  std::vector<MemberId> fed;
  for (const Member& member : seated.members) {
    if (member.role == MemberRole::voter || !heartbeats_.is_ready(member.id)) continue;
    const auto number = static_cast<std::size_t>(member.id);
    if (feeders.empty() || feeders[number % feeders.size()] == context_.setup.self) {
      fed.push_back(member.id);
    }
  }
  context_.send(fed, Pushed{proven}, Release::after_sync);
}

void Replica::close_epoch(const Block& block) {
  const Epoch& closed = seat_->epoch();
  const Epoch& next = machine_.epoch();
  seat_->close();
  for (const BlockPtr& dropped : ledger_.kept()) {
    context_.emit(block_event(EventKind::block_dropped, closed, *dropped));
  }
  forget_promises(context_.log, ledger_);
  handover_.on_executed(closed, {.epoch = closed.number,
                                 .height = block.header.height,
                                 .block = block.hash,
                                 .next = encode_epoch(next)});
  context_.epoch = next.number;
  const std::vector<std::string> changes = differences(closed, next);
  context_.emit({.kind = EventKind::epoch_started,
                 .members = next.names_of(next.voters()),
                 .height = block.header.height,
                 .detail = changes.empty() ? "a member asked for it" : in_words(changes)});
}

void Replica::follow_ledger() {
  while (seat_->is_closed()) {
    misconduct_.collect(seat_->notary());
    take_seat();
    follow_chain();
    for (const auto& [from, message] : early_.take()) {
      if (!seat_->is_closed()) dispatch(from, message);
    }
  }
}

void Replica::follow_chain() {
  const auto [known, seated, was] = followed_;
  const Participation current = condition();
  const decltype(followed_) now{epoch().number, seat_->epoch().number, current};
  if (std::exchange(followed_, now) == now) return;
  if (known != epoch().number) heartbeats_.set_epoch(epoch());
  if (epoch().settings.tolerates_liars() && !seat_->epoch().settings.tolerates_liars()) {
    const std::optional<Closing> end = chain_.closing_of(seat_->epoch().number);
    if (end) lineage_.require(end->height, end->block);
  }
  if (const Member* self = epoch().find(context_.setup.self)) context_.name = self->name;
  if (current != was) {
    context_.emit(
        {.kind = EventKind::condition_changed, .detail = std::string(to_string(current))});
  }
  if (current == Participation::leaving || current == Participation::removed) {
    intake_.set_refusal(context_.name + " was removed from the cluster");
    intake_.abandon();
  } else if (seat_->epoch().find(context_.setup.self) == nullptr) {
    intake_.set_refusal(context_.name + " has just joined, and is still catching up");
  } else {
    intake_.set_refusal({});
  }
}

void Replica::take_seat() {
  seat_.reset();
  Seat::Owner* owner = this;
  seat_ = std::make_unique<Seat>(context_, ledger_, heartbeats_, machine_.epoch(), owner);
}

void Replica::adopt_testimonies() {
  const auto testimonies = recovery_.take_testimonies(seat_->epoch());
  if (!testimonies) return;
  take_seat();
  if (seat_->engine().adopt(*testimonies)) {
    recovery_.on_adopted(seat_->epoch().number);
  } else {
    forget_promises(context_.log, ledger_);
  }
  follow_ledger();
}

bool Replica::votes() const {
  const Epoch& seated = seat_->epoch();
  return !seat_->is_closed() && seated.number == epoch().number &&
         seated.is_voter(context_.setup.self) && recovery_.may_vote(seated.number);
}

Participation Replica::condition() const {
  if (handover_.has_left()) return Participation::removed;
  if (chain_.former(context_.setup.self) != nullptr) return Participation::leaving;
  return recovery_.may_vote(epoch().number) ? Participation::active : Participation::recovering;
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
