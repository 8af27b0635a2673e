// What each call does. By the time a handler is made, its caller has been admitted.
#pragma once

#include <memory>
#include <string_view>

#include "runtime/call.h"
#include "runtime/member_host.h"

namespace quorate {

using MakeHandler = std::unique_ptr<Handler>(Call& call, MemberHost& host);

MakeHandler handle_write;
MakeHandler handle_write_stream;
MakeHandler handle_read;
MakeHandler handle_watch;
MakeHandler handle_get_status;
MakeHandler handle_get_block;
MakeHandler handle_watch_events;
MakeHandler handle_inject;
MakeHandler handle_peer;

template <class Message>
[[nodiscard]] Result<Message> parse_message(std::string_view bytes) {
  Message message;
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return message;
  return invalid("the request is not a valid " + message.GetTypeName());
}

/// A call that starts with one request.
template <class Message>
class RequestHandler : public Handler {
 public:
  RequestHandler(Call& call, MemberHost& host) : call_(call), host_(host) {}

  void on_message(std::string_view bytes) final {
    const auto started = parse_message<Message>(bytes).and_then(
        [this](const Message& request) { return on_request(request); });
    if (!started) call_.finish(started);
  }
  void on_input_end() final { call_.finish(invalid("the call has no request")); }

 protected:
  /// An error ends the call.
  [[nodiscard]] virtual Result<> on_request(const Message& request) = 0;

  /// Sends the one reply of a unary call.
  template <class Answer>
  void answer(const Answer& message) {
    call_.send(message.SerializeAsString());
    call_.finish({});
  }
  [[nodiscard]] Call& call() { return call_; }
  [[nodiscard]] MemberHost& host() { return host_; }

 private:
  Call& call_;
  MemberHost& host_;
};

}  // namespace quorate
