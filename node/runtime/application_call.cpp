#include "runtime/application_call.h"

#include <grpcpp/create_channel.h>

#include "api/transport.h"
#include "core/limits.h"
#include "core/text.h"
#include "runtime/buffers.h"

namespace quorate {
namespace {

/// For all the results of one block.
constexpr int kLargestApplicationReply = 256 * limits::kMiB;
constexpr std::size_t kApplicationWords = 200;

Error application_error(const std::string& method, const grpc::Status& status) {
  const std::string words = printable(status.error_message().substr(0, kApplicationWords));
  const std::string cause = words.empty() ? "code " + std::to_string(status.error_code()) : words;
  const auto passed_on = [&](ErrorCode code) { return Error{code, cause}; };
  const bool queries = method == "Query";
  switch (status.error_code()) {
    case grpc::UNAVAILABLE:
      return {ErrorCode::unavailable, lower_case(words).starts_with("failed to connect")
                                          ? "nothing answers at its address"
                                          : method + " was cut off: " + cause};
    case grpc::UNIMPLEMENTED:
      return {ErrorCode::refused, "it does not serve quorate.v1.Application/" + method};
    case grpc::INVALID_ARGUMENT:
    case grpc::FAILED_PRECONDITION:
      if (queries) return passed_on(ErrorCode::refused);
      break;
    case grpc::NOT_FOUND:
      if (queries) return passed_on(ErrorCode::not_found);
      break;
    case grpc::PERMISSION_DENIED:
      if (queries) return passed_on(ErrorCode::denied);
      break;
    default:
      break;
  }
  return {queries ? ErrorCode::unavailable : ErrorCode::refused, method + " failed: " + cause};
}

}  // namespace

std::shared_ptr<grpc::Channel> open_application_channel(const Address& address) {
  grpc::ChannelArguments arguments = api::direct_channel(kLargestApplicationReply);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 100);
  return grpc::CreateCustomChannel(grpc_target(to_string(address)),
                                   grpc::InsecureChannelCredentials(), arguments);
}

ApplicationCall::ApplicationCall(const std::shared_ptr<grpc::Channel>& channel, const char* method,
                                 Duration patience, std::stop_token stop)
    : method_(method), patience_(patience), stop_(std::move(stop)) {
  stream_ = grpc::GenericStub(channel).PrepareCall(&context_, method_, &queue_);
  method_.erase(0, method_.rfind('/') + 1);
  stream_->StartCall(this);
  open_ = wait();
}

ApplicationCall::~ApplicationCall() {
  if (!end_) {
    context_.TryCancel();
    std::ignore = finish();
  }
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool succeeded = false; queue_.Next(&tag, &succeeded);) {
  }
}

/// Only one step is under way at a time, so whatever the queue hands back is that.
bool ApplicationCall::wait() {
  const std::stop_callback cancel(stop_, [this] { context_.TryCancel(); });
  const gpr_timespec deadline = gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                                             gpr_time_from_micros(patience_.count(), GPR_TIMESPAN));
  void* tag = nullptr;
  bool succeeded = false;
  if (queue_.AsyncNext(&tag, &succeeded, deadline) == grpc::CompletionQueue::GOT_EVENT) {
    return succeeded;
  }
  timed_out_ = true;
  context_.TryCancel();
  queue_.Next(&tag, &succeeded);
  return false;
}

Result<> ApplicationCall::finish() {
  if (end_) return *end_;
  open_ = false;
  grpc::Status status;
  stream_->Finish(&status, this);
  std::ignore = wait();
  if (timed_out_) {
    end_ = failure(ErrorCode::unavailable,
                   "it left " + method_ + " unanswered for " + format_duration(patience_));
  } else {
    end_ = status.ok() ? Result<>() : failure(application_error(method_, status));
  }
  return *end_;
}

Result<> ApplicationCall::write(Bytes message, bool last) {
  if (open_) {
    grpc::WriteOptions options;
    if (last) options.set_last_message();
    stream_->Write(to_buffer(std::move(message)), options, this);
    if (wait()) return {};
  }
  // Its status cannot be had while a reply lies unread.
  Result<std::optional<Bytes>> unread = read();
  while (unread && *unread) unread = read();
  if (!unread) return failure(unread.error());
  return failure(ErrorCode::refused, "it ended " + method_ + " without reading all of it");
}

Result<std::optional<Bytes>> ApplicationCall::read() {
  if (open_) {
    grpc::ByteBuffer buffer;
    stream_->Read(&buffer, this);
    if (wait()) return Bytes(FlatBuffer(buffer).view());
  }
  return finish().map([] { return std::optional<Bytes>(); });
}

Result<Bytes> ApplicationCall::read_only_reply() {
  Result<std::optional<Bytes>> reply = read();
  if (!reply) return failure(reply.error());
  if (!*reply) return failure(ErrorCode::refused, "it ended " + method_ + " without a reply");
  return finish().map([&] { return std::move(**reply); });
}

}  // namespace quorate
