#include "lab/world/clients.h"

#include <algorithm>
#include <utility>

#include "core/codec.h"
#include "lab/world/chance.h"

namespace quorate::lab {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstRetry = 10ms;
constexpr std::uint32_t kMostDoublings = 6;
/// A client that gave up on every read before a slow cluster could commit would never be answered.
constexpr std::uint32_t kMostDoublingsOfPatience = 9;
constexpr std::size_t kMostOpenAttempts = 2;
/// About what a member needs to keep track of a call.
constexpr std::uint64_t kCallBytes = 256;
constexpr std::uint64_t kActBytes = 8192;

std::uint64_t size_of(const Question& what) {
  if (const auto* request = std::get_if<Request>(&what)) return kCallBytes + request->size_bytes();
  const auto* query = std::get_if<Query>(&what);
  return kCallBytes + (query != nullptr ? query->key.size() : kActBytes);
}

Duration backoff(std::uint32_t attempts, std::uint32_t most_doublings = kMostDoublings) {
  return kFirstRetry * (1U << std::min(attempts, most_doublings));
}

}  // namespace

Clients::Clients(Agenda& agenda, Fleet& fleet, Judge& judge, const Scenario& scenario,
                 std::uint64_t seed)
    : agenda_(agenda),
      fleet_(fleet),
      judge_(judge),
      workload_(scenario.workload),
      end_(workload_end(scenario)),
      random_(seed) {}

void Clients::start() {
  plan(workload_.rate, 0, &Clients::make_write);
  plan(workload_.reads, 0, &Clients::make_read);
}

void Clients::plan(std::uint32_t rate, std::uint64_t index, void (Clients::*make)()) {
  if (rate == 0) return;
  const Time time(((index * kMillion) + random_.below(kMillion)) / rate);
  if (time >= end_) return;
  agenda_.at(time, [this, rate, index, make] {
    for (const std::size_t number : std::exchange(spent_, {})) calls_.erase(number);
    (this->*make)();
    plan(rate, index + 1, make);
  });
}

Bytes Clients::draw_key() {
  return "key" + std::to_string(1 + random_.below(workload_.keys));
}

void Clients::make_write() {
  // No two values are alike, so the checkers can tell which write they see.
  Write write{.key = draw_key(), .value = std::to_string(opened_)};
  write.value.resize(std::max<std::size_t>(write.value.size(), workload_.value_bytes), '.');
  const std::uint64_t tenth = random_.below(10);
  const auto last = last_written_.find(write.key);
  if (tenth == 0) {
    write = {.kind = WriteKind::del, .key = write.key};
    last_written_.erase(write.key);
  } else {
    if (tenth <= 2) write.kind = WriteKind::cas;
    if (tenth <= 2 && last != last_written_.end()) write.expected = last->second;
    last_written_[write.key] = write.value;
  }
  begin(Request{.writes = {std::move(write)}}, nullptr);
}

void Clients::make_read() {
  begin(Query{.key = draw_key()}, nullptr);
}

void Clients::begin(Question what, Machine* first, OnAnswer on_answer) {
  const std::size_t number = open(std::move(what), false);
  calls_.at(number).on_answer = std::move(on_answer);
  attempt(number, first);
}

CallId Clients::submit(Question what, Machine& machine) {
  const std::size_t number = open(std::move(what), true);
  attempt(number, &machine);
  return CallId{number};
}

const Reply* Clients::reply(CallId call) const {
  const std::optional<Reply>& reply = calls_.at(static_cast<std::size_t>(call)).reply;
  return reply ? &*reply : nullptr;
}

std::size_t Clients::open(Question what, bool once) {
  const std::size_t number = opened_++;
  Call& call = calls_[number] =
      Call{.what = std::move(what), .original = number, .began = ++ticks_, .once = once};
  if (auto* request = std::get_if<Request>(&call.what)) {
    if (request->user.empty()) request->user = kUser;
    if (request->id.empty()) request->id = "call " + std::to_string(number);
    if (request->expiry == 0) request->expiry = position_ + fleet_.epoch().settings.retry_window;
    if (once) call.original = submitted_.try_emplace(encode(*request), number).first->second;
    if (call.original == number) {
      writes_ += request->writes.size();
      judge_.on_request(*request);
    }
    if (waiting_requests_++ == 0) stalled_since_ = agenda_.now();
  }
  if (const auto* act = std::get_if<Act>(&call.what)) judge_.on_act(*act);
  waiting_.insert(number);
  waiting_bytes_ += size_of(call.what);
  judge_.on_load(waiting_bytes_);
  return number;
}

void Clients::attempt(std::size_t number, Machine* machine) {
  Call& call = calls_.at(number);
  ++call.attempts;
  if (machine == nullptr) machine = choose(call);
  if (machine == nullptr) {
    attempt_after(number, std::max(backoff(call.attempts), patience(call)));
    return;
  }
  if (call.tickets.size() == kMostOpenAttempts) cancel_oldest(call);
  const Ticket ticket = ++last_ticket_;
  call.tickets.push_back(ticket);
  attempts_[ticket] = {.call = number, .machine = machine};
  if (!call.once && patience(call) > Duration{}) {
    attempt_after(number, patience(call) + backoff(call.attempts - 1, kMostDoublingsOfPatience) -
                              kFirstRetry);
  }
  machine->call(ticket, call.what);
}

void Clients::attempt_after(std::size_t number, Duration wait) {
  agenda_.after(wait, [this, number, attempts = calls_.at(number).attempts] {
    const auto call = calls_.find(number);
    if (call != calls_.end() && !call->second.reply && call->second.attempts == attempts) {
      attempt(number, nullptr);
    }
  });
}

/// An operator does not wait for ever at one member, whatever the workload does.
Duration Clients::patience(const Call& call) const {
  const bool acts = std::holds_alternative<Act>(call.what);
  return acts ? 2 * fleet_.epoch().settings.base_timeout() : workload_.patience;
}

Machine* Clients::choose(const Call& call) {
  std::vector<Machine*> machines = fleet_.all();
  std::erase_if(machines, [&](const Machine* machine) {
    const auto holds = [&](Ticket ticket) { return attempts_.at(ticket).machine == machine; };
    return !machine->is_running() || !machine->belongs() ||
           (call.wary && !fleet_.is_correct(machine->id())) ||
           std::ranges::any_of(call.tickets, holds);
  });
  return machines.empty() ? nullptr : one_of(random_, machines);
}

void Clients::cancel_oldest(Call& call) {
  const Ticket ticket = call.tickets.front();
  call.tickets.erase(call.tickets.begin());
  attempts_.extract(ticket).mapped().machine->cancel(ticket);
}

void Clients::on_reply(Machine& machine, Ticket ticket, Reply reply) {
  const auto attempt = attempts_.extract(ticket);
  if (!attempt) return;
  const std::size_t number = attempt.mapped().call;
  Call& call = calls_.at(number);
  std::erase(call.tickets, ticket);

  const bool believed = fleet_.is_correct(machine.id());
  if (reply && believed) on_answer(number, machine, reply);
  if (!call.reply &&
      (call.once || (believed && (reply || is_final(call, machine, reply.error()))))) {
    close(number, reply);
  }
  if (call.reply) {
    if (call.tickets.empty() && !call.once && !call.on_answer) spent_.push_back(number);
    return;
  }
  call.wary = call.wary || !believed;
  if (call.tickets.empty()) attempt_after(number, reply ? Duration{} : backoff(call.attempts - 1));
}

void Clients::on_answer(std::size_t number, Machine& machine, const Reply& reply) {
  const Call& call = calls_.at(number);
  // A request that is made again may have taken effect at any time since it was first made.
  const Linearizability::Call span{
      .member = machine.id(), .began = calls_.at(call.original).began, .ended = ++ticks_};
  const auto* request = std::get_if<Request>(&call.what);
  const auto* written = std::get_if<WriteReply>(&*reply);
  if (call.what.index() != reply->index()) {
    judge_.on_failure(machine.name(), "it answered one kind of call as if it were another");
  } else if (request != nullptr) {
    position_ = std::max(position_, written->position);
    judge_.on_written(machine, call.original, span, *request, *written);
  } else if (const auto* query = std::get_if<Query>(&call.what)) {
    ++reads_;
    judge_.on_read(machine, span, *query, std::get<ReadReply>(*reply));
  }
}

bool Clients::is_final(const Call& call, const Machine& machine, const Error& error) {
  const auto* request = std::get_if<Request>(&call.what);
  const auto* act = std::get_if<Act>(&call.what);
  if (act != nullptr && std::holds_alternative<Join>(act->deed)) {
    // A member that is behind has yet to hear of the invitation.
    return error.code == ErrorCode::refused || error.code == ErrorCode::invalid;
  }
  if (act != nullptr && error.code <= ErrorCode::denied) return true;
  if ((request == nullptr && act == nullptr) || error.code != ErrorCode::outcome_unknown)
    return false;
  const Position position = machine.status().position;
  position_ = std::max(position_, position);
  return position >= (act != nullptr ? act->expiry : request->expiry);
}

void Clients::close(std::size_t number, Reply reply) {
  Call& call = calls_.at(number);
  if (std::holds_alternative<Request>(call.what)) {
    // The other attempts stay open, so that their results can be compared with this one.
    longest_stall_ = longest_stall();
    --waiting_requests_;
    if (reply) stalled_since_ = agenda_.now();
  } else {
    while (!call.tickets.empty()) cancel_oldest(call);
  }
  call.reply = std::move(reply);
  waiting_.erase(number);
  waiting_bytes_ -= size_of(call.what);
  if (call.on_answer) {
    agenda_.after({}, [this, number] { calls_.at(number).on_answer(*calls_.at(number).reply); });
  }
}

std::vector<std::vector<MemberId>> Clients::waiting() const {
  std::vector<std::vector<MemberId>> calls;
  for (const std::size_t number : waiting_) {
    std::vector<MemberId>& holders = calls.emplace_back();
    for (const Ticket ticket : calls_.at(number).tickets) {
      holders.push_back(attempts_.at(ticket).machine->id());
    }
  }
  return calls;
}

Duration Clients::longest_stall() const {
  if (waiting_requests_ == 0) return longest_stall_;
  return std::max(longest_stall_, agenda_.now() - stalled_since_);
}

}  // namespace quorate::lab
