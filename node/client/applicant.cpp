#include "client/applicant.h"

#include <algorithm>

#include "api/governance.h"
#include "api/methods.h"
#include "client/replies.h"
#include "config/keys.h"
#include "quorate/v1/governance.pb.h"

namespace quorate {

Applicant::Applicant(JoinFile join, Identity identity, Epoch genesis)
    : act_(std::move(join.act)),
      profile_(std::move(join.cluster)),
      profile_epoch_(Directory::of(profile_).epoch_number()),
      trusted_(std::move(genesis)) {
  profile_.identity = std::move(identity);
}

Applicant::~Applicant() = default;

void Applicant::cancel() {
  const std::scoped_lock lock(mutex_);
  cancelled_ = true;
  if (links_) links_->channels().cancel();
}

Result<Links*> Applicant::links() {
  const std::scoped_lock lock(mutex_);
  if (cancelled_) return failure(ErrorCode::unavailable, "the call was cancelled");
  if (!links_) {
    auto opened = Links::open(profile_, {});
    if (!opened) return failure(opened.error());
    links_ = std::move(*opened);
  }
  if (trusted_.number > profile_epoch_) links_->channels().adopt(trusted_);
  return links_.get();
}

Result<ActReply> Applicant::ask() {
  const Result<Links*> opened = links();
  if (!opened) return failure(opened.error());
  Links& cluster = **opened;
  v1::JoinRequest request;
  api::to_proto(act_, *request.mutable_act());
  request.set_first_epoch(trusted_.number);
  Question question = cluster.question(api::method::kJoin, request.SerializeAsString());
  // A stranger gets closing proofs with its request only.
  question.audience.reset();
  question.grace = kSlowMemberGrace;
  // A refusal ends the newcomer, so it takes one from more members than may lie.
  const auto directory = cluster.channels().directory();
  const std::size_t believed = directory->epoch ? directory->epoch->quorum().one_correct() : 1;
  question.refusals = std::min(believed, question.members.size());
  std::size_t endings = 0;
  ActReply reply;
  question.judge = [&](std::size_t member, const std::string& body) -> Result<Judgement> {
    const auto message = unpack<v1::JoinReply>(body);
    if (!message) return failure(message.error());
    if (auto taken = take(api::from_proto(message->closings())); !taken) {
      return failure(ErrorCode::unavailable, taken.error().message);
    }
    reply = api::from_proto(message->reply());
    // In turn, so that no single member can keep the news from it.
    cluster.prefer(member + 1);
    const bool ended = reply.state != ProposalState::open && reply.state != ProposalState::passed;
    return !ended || ++endings >= question.refusals ? Judgement::enough : Judgement::noted;
  };
  const Answers answers = cluster.ask(question, cluster.deadline());
  if (answers.enough) return reply;
  const bool foreign = std::ranges::all_of(question.members, [&](std::size_t member) {
    return answers.views[member].problem.message == kForeignMember;
  });
  if (!foreign) {
    const Error error = answers.error();
    return failure(answers.refusal ? error.code : ErrorCode::unavailable, error.message);
  }
  return failure(ErrorCode::refused,
                 "the invitation is not for the cluster that runs at its addresses (" +
                     answers.error().message + ")");
}

Result<> Applicant::take(const std::vector<Closing>& page) {
  if (page.empty()) return {};
  OpensslKeys keys(profile_.identity);
  for (const Closing& closing : page) {
    if (closing.epoch < trusted_.number) continue;
    Result<Epoch> next = verify_closing(keys, profile_.cluster, trusted_, closing);
    if (!next) return failure(next.error());
    trusted_ = std::move(*next);
    closings_.push_back(closing);
    admitted_ = admitted_ || std::ranges::count(trusted_.members, profile_.identity.certificate,
                                                &Member::certificate) > 0;
  }
  return {};
}

}  // namespace quorate
