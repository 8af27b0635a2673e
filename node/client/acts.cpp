// The part of `Client` that looks at and changes who belongs to the cluster.
#include <algorithm>

#include "api/governance.h"
#include "api/methods.h"
#include "client/client.h"
#include "client/replies.h"
#include "config/keys.h"
#include "core/codec.h"
#include "core/text.h"
#include "quorate/v1/governance.pb.h"

namespace quorate {
namespace {

Result<std::uint64_t> expiry_after(Duration lifetime) {
  if (lifetime <= Duration{}) return invalid("the lifetime must be longer than 0");
  const auto end = std::chrono::system_clock::now().time_since_epoch() + lifetime;
  return static_cast<std::uint64_t>(std::chrono::ceil<std::chrono::milliseconds>(end).count());
}

/// A question for the member that is best placed, which matters where no quorum is involved.
Result<Question> question_for_best(Links& links, const char* method, std::string request,
                                   Deadline deadline) {
  if (auto found = links.find_member(deadline); !found)
    return failure(unserved(links, found.error()));
  return links.question(method, std::move(request));
}

Result<Roster> fetch_roster(Links& links, const std::function<Result<>(const Roster&)>& accept) {
  const Deadline deadline = links.deadline();
  auto question = question_for_best(links, api::method::kGetRoster, "", deadline);
  if (!question) return failure(question.error());
  question->grace = kSlowMemberGrace;
  Roster roster;
  Matcher matcher(links);
  question->judge = [&](std::size_t member, const std::string& body) -> Result<Judgement> {
    auto message = unpack<v1::Roster>(body);
    if (!message) return failure(message.error());
    roster = api::from_proto(*message);
    if (auto accepted = accept(roster); !accepted) return failure(accepted.error());
    // Previews rest on each member's own heartbeats.
    const bool confirmed = matcher.confirms(member, [&] {
      for (v1::OpenProposal& open : *message->mutable_open()) open.clear_preview();
      return message->SerializeAsString();
    });
    return confirmed ? Judgement::enough : Judgement::again;
  };
  const Answers answers = links.ask(*question, deadline);
  if (!answers.enough) return failure(unserved(links, answers.error()));
  return roster;
}

Result<Bytes> fetch_genesis(Links& links) {
  Question question = links.question(api::method::kGetClosings, "");
  Bytes genesis;
  question.judge = [&](std::size_t /*member*/, const std::string& body) -> Result<Judgement> {
    const auto page = unpack<v1::ClosingPage>(body);
    if (!page) return failure(page.error());
    genesis = page->genesis();
    if (cluster_id(genesis) == links.channels().profile().cluster) return Judgement::enough;
    return failure(ErrorCode::unavailable, "it gave another cluster's genesis record");
  };
  const Answers answers = links.ask(question, links.deadline());
  if (!answers.enough) return failure(unserved(links, answers.error()));
  return genesis;
}

}  // namespace

Result<ActReply> submit_act(Links& links, Deed deed) {
  const Profile& profile = links.channels().profile();
  if (auto checked = check_act({.signer = profile.identity.certificate, .deed = deed}); !checked) {
    return failure(checked.error());
  }
  return submit_act(links, [&](Position expiry) -> Result<Act> {
    return sign_act(profile.identity, profile.cluster, std::move(deed),
                    random_bytes(kRequestIdLength), expiry);
  });
}

Result<ActReply> submit_act(Links& links, const std::function<Result<Act>(Position)>& make) {
  const Deadline deadline = links.deadline();
  const auto expiry = links.fresh_expiry(deadline);
  if (!expiry) {
    const Error error = unserved(links, expiry.error());
    return failure(error.code, "nothing was changed: " + error.message);
  }
  const Result<Act> act = make(*expiry);
  if (!act) return failure(act.error());
  v1::SubmitRequest request;
  api::to_proto(*act, *request.mutable_act());
  // No other act has this nonce, so any earlier execution is that of an attempt at this one.
  request.set_retry(true);

  Question question = links.question(api::method::kSubmit, request.SerializeAsString());
  ActReply reply;
  Matcher matcher(links);
  question.judge = [&](std::size_t member, const std::string& body) {
    return unpack<v1::ActReply>(body).map([&](const v1::ActReply& message) {
      reply = api::from_proto(message);
      reply.repeated = false;
      const bool confirmed = matcher.confirms(
          member, [&] { return encode(reply.height, reply.proposal, reply.state); });
      return confirmed ? Judgement::enough : Judgement::noted;
    });
  };
  // Each member judges by what it has executed, so one "not found" is as final as any refusal.
  question.seeks = false;
  const Answers answers = links.ask(question, deadline);
  if (answers.enough) return reply;
  if (!answers.in_doubt) return failure(answers.error());
  return failure(ErrorCode::outcome_unknown, "the change may or may not take effect: " +
                                                 unserved(links, answers.error()).message);
}

Result<Roster> Client::roster() {
  return fetch_roster(*links_, [](const Roster& /*any*/) { return Result<>(); });
}

Result<Roster> Client::roster_with(std::uint64_t proposal) {
  return fetch_roster(*links_, [proposal](const Roster& roster) -> Result<> {
    const auto has_id = [&](const OpenProposal& open) { return open.proposal.id == proposal; };
    if (std::ranges::any_of(roster.open, has_id) ||
        std::ranges::count(roster.closed, proposal, &Proposal::id) > 0) {
      return {};
    }
    return failure(ErrorCode::not_found, "there is no proposal " + std::to_string(proposal) +
                                             " among the open ones and the last 64 that ended");
  });
}

Result<Preview> Client::preview(const Amendment& amendment) {
  if (auto checked = check_amendment(amendment); !checked) return failure(checked.error());
  v1::Amendment request;
  api::to_proto(amendment, request);
  const Deadline deadline = links_->deadline();
  auto question =
      question_for_best(*links_, api::method::kGetPreview, request.SerializeAsString(), deadline);
  if (!question) return failure(question.error());
  Preview preview;
  Matcher matcher(*links_);
  question->judge = [&](std::size_t member, const std::string& body) {
    return unpack<v1::Preview>(body).map([&](const v1::Preview& message) {
      preview = api::from_proto(message);
      return matcher.confirms(member, [&] { return body; }) ? Judgement::enough : Judgement::again;
    });
  };
  const Answers answers = links_->ask(*question, deadline);
  if (!answers.enough) return failure(unserved(*links_, answers.error()));
  return preview;
}

Result<Profile> Client::current_profile() {
  const Deadline deadline = links_->deadline();
  if (auto found = links_->find_member(deadline); !found) {
    return failure(unserved(*links_, found.error()));
  }
  links_->refresh(deadline);
  return links_->channels().directory()->applied_to(links_->channels().profile());
}

Result<ActReply> Client::propose(Amendment amendment, Duration lifetime) {
  return expiry_after(lifetime).and_then([&](std::uint64_t expires_ms) {
    return submit_act(*links_, Propose{std::move(amendment), expires_ms});
  });
}

Result<ActReply> Client::sign(const Proposal& shown, bool approves) {
  return submit_act(*links_, Sign{shown.id, shown.contents(), approves});
}

Result<InvitationFile> Client::invite(Duration lifetime, const std::string& replaces) {
  const auto expires_ms = expiry_after(lifetime);
  if (!expires_ms) return failure(expires_ms.error());
  // Whatever else can fail comes first, so that no invitation is recorded and then lost.
  auto profile = current_profile();
  if (!profile) return failure(profile.error());
  auto genesis = fetch_genesis(*links_);
  if (!genesis) return failure(genesis.error());
  profile->user.clear();
  profile->identity = make_identity("invitation");
  return submit_act(*links_, Invite{profile->identity.certificate, *expires_ms, replaces})
      .map([&](const ActReply& /*recorded*/) {
        return InvitationFile{std::move(*profile), std::move(*genesis), *expires_ms, replaces};
      });
}

Result<OrderingVotes> Client::change_ordering() {
  const auto seen = picture();
  if (!seen) return failure(seen.error());
  const Status& status = *seen->reference;
  if (status.condition >= Participation::leaving)
    return failure(ErrorCode::unavailable, seen->summary);
  if (!status.settings.audit) {
    return failure(ErrorCode::refused,
                   "the voters change the ordering service only under audit; without it, propose "
                   "another engine with `quorate settings set ordering=NAME`");
  }
  v1::ChangeOrderingRequest request;
  request.set_number(status.ordering.number);
  const Delivery delivery =
      links_->deliver(api::method::kChangeOrdering, request.SerializeAsString(),
                      links_->audience(Audience::voters));
  if (delivery.took.empty()) return failure(delivery.error("no voter took the request"));
  return OrderingVotes{status.ordering.service, status.ordering.number, delivery.took,
                       delivery.failed};
}

}  // namespace quorate
