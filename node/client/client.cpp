#include "client/client.h"

#include <algorithm>
#include <map>

#include "api/application.h"
#include "api/ledger.h"
#include "api/methods.h"
#include "api/observer.h"
#include "client/replies.h"
#include "core/codec.h"
#include "core/text.h"
#include "quorate/v1/application.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"

namespace quorate {
namespace {

constexpr Duration kDiagnosisTime = std::chrono::milliseconds(300);
constexpr const char* kRemedyForSilence =
    ". Check that the members run, at the addresses in the profile.";

template <class Message, class Value>
std::string packed(const Value& value) {
  Message message;
  api::to_proto(value, message);
  return message.SerializeAsString();
}

template <class Message>
auto unpacked(const std::string& body) {
  return unpack<Message>(body).map([](const Message& message) { return api::from_proto(message); });
}

std::string remedy_for_silence(Links& links) {
  const std::string mirror = links.mirror_problem();
  return kRemedyForSilence + (mirror.empty() ? "" : " The mirror was of no help: " + mirror);
}

Error diagnosed(Links& links, Error error) {
  if (error.code != ErrorCode::unavailable && error.code != ErrorCode::outcome_unknown)
    return error;
  Answers answers = links.survey(Clock::now() + kDiagnosisTime, kDiagnosisTime);
  const ClusterPicture picture = make_picture(std::move(answers.views));
  if (picture.health == Health::stalled || picture.health == Health::degraded) {
    error.message += ". " + picture.summary;
  } else if (picture.health == Health::unknown) {
    error.message += remedy_for_silence(links);
  }
  return error;
}

bool names_a_leader(const Fault& fault) {
  return !resolve(fault, "", "").has_value();
}

}  // namespace

bool Matcher::confirms(std::size_t member, const std::function<Bytes()>& substance) {
  if (!links_.options().confirm) {
    links_.prefer(member);
    return true;
  }
  std::set<std::size_t>& backers = backers_[sha256(substance())];
  backers.insert(member);
  const auto directory = links_.channels().directory();
  const auto voters = std::ranges::count_if(backers, [&](std::size_t backer) {
    return directory->is_current(backer) && directory->entries[backer].votes;
  });
  return static_cast<std::size_t>(voters) >= links_.needed();
}

Error unserved(Links& links, Error error) {
  if (error.code != ErrorCode::unavailable || links.channels().cancelled()) return error;
  error.message =
      "no answer within " + format_duration(links.options().timeout) + " (" + error.message + ")";
  return diagnosed(links, std::move(error));
}

Result<WriteReply> write_reply_in(const Result<v1::WriteReply>& message, std::size_t writes) {
  if (!message) return failure(message.error());
  auto reply = api::from_proto(*message);
  if (reply && reply->outcomes.size() != writes) {
    return failure(ErrorCode::outcome_unknown, "its reply does not fit the request");
  }
  return reply;
}

Client::Client(std::unique_ptr<Links> links) : links_(std::move(links)) {}

Client::~Client() = default;

Result<std::unique_ptr<Client>> Client::open(const Profile& profile, const ClientOptions& options) {
  auto links = Links::open(profile, options);
  if (!links) return failure(links.error());
  return std::unique_ptr<Client>(new Client(std::move(*links)));
}

void Client::cancel() {
  links_->channels().cancel();
}

Result<WriteReply> Client::write(std::vector<Write> writes) {
  Request request{.id = random_bytes(kRequestIdLength), .writes = std::move(writes)};
  if (auto checked = check_request(request); !checked) return failure(checked.error());
  const Deadline deadline = links_->deadline();
  const auto expiry = links_->fresh_expiry(deadline);
  if (!expiry) {
    Error error = unserved(*links_, expiry.error());
    error.message =
        (request.is_for_application() ? "nothing was submitted: " : "nothing was written: ") +
        error.message;
    return failure(std::move(error));
  }
  request.expiry = *expiry;

  // Every attempt sends these very bytes, which is what makes them one request.
  const bool submits = request.is_for_application();
  Question question =
      submits ? links_->question(api::method::kSubmitRequest, packed<v1::Submission>(request))
              : links_->question(api::method::kWrite, packed<v1::WriteRequest>(request));
  WriteReply reply;
  Matcher matcher(*links_);
  question.judge = [&](std::size_t member, const std::string& body) -> Result<Judgement> {
    auto answer = submits ? unpacked<v1::SubmitReply>(body)
                          : write_reply_in(unpack<v1::WriteReply>(body), request.writes.size());
    if (!answer) return failure(answer.error());
    reply = std::move(*answer);
    const bool confirmed = matcher.confirms(
        member, [&] { return encode(reply.height, reply.outcomes, reply.result); });
    return confirmed ? Judgement::enough : Judgement::noted;
  };
  const Answers answers = links_->ask(question, deadline);
  if (answers.enough) {
    links_->note_position(reply.position);
    return reply;
  }
  if (!answers.in_doubt) return failure(answers.error());
  return failure(ErrorCode::outcome_unknown,
                 std::string(submits ? "the request" : "the write") +
                     " may or may not take effect: " + unserved(*links_, answers.error()).message);
}

Result<ReadReply> Client::read(const Query& query) {
  if (auto checked = check_query(query); !checked) return failure(checked.error());
  const Deadline deadline = links_->deadline();
  links_->keep_up(deadline);
  Question question = query.application
                          ? links_->question(api::method::kQuery, packed<v1::QueryRequest>(query))
                          : links_->question(api::method::kRead, packed<v1::ReadRequest>(query));
  ReadReply reply;
  Matcher matcher(*links_);
  std::map<std::size_t, Height> heights;
  question.judge = [&](std::size_t member, const std::string& body) -> Result<Judgement> {
    auto answer =
        query.application ? unpacked<v1::QueryReply>(body) : unpacked<v1::ReadReply>(body);
    if (!answer) return failure(answer.error());
    reply = std::move(*answer);
    heights[member] = reply.height;
    // Members read at different heights. If a write came between, they are asked again.
    const bool confirmed = matcher.confirms(member, [&] {
      return packed<v1::ReadReply>(ReadReply{.entries = reply.entries, .more = reply.more});
    });
    return confirmed ? Judgement::enough : Judgement::again;
  };
  const Answers answers = links_->ask(question, deadline);
  if (!answers.enough) return failure(unserved(*links_, answers.error()));
  for (const auto& [member, height] : heights) reply.height = std::min(reply.height, height);
  return reply;
}

Result<BlockReport> Client::block(Height height) {
  v1::BlockRequest request;
  request.set_height(height);
  const Deadline deadline = links_->deadline();
  links_->keep_up(deadline);
  Question question = links_->question(api::method::kGetBlock, request.SerializeAsString());
  question.grace = kSlowMemberGrace;
  BlockReport block;
  Matcher matcher(*links_);
  question.judge = [&](std::size_t member, const std::string& body) -> Result<Judgement> {
    auto message = unpack<v1::Block>(body);
    if (!message) return failure(message.error());
    block = api::from_proto(*message);
    // Each member may hold another quorum's votes for it.
    const bool confirmed = matcher.confirms(member, [&] {
      message->clear_voters();
      message->clear_proof();
      message->clear_size_bytes();
      return message->SerializeAsString();
    });
    return confirmed ? Judgement::enough : Judgement::noted;
  };
  const Answers answers = links_->ask(question, deadline);
  if (!answers.enough) return failure(unserved(*links_, answers.error()));
  return block;
}

Result<ClusterPicture> Client::picture() {
  Answers answers = links_->survey(links_->deadline(), kSlowMemberGrace);
  if (answers.enough) return make_picture(std::move(answers.views));
  Error error = answers.error();
  if (error.code == ErrorCode::unavailable) {
    error.message = "no member answers (" + error.message + ")" + remedy_for_silence(*links_);
  }
  return failure(std::move(error));
}

Result<Injection> Client::inject(std::string_view words, Duration lifetime) {
  if (lifetime <= Duration{} || lifetime > api::kLongestFaultLifetime) {
    return invalid("a fault must last longer than 0 and at most " +
                   format_duration(api::kLongestFaultLifetime));
  }
  links_->refresh(links_->deadline());
  const auto directory = links_->channels().directory();
  const std::vector<std::string> names = directory->names();
  Result<Fault> fault = parse_fault(words, names);
  if (fault && names_a_leader(*fault)) {
    fault = picture().and_then([&](const ClusterPicture& seen) {
      return resolve(*fault, seen.reference->ordering.leader, seen.reference->ordering.next_leader);
    });
  }
  if (!fault) return failure(fault.error());

  v1::InjectRequest request;
  request.set_words(to_string(*fault));
  request.set_lifetime_us(static_cast<std::uint64_t>(lifetime.count()));
  const std::vector<std::string> wanted = targets(*fault, names);
  std::vector<std::size_t> members = directory->current;
  std::erase_if(members, [&](std::size_t member) {
    return std::ranges::count(wanted, directory->name_of(member)) == 0;
  });
  Delivery delivery =
      links_->deliver(api::method::kInject, request.SerializeAsString(), std::move(members));
  if (delivery.took.empty()) return failure(delivery.error("no member took the fault"));
  return Injection{std::move(*fault), std::move(delivery.took), std::move(delivery.failed)};
}

}  // namespace quorate
