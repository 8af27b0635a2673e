// One gRPC call at the server, as a stream of bytes each way, and the handler that gives it
// meaning.
#pragma once

#include <grpcpp/generic/async_generic_service.h>

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/result.h"
#include "runtime/access.h"
#include "runtime/loop.h"

namespace quorate {

/// It is told nothing more once its call is over, and is destroyed soon after.
class Handler {
 public:
  virtual ~Handler() = default;

  /// Each `Call::read` brings one of these two.
  virtual void on_message(std::string_view bytes) = 0;
  virtual void on_input_end() = 0;
  /// For a long-lived call: it is polled after every step, and says when it next wants to be.
  virtual Time poll(Time /*now*/) { return kNever; }
};

/// What all of one caller's calls hold.
struct Usage {
  std::size_t calls = 0;
  std::size_t streams = 0;
  std::size_t unsent_bytes = 0;
};

/// It keeps gRPC's rules, so that a handler need not: one read and one write in flight, and exactly
/// one finish.
class Call : public std::enable_shared_from_this<Call> {
 public:
  explicit Call(Loop& loop) : loop_(loop), stream_(&context_) {}

  /// Waits for a client. `on_done` follows `on_arrival` exactly once, whoever ends the call;
  /// neither is called if the server shuts down first.
  void await(grpc::AsyncGenericService& service, std::function<void(Call&)> on_arrival,
             std::function<void()> on_done);
  /// Hands an admitted call to the handler that `make` returns.
  void serve(Caller caller, std::shared_ptr<Usage> usage,
             const std::function<std::unique_ptr<Handler>()>& make);

  [[nodiscard]] const std::string& method() const { return context_.method(); }
  [[nodiscard]] std::string remote_address() const { return context_.peer(); }
  [[nodiscard]] std::string certificate_pem() const;
  [[nodiscard]] std::string_view header(const char* name) const;
  [[nodiscard]] const Caller& caller() const { return caller_; }
  [[nodiscard]] bool has_received() const { return has_received_; }

  /// Does nothing while a read is in flight, or once the input has ended.
  void read();
  /// A caller who leaves too much unread has the call ended instead.
  void send(Bytes message);
  /// Ends the call after what was sent. Only the first counts.
  void finish(const Result<>& result);
  [[nodiscard]] std::size_t unsent_bytes() const { return unsent_bytes_; }
  Time poll(Time now) { return is_live() ? handler_->poll(now) : kNever; }

 private:
  [[nodiscard]] bool is_live() const { return handler_ && !status_ && !broken_; }
  /// The arrival or the end, which gRPC may report first if the call is cancelled at once.
  void pass_milestone();
  void on_read(bool ok);
  void write_soon();
  void write_next();
  void release(std::size_t bytes);

  Loop& loop_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_;
  std::function<void()> on_done_;
  int milestones_ = 0;
  Caller caller_;
  std::shared_ptr<Usage> usage_;
  std::unique_ptr<Handler> handler_;

  grpc::ByteBuffer received_;
  bool may_read_ = true;
  bool has_received_ = false;
  std::deque<Bytes> unsent_;
  /// With the message in flight.
  std::size_t unsent_bytes_ = 0;
  /// A write is in flight or deferred, or the last one has been made.
  bool writing_ = false;
  bool wrote_before_ = false;
  std::optional<grpc::Status> status_;
  bool broken_ = false;
};

}  // namespace quorate
