#include "runtime/server.h"

#include <algorithm>
#include <array>
#include <thread>

#include "api/methods.h"
#include "api/transport.h"
#include "config/ports.h"
#include "core/text.h"
#include "runtime/handlers.h"
#include "runtime/peer_frames.h"

namespace quorate {

struct Route {
  std::string_view method;
  Clearance clearance;
  /// It lives long, and is polled.
  bool stream;
  MakeHandler* make;
  /// A removed member still serves it.
  bool outlasts_removal = false;
};

namespace {

/// Every call, and who may make it. There is no other way to a handler.
constexpr auto kRoutes = std::to_array<Route>({
    {api::method::kGetStatus, Clearance::viewer, false, handle_get_status, true},
    {api::method::kGetBlock, Clearance::viewer, false, handle_get_block},
    {api::method::kWatchEvents, Clearance::viewer, true, handle_watch_events, true},
    {api::method::kRead, Clearance::viewer, false, handle_read},
    {api::method::kReadStream, Clearance::viewer, true, handle_read_stream},
    {api::method::kWatch, Clearance::viewer, true, handle_watch},
    {api::method::kGetVoucher, Clearance::viewer, false, handle_get_voucher},
    {api::method::kWrite, Clearance::client, false, handle_write},
    {api::method::kWriteStream, Clearance::client, true, handle_write_stream},
    {api::method::kQuery, Clearance::viewer, false, handle_query},
    {api::method::kSubmitRequest, Clearance::client, false, handle_submission},
    {api::method::kInject, Clearance::operator_role, false, handle_inject},
    {api::method::kGetRoster, Clearance::viewer, false, handle_get_roster},
    {api::method::kGetPreview, Clearance::viewer, false, handle_get_preview},
    {api::method::kGetClosings, Clearance::viewer, false, handle_get_closings, true},
    {api::method::kGetRegistry, Clearance::viewer, false, handle_get_registry},
    {api::method::kSubmit, Clearance::operator_role, false, handle_submit},
    {api::method::kChangeOrdering, Clearance::operator_role, false, handle_change_ordering},
    {api::method::kJoin, Clearance::stranger, true, handle_join},
    {"/grpc.health.v1.Health/Check", Clearance::viewer, false, handle_check_health, true},
    {"/grpc.health.v1.Health/Watch", Clearance::viewer, true, handle_watch_health, true},
    {"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", Clearance::viewer, true,
     handle_reflection},
    {"/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", Clearance::viewer, true,
     handle_reflection},
    {kPeerMethod, Clearance::member, true, handle_peer},
});

constexpr std::size_t kCallsPerCaller = 4096;
constexpr std::size_t kStreamsPerCaller = 256;
/// All strangers together: 16 calls at a time, and 50 a second after a burst of as many.
constexpr std::size_t kStrangersCalls = 16;
constexpr Duration kStrangersCallCost = std::chrono::milliseconds(20);
constexpr Duration kStrangersCredit = std::chrono::seconds(1);
constexpr int kHandshakeTimeoutMs = 20'000;
constexpr int kCallsAwaited = 16;
/// For the last replies to leave. Then the connections are cut, whoever is not reading.
constexpr std::chrono::milliseconds kFarewell{150};

Result<> check_room(const Caller& caller, const Usage& usage, const Route& route) {
  if (route.clearance == Clearance::member) return {};
  const bool streams = route.stream && usage.streams >= kStreamsPerCaller;
  if (!streams && usage.calls < kCallsPerCaller) return {};
  return failure(ErrorCode::exhausted,
                 caller.name + " has reached the limit of " +
                     (streams ? std::to_string(kStreamsPerCaller) + " open streams"
                              : std::to_string(kCallsPerCaller) + " open calls") +
                     " at this member");
}

}  // namespace

Result<> Server::listen(grpc::ServerBuilder& builder, const NodeConfig& config) {
  auto sockets = listen_on(config.listen);
  if (!sockets) return failure(sockets.error());
  api::configure_server(builder);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeTimeoutMs);
  builder.RegisterAsyncGenericService(&service_);
  intake_ = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      api::server_credentials(config.identity));
  server_ = builder.BuildAndStart();
  if (!server_) return invalid("TLS cannot use the key and certificate of " + config.name);
  for (int count = 0; count < kCallsAwaited; ++count) await_call();
  acceptor_.emplace(std::move(*sockets), [this](int listener, int connection) {
    connections_.on_accepted(connection);
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.listener_fd = listener;
    parameters.fd = connection;
    intake_->HandleNewConnection(&parameters);
  });
  return {};
}

void Server::follow(const Epoch& epoch, std::span<const Member> former) {
  access_ = AccessList(epoch, former, host_.self());
  for (const auto& [number, open] : open_) {
    // A request that was made in good standing gets its answer: it may be what ended the epoch.
    if (!open.route->stream && open.call->has_received()) continue;
    const auto caller = identify(*open.call, open.route);
    if (!caller) {
      open.call->finish(failure(caller.error()));
    } else if (caller->name != open.call->caller().name ||
               caller->member != open.call->caller().member) {
      open.call->finish(failure(ErrorCode::denied, "your certificate now has another holder"));
    }
  }
  std::erase_if(usage_, [](const auto& entry) { return entry.second->calls == 0; });
}

Time Server::poll(Time now) {
  Time next = kNever;
  for (const auto& [number, call] : streams_) next = std::min(next, call->poll(now));
  return next;
}

void Server::shut_down(const Error& cause) {
  acceptor_.reset();
  closed_ = cause;
  for (const auto& [number, open] : open_) open.call->finish(failure(cause));
  // `Shutdown` waits until every call has been let go of, which takes a running loop.
  const std::jthread closer(
      [this] { server_->Shutdown(std::chrono::system_clock::now() + kFarewell); });
  loop_.drain();
}

void Server::await_call() {
  const std::uint64_t number = ++last_number_;
  std::make_shared<Call>(loop_)->await(
      service_, [this, number](Call& call) { on_arrival(number, call); },
      [this, number] { on_done(number); });
}

void Server::on_arrival(std::uint64_t number, Call& call) {
  if (closed_) return call.finish(failure(*closed_));
  await_call();
  const auto admitted = admit(number, call);
  if (admitted) return;
  log_.write(host_.is_removed() ? LogLevel::debug : LogLevel::warning,
             "Refused " + in_quotes(call.method()) + " from " + call.remote_address() + ": " +
                 admitted.error().message);
  call.finish(admitted);
}

Result<> Server::admit(std::uint64_t number, Call& call) {
  const auto* route = std::ranges::find(kRoutes, call.method(), &Route::method);
  const bool known = route != kRoutes.end();
  auto caller = identify(call, known ? route : nullptr);
  if (!caller) return failure(caller.error());
  if (!known) {
    return failure(ErrorCode::refused, "this member has no call " + in_quotes(call.method()) +
                                           "; it may run another version of Quorate");
  }
  std::shared_ptr<Usage>& usage = usage_[caller->name];
  if (!usage) usage = std::make_shared<Usage>();
  if (auto room = check_room(*caller, *usage, *route); !room) return room;
  if (route->clearance == Clearance::stranger) {
    if (auto charged = charge_stranger(*usage); !charged) return charged;
  }

  if (route->clearance == Clearance::member) {
    // A peer has one stream. The older is usually a connection whose death is not yet noticed.
    for (const auto& [other_number, other] : open_) {
      if (other.route == route && other.call->caller() == *caller) {
        other.call->finish(failure(
            ErrorCode::refused,
            "a newer stream from " + caller->name + " has replaced this one; does it run twice?"));
      }
    }
  }
  ++usage->calls;
  const std::uint64_t connection =
      route->clearance == Clearance::stranger
          ? 0
          : connections_.on_call_began(call.remote_address(),
                                       route->clearance == Clearance::member);
  open_.emplace(number, Open{call.shared_from_this(), route, usage, connection});
  if (route->stream) {
    ++usage->streams;
    streams_.emplace(number, &call);
  }
  call.serve(std::move(*caller), usage, [&] { return route->make(call, host_); });
  return {};
}

Result<Caller> Server::identify(const Call& call, const Route* route) const {
  auto caller = access_.admit(call.certificate_pem(),
                              route != nullptr ? route->clearance : Clearance::viewer);
  // Its list of callers is frozen, so it sends away those that it does not know rather than deny
  // them.
  if (host_.is_removed() && (!caller || route == nullptr || !route->outlasts_removal))
    return failure(host_.removal());
  return caller;
}

Result<> Server::charge_stranger(const Usage& usage) {
  const Time now = read_clocks().steady;
  if (usage.calls >= kStrangersCalls || strangers_paid_until_ > now + kStrangersCredit) {
    return failure(ErrorCode::exhausted, "too many newcomers are asking this member; try later");
  }
  strangers_paid_until_ = std::max(strangers_paid_until_, now) + kStrangersCallCost;
  return {};
}

void Server::on_done(std::uint64_t number) {
  const auto entry = open_.extract(number);
  if (!entry) return;
  Usage& usage = *entry.mapped().usage;
  --usage.calls;
  connections_.on_call_ended(entry.mapped().connection);
  usage.streams -= streams_.erase(number);
}

}  // namespace quorate
