// One gRPC call to a member's application, made from a worker's thread.
#pragma once

#include <grpcpp/generic/generic_stub.h>

#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "config/address.h"
#include "core/types.h"

namespace quorate {

/// Plain gRPC, which tries again ten times a second while nothing listens.
[[nodiscard]] std::shared_ptr<grpc::Channel> open_application_channel(const Address& address);

/// Each step blocks, for `patience` at most. Failures are worded about "it", the application.
/// Those that another try may mend are `unavailable`.
class ApplicationCall {
 public:
  ApplicationCall(const std::shared_ptr<grpc::Channel>& channel, const char* method,
                  Duration patience, std::stop_token stop);
  ApplicationCall(const ApplicationCall&) = delete;
  ApplicationCall& operator=(const ApplicationCall&) = delete;
  /// Cancels it, if it has not ended.
  ~ApplicationCall();

  [[nodiscard]] Result<> write(Bytes message, bool last);
  /// Nothing if the call has ended well.
  [[nodiscard]] Result<std::optional<Bytes>> read();
  /// The one reply of a call that has no more.
  [[nodiscard]] Result<Bytes> read_only_reply();

 private:
  [[nodiscard]] bool wait();
  [[nodiscard]] Result<> finish();

  std::string method_;
  Duration patience_;
  std::stop_token stop_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  /// It lives in the context's memory.
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  bool open_ = false;
  bool timed_out_ = false;
  std::optional<Result<>> end_;
};

}  // namespace quorate
