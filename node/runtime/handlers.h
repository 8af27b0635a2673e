// What each call does. By the time a handler is made, its caller has been admitted.
#pragma once

#include <memory>
#include <string_view>

#include "runtime/call.h"
#include "runtime/member_host.h"
#include "runtime/request_fields.h"

namespace quorate {

using MakeHandler = std::unique_ptr<Handler>(Call& call, MemberHost& host);

MakeHandler handle_write;
MakeHandler handle_write_stream;
MakeHandler handle_read;
MakeHandler handle_read_stream;
MakeHandler handle_watch;
MakeHandler handle_submission;
MakeHandler handle_query;
MakeHandler handle_get_voucher;
MakeHandler handle_get_status;
MakeHandler handle_get_block;
MakeHandler handle_watch_events;
MakeHandler handle_get_registry;
MakeHandler handle_inject;
MakeHandler handle_submit;
MakeHandler handle_join;
MakeHandler handle_get_roster;
MakeHandler handle_get_preview;
MakeHandler handle_get_closings;
MakeHandler handle_change_ordering;
MakeHandler handle_peer;
MakeHandler handle_check_health;
MakeHandler handle_watch_health;
MakeHandler handle_reflection;

template <class Message>
[[nodiscard]] Result<Message> parse_message(std::string_view bytes) {
  if (auto few = check_field_count(*Message::descriptor(), bytes); !few)
    return failure(few.error());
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
    if (bytes.size() > most_request_bytes())
      return call_.finish(invalid("the request is too large"));
    const auto started = parse_message<Message>(bytes).and_then(
        [this](const Message& request) { return on_request(request); });
    if (!started) call_.finish(started);
  }
  void on_input_end() final { call_.finish(invalid("the call has no request")); }

 protected:
  /// An error ends the call.
  [[nodiscard]] virtual Result<> on_request(const Message& request) = 0;
  /// Beside gRPC's own limit.
  [[nodiscard]] virtual std::size_t most_request_bytes() const { return std::string_view::npos; }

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

/// A unary call that waits for the member's reply.
template <class Message>
class WaitingHandler : public RequestHandler<Message> {
 public:
  using RequestHandler<Message>::RequestHandler;
  ~WaitingHandler() override { this->host().cancel(ticket_); }

 protected:
  [[nodiscard]] Result<> wait_for(const Result<Ticket>& ticket) {
    if (!ticket) return failure(ticket.error());
    ticket_ = *ticket;
    return {};
  }

 private:
  Ticket ticket_ = 0;
};

}  // namespace quorate
