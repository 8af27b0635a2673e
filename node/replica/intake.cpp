#include "replica/intake.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::size_t kBatchesInFlight = 8;
constexpr std::size_t kBytesInFlight = 4 * limits::kMiB;
/// A batch ends before the item that would take it past this, unless that is its first.
constexpr std::size_t kBatchTargetBytes = 512 * limits::kKiB;
/// With more calls than this in flight, those that follow gather into larger batches.
constexpr std::size_t kFewCalls = 16;
/// One barrier can release thousands of reads, each of a megabyte.
constexpr std::size_t kMostHeldReplyBytes = 24 * limits::kMiB;
constexpr std::size_t kCallOverheadBytes = 256;
/// At least the size of an act, a report or a wish.
constexpr std::size_t kGovernanceItemBytes = 8 * limits::kKiB;

/// Such a leader's followers have no use for a batch until it comes in a block.
bool leads_plain_raft(Seat& seat, const std::string& name) {
  return !seat.epoch().settings.tolerates_liars() && seat.engine().status().leader == name;
}

}  // namespace

Intake::Intake(Context& context, Machine& machine, application::Application& application)
    : context_(context),
      machine_(machine),
      application_(application),
      run_(context.random.next()) {}

void Intake::on_request(Ticket ticket, Request request) {
  if (request.id.empty()) request.id = encode(context_.setup.self, run_, ++ids_given_);
  if (request.expiry == 0) {
    request.expiry = machine_.progress().position + machine_.epoch().settings.retry_window;
  }
  const std::size_t bytes = request.size_bytes();
  const bool for_application = request.is_for_application();
  Result<> admitted = check_request(request).and_then([&] { return admit(bytes); });
  if (admitted && for_application) admitted = application_.admit();
  if (!admitted) return context_.outbox.reply(ticket, failure(admitted.error()));
  const Hash digest = request.digest();
  const Position expiry = for_application ? request.expiry : 0;
  if (auto settled = machine_.settled(request, digest)) {
    return pass_on(ticket, {.awaits = digest, .expiry = expiry}, std::move(*settled));
  }
  enqueue(ticket, digest, {std::move(request), bytes});
  if (for_application) calls_.at(ticket).expiry = expiry;
}

void Intake::on_act(Ticket ticket, Act act, const std::set<MemberId>& down) {
  const Hash digest = act.digest();
  Result<> admitted = check_act(act).and_then([this] { return admit(kGovernanceItemBytes); });
  if (admitted) {
    if (auto settled = machine_.settled(act, digest)) {
      context_.outbox.reply(ticket, std::move(*settled));
      return;
    }
    // A retry joins the attempt in flight, which it would be wrong to call refused.
    if (!requests_.contains(digest)) {
      admitted = machine_.governance().screen(act, context_.now.wall_ms(), down);
    }
  }
  if (admitted) {
    enqueue(ticket, digest, {std::move(act), kGovernanceItemBytes});
  } else {
    context_.outbox.reply(ticket, failure(admitted.error()));
  }
}

void Intake::submit(Item item) {
  if (std::holds_alternative<Report>(item)) ++reports_;
  queued_.push_front({std::move(item), kGovernanceItemBytes});
  item_bytes_ += kGovernanceItemBytes;
}

void Intake::enqueue(Ticket ticket, const Hash& digest, Queued queued) {
  await(ticket, {.since = context_.now.steady, .bytes = kCallOverheadBytes, .awaits = digest});
  const auto [waiting, added] = requests_.try_emplace(digest);
  waiting->second.push_back(ticket);
  if (!added) return;
  item_bytes_ += queued.bytes;
  queued_.push_back(std::move(queued));
}

void Intake::on_query(Ticket ticket, Query query) {
  const std::size_t bytes = kCallOverheadBytes + query.key.size() + query.after.size();
  Result<> admitted = check_query(query);
  if (admitted && query.application) admitted = application_.admit();
  // A stale read adds nothing to what waits for a quorum, so a full intake does not stop it.
  const bool at_once = query.stale && !query.application && has_room_for_replies();
  if (admitted && (!at_once || context_.disk_stalled() || !refusal_.empty())) {
    admitted = admit(bytes);
  }
  if (!admitted) {
    context_.outbox.reply(ticket, failure(admitted.error()));
  } else if (at_once) {
    context_.outbox.reply(ticket, machine_.read(query));
  } else {
    if (query.stale) {
      cleared_.push_back(ticket);
    } else {
      reads_.push_back(ticket);
    }
    await(ticket, {.since = context_.now.steady, .bytes = bytes, .awaits = std::move(query)});
  }
}

bool Intake::has_room_for_replies() const {
  return context_.outbox.held_bytes() < kMostHeldReplyBytes;
}

void Intake::answer_reads() {
  for (; !cleared_.empty() && has_room_for_replies(); cleared_.pop_front()) {
    const Ticket ticket = cleared_.front();
    Query query = std::get<Query>(take_call(ticket).awaits);
    if (query.application) {
      application_.await_answer(ticket, std::move(query));
    } else {
      context_.outbox.reply(ticket, machine_.read(query));
    }
  }
}

void Intake::on_cancel(Ticket ticket) {
  const auto call = calls_.find(ticket);
  if (call == calls_.end()) return application_.on_cancel(ticket);
  if (const auto* digest = std::get_if<Hash>(&call->second.awaits)) {
    std::erase(requests_.at(*digest), ticket);
  } else {
    std::erase(reads_, ticket);
    std::erase(cleared_, ticket);
    for (Flight& flight : flights_) std::erase(flight.reads, ticket);
  }
  call_bytes_ -= call->second.bytes;
  calls_.erase(call);
}

void Intake::on_executed(const Block& block, const Execution& execution) {
  for (const Execution::Answer& answer : execution.answers) {
    const auto waiting = requests_.find(answer.call);
    const bool applies = answer.only_for == kNobody || answer.only_for == context_.setup.self;
    if (waiting == requests_.end() || !applies) continue;
    const auto* written = answer.reply ? std::get_if<WriteReply>(&*answer.reply) : nullptr;
    for (const Ticket ticket : waiting->second) {
      if (written != nullptr) {
        latency_.record(context_.now.steady - calls_.at(ticket).since, written->outcomes.size());
      }
      finish(ticket, answer.reply);
    }
    requests_.erase(waiting);
  }
  for (const BatchPtr& batch : block.batches) {
    if (batch->origin != context_.setup.self) continue;
    const auto flight = std::ranges::find_if(
        flights_, [&](const Flight& each) { return each.batch->id == batch->id; });
    if (flight == flights_.end()) continue;
    cleared_.insert(cleared_.end(), flight->reads.begin(), flight->reads.end());
    answer_reads();
    item_bytes_ -= flight->item_bytes;
    reports_ -= flight->reports;
    flights_.erase(flight);
  }
}

void Intake::abandon() {
  while (!calls_.empty()) {
    const auto& [ticket, call] = *calls_.begin();
    const bool reads = std::holds_alternative<Query>(call.awaits);
    finish(ticket, failure(reads ? ErrorCode::unavailable : ErrorCode::outcome_unknown, refusal_));
  }
  requests_.clear();
  queued_.clear();
  reads_.clear();
  cleared_.clear();
  flights_.clear();
  item_bytes_ = 0;
  reports_ = 0;
}

bool Intake::step(Seat& seat) {
  if (!refusal_.empty()) return false;
  answer_reads();
  bool sealed = false;
  for (Flight& flight : flights_) {
    if (flight.batch->epoch == seat.epoch().number) continue;
    flight.batch = sign_batch(seat.notary(), *flight.batch);
    flight.offer_at = context_.now.steady;
    sealed = true;
  }
  for (; may_seal(); sealed = true) seal(seat);
  const Height height = seat.tip().height;
  for (Flight& flight : flights_) {
    if (flight.offer_at > context_.now.steady) continue;
    const Settings& settings = seat.epoch().settings;
    flight.offer_at =
        context_.now.steady + settings.base_timeout() + resend_pause(settings, bytes_in_flight());
    const bool votes = seat.epoch().is_voter(context_.setup.self);
    if (!votes || flight.sealed_at < context_.now.steady ||
        !leads_plain_raft(seat, context_.name)) {
      context_.send(seat.voters(), Offer{flight.batch, height}, Release::at_once);
    }
    if (votes) seat.offer(flight.batch, height);
  }
  return sealed;
}

void Intake::offer_again(const Seat& seat, MemberId voter) {
  for (const Flight& flight : flights_) {
    context_.send(voter, Offer{flight.batch, seat.tip().height}, Release::at_once);
  }
}

Time Intake::deadline() const {
  if (!cleared_.empty() && refusal_.empty() && has_room_for_replies()) return context_.now.steady;
  Time deadline = kNever;
  for (const Flight& flight : flights_) deadline = std::min(deadline, flight.offer_at);
  return deadline;
}

void Intake::describe(Status& status, Time now) const {
  status.waiting_calls = calls_.size();
  for (const auto& [ticket, call] : calls_) {
    status.longest_wait = std::max(status.longest_wait, now - call.since);
  }
  // A batch waits on after its callers have given up and gone to another member.
  for (const Flight& flight : flights_) {
    status.longest_wait = std::max(status.longest_wait, now - flight.sealed_at);
  }
  status.commit_latency = latency_;
}

Result<> Intake::admit(std::size_t bytes) const {
  if (!refusal_.empty()) return failure(ErrorCode::unavailable, refusal_);
  if (context_.disk_stalled()) {
    return failure(ErrorCode::unavailable,
                   context_.name + " cannot write to its disk: " + context_.disk_problem);
  }
  if (held_bytes() + bytes > limits::kWaitingBytes) {
    return failure(ErrorCode::exhausted,
                   context_.name + " already has its limit of 16 MiB of calls waiting to commit");
  }
  return {};
}

void Intake::await(Ticket ticket, Call call) {
  call_bytes_ += call.bytes;
  const bool added = calls_.emplace(ticket, std::move(call)).second;
  ensure(added, "a ticket is not reused while its call waits");
}

Intake::Call Intake::take_call(Ticket ticket) {
  Call call = std::move(calls_.extract(ticket).mapped());
  call_bytes_ -= call.bytes;
  return call;
}

void Intake::finish(Ticket ticket, Reply reply) {
  pass_on(ticket, take_call(ticket), std::move(reply));
}

void Intake::pass_on(Ticket ticket, const Call& call, Reply reply) {
  if (call.expiry == 0 || !reply) return context_.outbox.reply(ticket, std::move(reply));
  application_.await_result(ticket, {call.expiry, std::get<Hash>(call.awaits)},
                            std::get<WriteReply>(std::move(*reply)));
}

bool Intake::may_seal() const {
  if ((queued_.empty() && reads_.empty()) || context_.disk_stalled()) return false;
  if (flights_.size() >= kBatchesInFlight || bytes_in_flight() >= kBytesInFlight) return false;
  if (!queued_.empty() && !std::holds_alternative<Request>(queued_.front().item)) return true;
  // Each batch costs every voter a signature check, and under raft a block and a sync.
  std::size_t flying = 0;
  for (const Flight& flight : flights_) flying += flight.calls;
  return flying <= kFewCalls + (2 * (queued_.size() + reads_.size()));
}

std::size_t Intake::bytes_in_flight() const {
  std::size_t bytes = 0;
  for (const Flight& flight : flights_) bytes += flight.item_bytes;
  return bytes;
}

void Intake::seal(Seat& seat) {
  Payload payload;
  std::size_t bytes = 0;
  std::size_t governance_items = 0;
  std::size_t reports = 0;
  for (; !queued_.empty(); queued_.pop_front()) {
    Queued& next = queued_.front();
    if (!payload.empty() && bytes + next.bytes > kBatchTargetBytes) break;
    if (!std::holds_alternative<Request>(next.item) &&
        ++governance_items > kGovernanceItemsPerBatch) {
      break;
    }
    if (std::holds_alternative<Report>(next.item)) ++reports;
    bytes += next.bytes;
    payload.push_back(std::move(next.item));
  }
  flights_.push_back({.batch = sign_batch(seat.notary(), {.run = run_,
                                                          .sequence = ++sequence_,
                                                          .writes = writes_in(payload),
                                                          .payload = encode(payload)}),
                      .item_bytes = bytes,
                      .reports = reports,
                      .calls = payload.size() + reads_.size(),
                      .reads = std::exchange(reads_, {}),
                      .offer_at = context_.now.steady,
                      .sealed_at = context_.now.steady});
}

}  // namespace quorate
