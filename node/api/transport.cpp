#include "api/transport.h"

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include "config/address.h"
#include "core/text.h"
#include "quorate/v1/ledger.pb.h"

namespace quorate::api {
namespace {

constexpr int kPingEveryMs = 2000;
constexpr int kPingTimeoutMs = 5000;
/// gRPC carries the message in a header, and drops a call whose headers pass 8 KiB.
constexpr std::size_t kLongestMessage = 2000;

/// For all that a server has received and not yet read. gRPC narrows its windows as this fills.
constexpr std::size_t kServerBufferBytes = std::size_t{256} * 1024 * 1024;

constexpr auto kCodes = std::to_array<std::pair<ErrorCode, int>>({
    {ErrorCode::invalid, grpc::INVALID_ARGUMENT},
    {ErrorCode::refused, grpc::FAILED_PRECONDITION},
    {ErrorCode::not_found, grpc::NOT_FOUND},
    {ErrorCode::denied, grpc::PERMISSION_DENIED},
    {ErrorCode::exhausted, grpc::RESOURCE_EXHAUSTED},
    {ErrorCode::unavailable, grpc::UNAVAILABLE},
    {ErrorCode::outcome_unknown, grpc::ABORTED},
    {ErrorCode::storage, grpc::DATA_LOSS},
    {ErrorCode::denied, grpc::UNAUTHENTICATED},
    {ErrorCode::refused, grpc::UNIMPLEMENTED},
});

Error error_for(int code, std::string_view message) {
  const auto* const found = std::ranges::find(kCodes, code, &std::pair<ErrorCode, int>::second);
  if (code == grpc::UNIMPLEMENTED && message.empty()) message = "the member lacks this call";
  return {found == kCodes.end() ? ErrorCode::outcome_unknown : found->first,
          printable(message.substr(0, kLongestMessage))};
}

}  // namespace

void skip_lock_order_checks() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

grpc::ChannelArguments direct_channel(int largest_reply_bytes) {
  skip_lock_order_checks();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  arguments.SetMaxReceiveMessageSize(largest_reply_bytes);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  return arguments;
}

std::shared_ptr<grpc::Channel> open_channel(std::string_view address, const Identity& own,
                                            std::string_view pinned_certificate) {
  grpc::ChannelArguments arguments = direct_channel(kLargestMessageBytes);
  arguments.SetSslTargetNameOverride(kCertificateName);
  // The "minimum backoff" argument is really the connect timeout, so it is left alone.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 200);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPingEveryMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  const auto credentials =
      grpc::SslCredentials({.pem_root_certs = certificate_to_pem(pinned_certificate),
                            .pem_private_key = own.key_pem,
                            .pem_cert_chain = certificate_to_pem(own.certificate)});
  return grpc::CreateCustomChannel(grpc_target(address), credentials, arguments);
}

std::shared_ptr<grpc::ServerCredentials> server_credentials(const Identity& own) {
  grpc::SslServerCredentialsOptions options(
      GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_BUT_DONT_VERIFY);
  options.pem_key_cert_pairs.push_back({own.key_pem, certificate_to_pem(own.certificate)});
  return grpc::SslServerCredentials(options);
}

void configure_server(grpc::ServerBuilder& builder) {
  skip_lock_order_checks();
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(kServerBufferBytes));
  builder.SetMaxReceiveMessageSize(kLargestMessageBytes);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 5 * kPingEveryMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 4 * kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kPingEveryMs / 4);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

grpc::Status to_grpc(const Error& error) {
  const auto* const found =
      std::ranges::find(kCodes, error.code, &std::pair<ErrorCode, int>::first);
  ensure(found != kCodes.end(), "every error code has a gRPC code");
  return {static_cast<grpc::StatusCode>(found->second),
          printable(std::string_view(error.message).substr(0, kLongestMessage))};
}

void to_proto(const Error& error, v1::Failure& out) {
  const grpc::Status status = to_grpc(error);
  out.set_code(status.error_code());
  out.set_message(status.error_message());
}

Error from_grpc(const grpc::Status& status) {
  return error_for(status.error_code(), status.error_message());
}

Error from_proto(const v1::Failure& message) {
  return error_for(message.code(), message.message());
}

void silence_grpc_log() {
  if (::secure_getenv("GRPC_VERBOSITY") != nullptr) return;
  gpr_set_log_function([](gpr_log_func_args* entry) {
    // An abort follows these, and must not go unexplained.
    if (!std::string_view(entry->message).starts_with("assertion failed")) return;
    const std::string line = "gRPC: " + std::string(entry->file) + ": " + entry->message + "\n";
    std::ignore = std::fputs(line.c_str(), stderr);
  });
}

}  // namespace quorate::api
