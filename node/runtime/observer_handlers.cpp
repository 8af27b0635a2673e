// The calls of observer.proto.
#include <optional>

#include "api/observer.h"
#include "quorate/v1/observer.pb.h"
#include "runtime/handlers.h"

namespace quorate {
namespace {

constexpr std::size_t kEventsPerPage = 512;
/// No screen is redrawn much more often.
constexpr Duration kEventInterval = std::chrono::milliseconds(25);

class StatusHandler final : public RequestHandler<v1::StatusRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::StatusRequest& /*request*/) override {
    v1::Status message;
    api::to_proto(host().status(), message);
    answer(message);
    return {};
  }
};

class BlockHandler final : public RequestHandler<v1::BlockRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::BlockRequest& request) override {
    const auto block = host().member().block(request.height());
    if (!block) return failure(block.error());
    v1::Block message;
    api::to_proto(*block, message);
    answer(message);
    return {};
  }
};

/// It holds a place in the ring and at most one page, so a slow reader only misses events.
class EventsHandler final : public RequestHandler<v1::EventsRequest> {
 public:
  using RequestHandler::RequestHandler;

  Time poll(Time now) override {
    if (!next_ || call().unsent_bytes() > 0) return kNever;
    if (*next_ == host().events().end()) {
      if (host().is_removed()) call().finish(failure(host().removal()));
      return kNever;
    }
    if (now < not_before_) return not_before_;
    if (send_page(*next_) < kEventsPerPage) not_before_ = now + kEventInterval;
    return kNever;
  }

 private:
  Result<> on_request(const v1::EventsRequest& request) override {
    if (request.run() == host().run_id()) {
      send_page(request.next());
    } else {
      send_page(host().events().start_of_last(request.run() == 0 ? request.recent()
                                                                 : EventRing::kCapacity),
                request.incidents());
    }
    return {};
  }

  /// Returns how many events it held.
  std::size_t send_page(std::uint64_t first, bool with_incidents = false) {
    const EventRing::Page page = host().events().read(first, kEventsPerPage);
    v1::EventPage message;
    if (with_incidents) {
      for (const Event* event : host().events().incidents_before(first)) {
        api::to_proto(*event, *message.add_events());
      }
    }
    for (const Event* event : page.events) api::to_proto(*event, *message.add_events());
    message.set_skipped(page.skipped);
    message.set_run(host().run_id());
    message.set_next(page.next);
    call().send(message.SerializeAsString());
    next_ = page.next;
    return page.events.size();
  }

  /// Nothing until the request has come.
  std::optional<std::uint64_t> next_;
  Time not_before_{};
};

class InjectHandler final : public RequestHandler<v1::InjectRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::InjectRequest& request) override {
    auto injected = api::lifetime_of(request).and_then([&](Duration lifetime) {
      return host().inject(call().caller().name, request.words(), lifetime);
    });
    if (injected) answer(v1::InjectReply());
    return injected;
  }
};

}  // namespace

std::unique_ptr<Handler> handle_get_status(Call& call, MemberHost& host) {
  return std::make_unique<StatusHandler>(call, host);
}

std::unique_ptr<Handler> handle_get_block(Call& call, MemberHost& host) {
  return std::make_unique<BlockHandler>(call, host);
}

std::unique_ptr<Handler> handle_watch_events(Call& call, MemberHost& host) {
  return std::make_unique<EventsHandler>(call, host);
}

std::unique_ptr<Handler> handle_inject(Call& call, MemberHost& host) {
  return std::make_unique<InjectHandler>(call, host);
}

}  // namespace quorate
