#include "client/exchange.h"

#include <grpcpp/alarm.h>
#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <array>
#include <atomic>
#include <deque>
#include <map>
#include <mutex>
#include <set>

#include "api/transport.h"
#include "core/text.h"

namespace quorate {
namespace {

struct Call;

enum class Step : std::uint8_t { start, write, read, finish };

/// What the completion queue hands back.
struct Tag {
  Call* call;
  Step step;
};

struct Call {
  CallId id = 0;
  std::size_t member = 0;
  grpc::ClientContext context;
  // These two live in the context's memory, so they must be destroyed before it.
  std::unique_ptr<grpc::GenericClientAsyncResponseReader> unary;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  grpc::ByteBuffer received;
  grpc::Status status;
  std::deque<std::string> outbox;
  /// The last message in the outbox ends our side of the stream.
  bool closing = false;
  /// The stream has started, and no write is under way.
  bool writable = false;
  bool over = false;
  /// How many steps the queue has yet to hand back.
  int under_way = 0;
  std::array<Tag, 4> tags{{{.call = this, .step = Step::start},
                           {.call = this, .step = Step::write},
                           {.call = this, .step = Step::read},
                           {.call = this, .step = Step::finish}}};

  void* begin(Step step) {
    ++under_way;
    return &tags.at(static_cast<std::size_t>(step));
  }
};

grpc::ByteBuffer to_buffer(const std::string& bytes) {
  const grpc::Slice slice(bytes);
  return {&slice, 1};
}

std::string take_bytes(grpc::ByteBuffer& buffer) {
  std::vector<grpc::Slice> slices;
  std::string bytes;
  if (buffer.Dump(&slices).ok()) {
    for (const grpc::Slice& slice : slices) bytes.append(slice.begin(), slice.end());
  }
  buffer.Clear();
  return bytes;
}

/// Puts gRPC's accounts of a failed connection into words that suggest the remedy.
Error plain_error(const grpc::Status& status) {
  constexpr auto kCauses = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"connection refused", "nothing listens at its address"},
      {"handshake", kForeignMember},
      {"dns resolution failed", "its host name does not resolve"},
      {"socket closed", "the connection was closed"},
      {"connection reset", "the connection was closed"},
      {"keepalive", "it stopped answering"},
  });
  if (status.ok()) return {.code = ErrorCode::unavailable, .message = "it ended the call"};
  Error error = api::from_grpc(status);
  if (error.code != ErrorCode::unavailable) return error;
  const std::string message = lower_case(error.message);
  for (const auto& [sign, words] : kCauses) {
    if (message.find(sign) != std::string::npos) return {error.code, std::string(words)};
  }
  return error;
}

/// Only gRPC's wording tells this from a connection that broke.
bool never_connected(const grpc::Status& status) {
  return status.error_code() == grpc::UNAVAILABLE &&
         (status.error_message().starts_with("failed to connect to all addresses") ||
          status.error_message().starts_with("DNS resolution failed"));
}

gpr_timespec grpc_time(Deadline deadline) {
  const auto left = std::chrono::ceil<Duration>(
      std::clamp(deadline, Clock::now(), Clock::now() + std::chrono::hours(1)) - Clock::now());
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_micros(left.count(), GPR_TIMESPAN));
}

void write_next(Call& call) {
  if (!call.writable || call.over || call.outbox.empty()) return;
  call.writable = false;
  grpc::WriteOptions options;
  if (call.closing && call.outbox.size() == 1) options.set_last_message();
  call.stream->Write(to_buffer(call.outbox.front()), options, call.begin(Step::write));
  call.outbox.pop_front();
}

std::optional<Result<std::string>> advance(Call& call, Step step, bool succeeded) {
  if (step == Step::finish) {
    call.over = true;
    if (call.unary && call.status.ok()) return take_bytes(call.received);
    return failure(plain_error(call.status));
  }
  if (!succeeded) {
    // After a failed write, the read that fails too leads here.
    call.writable = false;
    if (step != Step::write) call.stream->Finish(&call.status, call.begin(Step::finish));
    return std::nullopt;
  }
  if (step == Step::read) return take_bytes(call.received);
  if (step == Step::start) call.stream->Read(&call.received, call.begin(Step::read));
  call.writable = true;
  write_next(call);
  return std::nullopt;
}

}  // namespace

struct Channels::State {
  Profile profile;
  std::atomic<bool> cancelled = false;
  std::mutex mutex;
  std::shared_ptr<const Directory> directory;
  std::map<std::size_t, grpc::GenericStub> stubs;
  std::set<Exchange*> exchanges;

  grpc::GenericStub stub(std::size_t index) {
    const std::scoped_lock lock(mutex);
    if (const auto found = stubs.find(index); found != stubs.end()) return found->second;
    const ProfileMember& member = directory->entries.at(index).member;
    return stubs
        .try_emplace(index, api::open_channel(member.address, profile.identity, member.certificate))
        .first->second;
  }
};

Channels::Channels(Profile profile) : state_(std::make_unique<State>()) {
  static std::once_flag once;
  std::call_once(once, api::silence_grpc_log);
  state_->directory = std::make_shared<const Directory>(Directory::of(profile));
  state_->profile = std::move(profile);
}

Channels::~Channels() = default;

const Profile& Channels::profile() const {
  return state_->profile;
}

std::shared_ptr<const Directory> Channels::directory() const {
  const std::scoped_lock lock(state_->mutex);
  return state_->directory;
}

void Channels::adopt(Epoch epoch) {
  const std::scoped_lock lock(state_->mutex);
  if (state_->directory->epoch && state_->directory->epoch->number >= epoch.number) return;
  auto next = std::make_shared<Directory>(*state_->directory);
  next->adopt(std::move(epoch));
  // A channel would go on dialling a member that is gone.
  std::erase_if(state_->stubs, [&](const auto& stub) { return !next->is_current(stub.first); });
  state_->directory = std::move(next);
}

void Channels::cancel() {
  state_->cancelled = true;
  const std::scoped_lock lock(state_->mutex);
  for (Exchange* exchange : state_->exchanges) exchange->wake();
}

bool Channels::cancelled() const {
  return state_->cancelled;
}

struct Exchange::State {
  Channels::State* channels = nullptr;
  grpc::CompletionQueue queue;
  std::map<CallId, Call> calls;
  CallId last_id = 0;

  std::mutex alarm_mutex;
  /// Set from `wake` until the queue has handed it back.
  std::optional<grpc::Alarm> alarm;

  Call& add(std::size_t member) {
    Call& added = calls[++last_id];
    added.id = last_id;
    added.member = member;
    return added;
  }

  Call* running(CallId id) {
    const auto found = calls.find(id);
    return found == calls.end() || found->second.over ? nullptr : &found->second;
  }
};

Exchange::Exchange(Channels& channels) : state_(std::make_unique<State>()) {
  state_->channels = channels.state_.get();
  const std::scoped_lock lock(state_->channels->mutex);
  state_->channels->exchanges.insert(this);
}

Exchange::~Exchange() {
  {
    const std::scoped_lock lock(state_->channels->mutex);
    state_->channels->exchanges.erase(this);
  }
  for (auto& [id, call] : state_->calls) call.context.TryCancel();
  state_->queue.Shutdown();
  void* tag = nullptr;
  bool succeeded = false;
  while (state_->queue.Next(&tag, &succeeded)) {
  }
}

CallId Exchange::call(std::size_t member, const char* method, const std::string& request) {
  Call& added = state_->add(member);
  added.unary = state_->channels->stub(member).PrepareUnaryCall(&added.context, method,
                                                                to_buffer(request), &state_->queue);
  added.unary->StartCall();
  added.unary->Finish(&added.received, &added.status, added.begin(Step::finish));
  return added.id;
}

CallId Exchange::open(std::size_t member, const char* method) {
  Call& added = state_->add(member);
  added.stream = state_->channels->stub(member).PrepareCall(&added.context, method, &state_->queue);
  added.stream->StartCall(added.begin(Step::start));
  return added.id;
}

void Exchange::send(CallId id, std::string message, bool last) {
  Call* target = state_->running(id);
  if (target == nullptr) return;
  target->outbox.push_back(std::move(message));
  target->closing = last;
  write_next(*target);
}

void Exchange::read_on(CallId id) {
  if (Call* target = state_->running(id)) {
    target->stream->Read(&target->received, target->begin(Step::read));
  }
}

void Exchange::drop(CallId id) {
  Call* target = state_->running(id);
  if (target == nullptr) return;
  target->over = true;
  target->context.TryCancel();
  if (target->under_way == 0) state_->calls.erase(id);
}

std::optional<Arrival> Exchange::next(Deadline deadline) {
  void* pointer = nullptr;
  bool succeeded = false;
  while (!state_->channels->cancelled &&
         state_->queue.AsyncNext(&pointer, &succeeded, grpc_time(deadline)) ==
             grpc::CompletionQueue::GOT_EVENT) {
    if (pointer == this) {
      const std::scoped_lock lock(state_->alarm_mutex);
      state_->alarm.reset();
      break;
    }
    const Tag tag = *static_cast<Tag*>(pointer);
    Call& moved = *tag.call;
    --moved.under_way;
    auto body = moved.over ? std::nullopt : advance(moved, tag.step, succeeded);
    const CallId id = moved.id;
    const std::size_t member = moved.member;
    const bool unsent = body && moved.over && never_connected(moved.status);
    if (moved.over && moved.under_way == 0) state_->calls.erase(id);
    if (body)
      return Arrival{.call = id, .member = member, .body = std::move(*body), .unsent = unsent};
  }
  return std::nullopt;
}

void Exchange::wake() {
  const std::scoped_lock lock(state_->alarm_mutex);
  if (state_->alarm) return;
  state_->alarm.emplace().Set(&state_->queue, gpr_inf_past(GPR_CLOCK_MONOTONIC), this);
}

bool is_transient(const Error& error) {
  return error.code == ErrorCode::unavailable || error.code == ErrorCode::outcome_unknown ||
         error.code == ErrorCode::exhausted || error.code == ErrorCode::storage;
}

}  // namespace quorate
