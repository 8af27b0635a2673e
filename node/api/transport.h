// How members and clients set up gRPC, and how errors cross it.
#pragma once

#include <memory>
#include <string_view>

#include "config/identity.h"
#include "core/result.h"

namespace grpc {
class Channel;
class ChannelArguments;
class ServerBuilder;
class ServerCredentials;
class Status;
}  // namespace grpc

namespace quorate::v1 {
class Failure;
}  // namespace quorate::v1

namespace quorate::api {

/// The largest gRPC message that either side accepts. A page of changes holds whole blocks.
inline constexpr int kLargestMessageBytes = 8 * 1024 * 1024;

/// What every channel starts from: it shares no connection, uses no proxy, and never retries a
/// call.
[[nodiscard]] grpc::ChannelArguments direct_channel(int largest_reply_bytes);
/// A connection of its own to "HOST:PORT" that trusts `pinned_certificate` (in DER) alone, notices
/// a silent peer within seconds and tries again at least five times a second.
[[nodiscard]] std::shared_ptr<grpc::Channel> open_channel(std::string_view address,
                                                          const Identity& own,
                                                          std::string_view pinned_certificate);

/// TLS that requires a client certificate, and leaves it to each call to look the caller up.
[[nodiscard]] std::shared_ptr<grpc::ServerCredentials> server_credentials(const Identity& own);
/// Sets the limits and keepalive that match `open_channel`, and refuses to share the port.
void configure_server(grpc::ServerBuilder& builder);

[[nodiscard]] grpc::Status to_grpc(const Error& error);
void to_proto(const Error& error, v1::Failure& out);
/// `status` must not be OK. A call that was cut off or ran out of time is `outcome_unknown`.
[[nodiscard]] Error from_grpc(const grpc::Status& status);
[[nodiscard]] Error from_proto(const v1::Failure& message);

/// Debian's Abseil is built to check the order of every lock that gRPC takes, at a cost.
void skip_lock_order_checks();
/// Keeps gRPC's own log off standard error, unless GRPC_VERBOSITY asks for it.
void silence_grpc_log();

}  // namespace quorate::api
