// The calls of governance.proto.
#include "api/governance.h"
#include "core/limits.h"
#include "quorate/v1/governance.pb.h"
#include "runtime/handlers.h"
#include "runtime/vetting.h"

namespace quorate {
namespace {

/// A stranger's call is short, whether it is slow to ask or the cluster is slow to answer.
constexpr Duration kLongestJoinCall = std::chrono::seconds(5);
constexpr std::size_t kJoinRequestBytes = 4 * limits::kKiB;

class SubmitHandler final : public WaitingHandler<v1::SubmitRequest> {
 public:
  using WaitingHandler::WaitingHandler;

 private:
  Result<> on_request(const v1::SubmitRequest& request) override {
    auto act = api::from_proto(request.act());
    if (!act) return failure(act.error());
    if (std::holds_alternative<Join>(act->deed)) {
      return invalid("a newcomer brings its request itself, with the call Governance.Join");
    }
    if (act->nonce.empty() || act->expiry == 0)
      return invalid("an act needs a nonce and an expiry");
    if (auto vetted = vet(*act, host().member().epoch()); !vetted) return vetted;
    return wait_for(host().submit(
        std::move(*act), [this, retry = request.retry()](Ticket /*ticket*/, const Reply& reply) {
          if (!reply) return call().finish(failure(reply.error()));
          const auto& done = std::get<ActReply>(*reply);
          if (done.repeated && !retry) {
            return call().finish(
                failure(ErrorCode::refused, "this is a replay: the act executed in block " +
                                                std::to_string(done.height) +
                                                ", and does nothing a second time"));
          }
          v1::ActReply message;
          api::to_proto(done, message);
          answer(message);
        }));
  }
};

/// Its caller is anybody who can finish a TLS handshake.
class JoinHandler final : public WaitingHandler<v1::JoinRequest> {
 public:
  using WaitingHandler::WaitingHandler;

  Time poll(Time now) override {
    if (done_) {
      conclude(*done_);
    } else if (now < ends_at_) {
      return ends_at_;
    } else {
      call().finish(
          failure(ErrorCode::unavailable, "the request to join took too long; send it again"));
    }
    return kNever;
  }

 private:
  [[nodiscard]] std::size_t most_request_bytes() const override { return kJoinRequestBytes; }

  Result<> on_request(const v1::JoinRequest& request) override {
    auto act = api::from_proto(request.act());
    if (!act) return failure(act.error());
    const auto* join = std::get_if<Join>(&act->deed);
    if (join == nullptr || certificate_to_pem(join->certificate) != call().certificate_pem()) {
      return failure(
          ErrorCode::denied,
          "this call takes only a request to join, from the holder of the certificate in it");
    }
    if (auto vetted = vet(*act, host().member().epoch()); !vetted) return vetted;
    first_epoch_ = request.first_epoch();
    return wait_for(host().submit(std::move(*act), [this](Ticket /*ticket*/, const Reply& reply) {
      if (!reply) return call().finish(failure(reply.error()));
      // A reply must not call the member, so the proofs are left to the poll after this step.
      done_ = std::get<ActReply>(*reply);
    }));
  }

  void conclude(const ActReply& done) {
    v1::JoinReply message;
    api::to_proto(done, *message.mutable_reply());
    if (done.state == ProposalState::open || done.state == ProposalState::passed) {
      const auto closings = host().member().closings(first_epoch_);
      if (!closings) return call().finish(failure(closings.error()));
      api::to_proto(*closings, *message.mutable_closings());
    }
    answer(message);
  }

  Time ends_at_ = read_clocks().steady + kLongestJoinCall;
  EpochNumber first_epoch_ = 0;
  std::optional<ActReply> done_;
};

class RosterHandler final : public RequestHandler<v1::RosterRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::RosterRequest& /*request*/) override {
    return host().member().roster().map([this](const Roster& roster) {
      v1::Roster message;
      api::to_proto(roster, message);
      answer(message);
    });
  }
};

class PreviewHandler final : public RequestHandler<v1::Amendment> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::Amendment& request) override {
    const auto amendment = api::from_proto(request);
    if (!amendment) return failure(amendment.error());
    auto vetted = vet(*amendment, host().member().epoch());
    if (!vetted && vetted.error().code != ErrorCode::refused) return vetted;
    return host().member().preview(*amendment).map([&](Preview preview) {
      if (!vetted) preview = {preview.before, preview.before, vetted.error().message};
      v1::Preview message;
      api::to_proto(preview, message);
      answer(message);
    });
  }
};

class ClosingsHandler final : public RequestHandler<v1::ClosingsRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::ClosingsRequest& request) override {
    return host().member().closings(request.first_epoch()).map([&](const auto& closings) {
      v1::ClosingPage message;
      if (request.first_epoch() == 0) message.set_genesis(host().genesis());
      api::to_proto(closings, message);
      answer(message);
    });
  }
};

class ChangeOrderingHandler final : public RequestHandler<v1::ChangeOrderingRequest> {
 public:
  using RequestHandler::RequestHandler;

 private:
  Result<> on_request(const v1::ChangeOrderingRequest& request) override {
    return host().leave_service(call().caller().name, request.number()).map([this] {
      answer(v1::ChangeOrderingReply());
    });
  }
};

}  // namespace

std::unique_ptr<Handler> handle_submit(Call& call, MemberHost& host) {
  return std::make_unique<SubmitHandler>(call, host);
}

std::unique_ptr<Handler> handle_join(Call& call, MemberHost& host) {
  return std::make_unique<JoinHandler>(call, host);
}

std::unique_ptr<Handler> handle_get_roster(Call& call, MemberHost& host) {
  return std::make_unique<RosterHandler>(call, host);
}

std::unique_ptr<Handler> handle_get_preview(Call& call, MemberHost& host) {
  return std::make_unique<PreviewHandler>(call, host);
}

std::unique_ptr<Handler> handle_get_closings(Call& call, MemberHost& host) {
  return std::make_unique<ClosingsHandler>(call, host);
}

std::unique_ptr<Handler> handle_change_ordering(Call& call, MemberHost& host) {
  return std::make_unique<ChangeOrderingHandler>(call, host);
}

}  // namespace quorate
