// The calls of ledger.proto, and those of application.proto that clients make.
#include <algorithm>
#include <unordered_set>

#include "api/application.h"
#include "api/ledger.h"
#include "api/transport.h"
#include "core/limits.h"
#include "quorate/v1/application.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "runtime/handlers.h"

namespace quorate {
namespace {

/// Past either, a stream of requests is not read, and HTTP/2's flow control slows its sender.
constexpr std::size_t kWaitingPerStream = 8192;
constexpr std::size_t kUnsentBytesPerStream = 256 * limits::kKiB;
/// On a fast cluster, lets a few blocks share a page of changes.
constexpr Duration kWatchInterval = std::chrono::milliseconds(2);

Result<Ticket> submit(const Call& call, MemberHost& host, const v1::WriteRequest& message,
                      MemberHost::OnReply on_reply) {
  auto request = api::from_proto(message);
  if (!request) return failure(request.error());
  request->user = call.caller().name;
  return host.submit(std::move(*request), std::move(on_reply));
}

Result<Ticket> submit(const Call& /*call*/, MemberHost& host, const v1::ReadRequest& message,
                      MemberHost::OnReply on_reply) {
  return host.submit(api::from_proto(message), std::move(on_reply));
}

/// A request or a query for the application, which is told who made it.
Result<Ticket> submit(const Call& call, MemberHost& host, const auto& message,
                      MemberHost::OnReply on_reply) {
  auto plain = api::from_proto(message);
  plain.user = call.caller().name;
  return host.submit(std::move(plain), std::move(on_reply));
}

/// A unary call that passes the member's reply on as it is.
template <class Message, class Plain, class Answer>
class RelayingHandler final : public WaitingHandler<Message> {
 public:
  using WaitingHandler<Message>::WaitingHandler;

 private:
  Result<> on_request(const Message& request) override {
    return this->wait_for(
        submit(this->call(), this->host(), request, [this](Ticket /*ticket*/, const Reply& reply) {
          if (!reply) return this->call().finish(failure(reply.error()));
          Answer message;
          api::to_proto(std::get<Plain>(*reply), message);
          this->answer(message);
        }));
  }
};

/// The same for a stream of tagged requests.
template <class Message, class Plain, class Answer>
class StreamHandler final : public Handler {
 public:
  StreamHandler(Call& call, MemberHost& host) : call_(call), host_(host) {}
  ~StreamHandler() override {
    for (const Ticket ticket : waiting_) host_.cancel(ticket);
  }

  void on_message(std::string_view bytes) override {
    const auto message = parse_message<Message>(bytes);
    if (!message) {
      // The requests before it still get their answers.
      end_ = failure(message.error());
      return;
    }
    const std::uint64_t tag = message->tag();
    const auto ticket =
        submit(call_, host_, message->request(), [this, tag](Ticket answered, const Reply& reply) {
          waiting_.erase(answered);
          send(tag, reply);
        });
    if (ticket) {
      waiting_.insert(*ticket);
    } else {
      send(tag, failure(ticket.error()));
    }
    read_if_room();
  }

  void on_input_end() override { end_.emplace(); }

  Time poll(Time /*now*/) override {
    if (!end_) {
      read_if_room();
    } else if (waiting_.empty()) {
      call_.finish(*end_);
    }
    return kNever;
  }

 private:
  void read_if_room() {
    if (waiting_.size() < kWaitingPerStream && call_.unsent_bytes() < kUnsentBytesPerStream) {
      call_.read();
    }
  }

  void send(std::uint64_t tag, const Reply& reply) {
    Answer message;
    message.set_tag(tag);
    if (reply) {
      api::to_proto(std::get<Plain>(*reply), *message.mutable_reply());
    } else {
      api::to_proto(reply.error(), *message.mutable_failure());
    }
    call_.send(message.SerializeAsString());
  }

  Call& call_;
  MemberHost& host_;
  std::unordered_set<Ticket> waiting_;
  /// How the call ends, once there is no more to read.
  std::optional<Result<>> end_;
};

/// It holds a height and at most one page, so a slow reader costs nothing and misses nothing.
class WatchHandler final : public RequestHandler<v1::WatchRequest> {
 public:
  using RequestHandler::RequestHandler;

  Time poll(Time now) override {
    if (next_ == 0 || call().unsent_bytes() > 0) return kNever;
    // A member that a fault has stopped ends the watch, so that it can move to another.
    if (host().member().state() == RunState::running && caught_up_with_ == host().progress()) {
      return kNever;
    }
    if (now < not_before_) return not_before_;
    not_before_ = now + kWatchInterval;
    if (const auto sent = send_page(false); !sent) call().finish(sent);
    return kNever;
  }

 private:
  Result<> on_request(const v1::WatchRequest& request) override {
    if (!request.prefix().empty()) {
      if (auto checked = check_key(request.prefix()); !checked) return checked;
    }
    prefix_ = request.prefix();
    next_ = request.first_height() != 0 ? request.first_height() : host().status().height + 1;
    return send_page(true);
  }

  Result<> send_page(bool even_if_empty) {
    auto page = host().member().changes(next_, prefix_);
    if (!page) return failure(page.error());
    if (next_ < page->first_kept) {
      return failure(ErrorCode::not_found, "block " + std::to_string(next_) +
                                               " has been pruned; the first that is kept is " +
                                               std::to_string(page->first_kept));
    }
    if (page->next <= next_) {
      caught_up_with_ = host().progress();
      if (!even_if_empty) return {};
    }
    next_ = page->next = std::max(page->next, next_);
    v1::ChangePage message;
    api::to_proto(*page, message);
    call().send(message.SerializeAsString());
    return {};
  }

  Bytes prefix_;
  /// 0 until the request has come.
  Height next_ = 0;
  std::optional<std::uint64_t> caught_up_with_;
  Time not_before_{};
};

}  // namespace

std::unique_ptr<Handler> handle_write(Call& call, MemberHost& host) {
  return std::make_unique<RelayingHandler<v1::WriteRequest, WriteReply, v1::WriteReply>>(call,
                                                                                         host);
}

std::unique_ptr<Handler> handle_write_stream(Call& call, MemberHost& host) {
  return std::make_unique<StreamHandler<v1::TaggedWriteRequest, WriteReply, v1::TaggedWriteReply>>(
      call, host);
}

std::unique_ptr<Handler> handle_read(Call& call, MemberHost& host) {
  return std::make_unique<RelayingHandler<v1::ReadRequest, ReadReply, v1::ReadReply>>(call, host);
}

std::unique_ptr<Handler> handle_read_stream(Call& call, MemberHost& host) {
  return std::make_unique<StreamHandler<v1::TaggedReadRequest, ReadReply, v1::TaggedReadReply>>(
      call, host);
}

std::unique_ptr<Handler> handle_submission(Call& call, MemberHost& host) {
  return std::make_unique<RelayingHandler<v1::Submission, WriteReply, v1::SubmitReply>>(call, host);
}

std::unique_ptr<Handler> handle_query(Call& call, MemberHost& host) {
  return std::make_unique<RelayingHandler<v1::QueryRequest, ReadReply, v1::QueryReply>>(call, host);
}

std::unique_ptr<Handler> handle_watch(Call& call, MemberHost& host) {
  return std::make_unique<WatchHandler>(call, host);
}

}  // namespace quorate
