#include "replica/replica.h"

#include <algorithm>

#include "core/limits.h"
#include "core/text.h"
#include "ordering/reporter.h"

namespace quorate {
namespace {

/// A long replay goes on in steps of this much, so that the member keeps answering.
constexpr std::size_t kReplayBytesPerStep = limits::kMiB;
constexpr std::size_t kReplayBytesPerBlock = 4 * limits::kKiB;

}  // namespace

Replica::Replica(Context& context, const Epoch& genesis)
    : context_(context),
      machine_(context.state, genesis, *context.setup.keys, context.cluster),
      saver_(context, machine_),
      snapshots_(context),
      loader_(context, snapshots_, saver_),
      ledger_(context.log, context.cluster, loader_.mark() ? 0 : machine_.progress().height),
      chain_(context, genesis),
      handover_(context, chain_),
      recovery_(context, ledger_),
      heartbeats_(context.setup.self, context.random.next() / 2),
      reliability_(context.setup.self),
      witness_(context.setup.self, heartbeats_, reliability_.window(), context.setup.edit_opinion),
      application_(context, machine_, ledger_, snapshots_),
      intake_(context, machine_, application_),
      catch_up_(context, ledger_),
      lineage_(ledger_),
      misconduct_(context),
      versioning_({context, machine_, saver_, snapshots_, loader_, ledger_, chain_, heartbeats_},
                  *this),
      beat_at_(context.now.steady) {
  replay(std::numeric_limits<std::size_t>::max());
  context.epoch = ledger_epoch();
  const EpochChain::Former* former = chain_.former(context.setup.self);
  context.name = former != nullptr ? former->member.name : epoch().name_of(context.setup.self);
  context.emit({.kind = EventKind::started, .height = ledger_.height()}, Release::at_once);
  follow_state();
  durable_ = unsynced_.back();
  unsynced_.clear();
}

void Replica::replay(std::size_t most_bytes) {
  for (std::size_t bytes = 0;
       versioning_.is_fit() && !is_current() && bytes < most_bytes && !saver_.is_overdue();) {
    const Height next = machine_.progress().height + 1;
    if (!ledger_.has(next)) {
      throw DamageError(Volume::state, "the saved state is older than the log's first block");
    }
    const BlockPtr block = ledger_.at(next).block;
    const Execution execution = machine_.execute(*block);
    saver_.on_executed(*block);
    versioning_.on_executed(execution);
    bytes += kReplayBytesPerBlock + block->size_bytes();
  }
}

void Replica::on_unfit() {
  catch_up_.on_skipped();
  follow_state();
}

void Replica::follow_state() {
  if (seat_) misconduct_.collect(seat_->notary(), bearings_);
  context_.epoch = ledger_epoch();
  unsynced_.push_back({context_.log.write_mark(), context_.epoch, ledger_.head(),
                       is_current() ? machine_.progress() : Machine::Progress{ledger_.height()},
                       is_current()});
  // A state version may have taken the ledger past the end of an epoch.
  forget_promises_before(context_.epoch, context_.log, ledger_);
  take_seat();
  follow_chain();
  if (const std::optional<Wish> wish = recovery_.wish()) submit(*wish);
}

void Replica::submit(Item item) {
  if (is_current()) intake_.submit(std::move(item));
}

Result<Finality> Replica::check_committed(const ProvenBlock& proven) {
  const Block& block = *proven.block;
  Seat past(context_, ledger_, heartbeats_, chain_.at(block.header.epoch), nullptr);
  return check_block(past.notary(), block).and_then([&] {
    return past.engine().check_proof(block, proven.proof);
  });
}

void Replica::hand_over() {
  context_.send(heartbeats_.peers(), Farewell{}, Release::at_once);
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

  const bool was_current = is_current();
  versioning_.step(was_current);
  replay(kReplayBytesPerStep);
  if (!was_current && is_current()) follow_state();

  // A commit makes room for another batch, or brings a new engine: either is more work.
  intake_.step(*seat_);
  for (bool again = true; again && votes();) {
    seat_->engine().step();
    again = seat_->is_closed();
    follow_ledger();
    again = intake_.step(*seat_) || again;
  }
  if (is_current())
    catch_up_.step(epoch().settings, lineage_.missing(), versioning_.wants_blocks());
  application_.step();
  saver_.step(versioning_.is_fit());
  misconduct_.collect(seat_->notary(), bearings_);

  const bool busy = votes() && seat_->engine().has_work();
  bearings_.set_busy(busy, context_.now.steady);
  if (!busy) {
    stalled_since_.reset();
  } else if (!stalled_since_) {
    stalled_since_ = context_.now.steady;
  }
}

std::optional<Job> Replica::next_job(Lane lane) {
  if (lane == Lane::snapshots || lane == Lane::backups) return versioning_.next_job(lane);
  if (!context_.setup.has_application || handover_.has_left()) return std::nullopt;
  return application_.next_job(lane,
                               {is_current(), durable_.progress.height, versioning_.latest()});
}

void Replica::on_done(Lane lane, JobResult result) {
  if (lane == Lane::snapshots || lane == Lane::backups) {
    return versioning_.on_done(lane, std::move(result));
  }
  application_.on_done(lane, std::move(result));
}

Time Replica::deadline() const {
  if (handover_.has_left()) return beat_at_;
  if (versioning_.is_fit() && !is_current() && !saver_.is_overdue()) return context_.now.steady;
  return std::min({beat_at_, intake_.deadline(), is_current() ? catch_up_.deadline() : kNever,
                   versioning_.deadline(), votes() ? seat_->engine().deadline() : kNever});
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
      .applied = applied(),
      .state_version = versioning_.own_version(),
      .recovering = condition() == Participation::recovering,
      .note = votes() && durable_.epoch == epoch().number ? seat_->engine().note() : Bytes(),
      .needed_version = versioning_.needed_version()};
  context_.send(peers, heartbeats_.beat(context_.now.steady, own), Release::at_once);
  handover_.on_beat(peers);
  bearings_.on_beat(own.height, context_.now.steady);
  early_.drop_if_held_before(context_.now.steady - epoch().settings.base_timeout());
  versioning_.on_beat(is_current());
  if (std::optional<Item> item = application_.on_beat(epoch(), peers)) submit(std::move(*item));
  if (is_current() && seat_->epoch().number == epoch().number) recovery_.on_beat(epoch());
  if (!votes()) return;

  if (epoch().settings.audit) {
    const OrderingStatus ordering = seat_->engine().status();
    bearings_.set_service(ordering.number, ordering.service, context_.now.steady);
  }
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
  application_.on_committed(block.header.height, execution);
  bearings_.on_ordered(block, seat_->pool().oldest(), context_.now.steady);
  seat_->on_committed(block);
  unsynced_.push_back(
      {context_.log.write_mark(), machine_.epoch().number, block.hash, machine_.progress()});
  saver_.on_executed(block);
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
  versioning_.on_executed(execution);
}

void Replica::on_event(Event event) {
  if (votes()) reliability_.observe(event, seat_->epoch());
  bearings_.observe(event, context_.now.steady);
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
  while (seat_->is_closed() && is_current()) {
    misconduct_.collect(seat_->notary(), bearings_);
    take_seat();
    follow_chain();
    for (const auto& [from, message] : early_.take()) {
      if (!seat_->is_closed()) dispatch(from, message);
    }
  }
}

void Replica::follow_chain() {
  const auto [known, seated, was, was_current] = followed_;
  const Participation current = condition();
  const decltype(followed_) now{epoch().number, seat_->epoch().number, current, is_current()};
  if (std::exchange(followed_, now) == now) return;
  if (known != epoch().number) {
    heartbeats_.set_epoch(epoch());
    bearings_.set_epoch(epoch(), context_.now.steady);
  }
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
  } else if (!is_current()) {
    intake_.set_refusal(context_.name + " is reloading its state");
    intake_.abandon();
  } else if (seat_->epoch().find(context_.setup.self) == nullptr) {
    intake_.set_refusal(context_.name + " has just joined, and is still catching up");
  } else {
    intake_.set_refusal({});
  }
}

void Replica::take_seat() {
  seat_.reset();
  Seat::Owner* owner = is_current() ? this : nullptr;
  seat_ =
      std::make_unique<Seat>(context_, ledger_, heartbeats_,
                             is_current() ? machine_.epoch() : chain_.at(ledger_epoch()), owner);
}

void Replica::adopt_testimonies() {
  if (!is_current()) return;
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

bool Replica::is_current() const {
  return versioning_.is_fit() && machine_.progress().height == ledger_.height();
}

EpochNumber Replica::ledger_epoch() {
  if (is_current()) return machine_.epoch().number;
  if (ledger_.height() == 0) return 1;
  const EpochNumber number = ledger_.at(ledger_.height()).block->header.epoch;
  const std::optional<Closing> end = chain_.closing_of(number);
  return end && end->height == ledger_.height() ? number + 1 : number;
}

Height Replica::applied() const {
  return versioning_.is_fit() ? std::min(machine_.progress().height, durable_.progress.height) : 0;
}

bool Replica::votes() const {
  const Epoch& seated = seat_->epoch();
  return !seat_->is_closed() && seated.number == epoch().number &&
         seated.is_voter(context_.setup.self) && recovery_.may_vote(seated.number);
}

Participation Replica::condition() const {
  if (handover_.has_left()) return Participation::removed;
  if (chain_.former(context_.setup.self) != nullptr) return Participation::leaving;
  return is_current() && recovery_.may_vote(epoch().number) ? Participation::active
                                                            : Participation::recovering;
}

}  // namespace quorate
