// The part of `Links` that asks members for their status.
#include <algorithm>

#include "api/methods.h"
#include "api/observer.h"
#include "api/words.h"
#include "client/links.h"
#include "quorate/v1/observer.pb.h"

namespace quorate {
namespace {

/// A status takes no consensus, so a member that is this slow with it is probably gone.
constexpr Duration kStatusPatience = std::chrono::milliseconds(150);
constexpr Duration kSearchGrace = std::chrono::milliseconds(400);
constexpr Duration kPositionLifetime = std::chrono::milliseconds(500);
constexpr Height kTolerableLag = 100;

bool serves_well(const Status& status) {
  const auto ahead = std::ranges::count_if(status.members, [&](const MemberStatus& member) {
    return member.height > status.height && member.height - status.height > kTolerableLag;
  });
  return status.has_quorum && status.disk_problem.empty() &&
         static_cast<std::size_t>(ahead) < status.quorum.one_correct();
}

}  // namespace

Result<std::shared_ptr<const Status>> status_in(const Result<std::string>& reply,
                                                const Profile& profile, std::size_t member) {
  const auto message = unpack<v1::Status>(reply);
  if (!message) return failure(message.error());
  auto status = std::make_shared<const Status>(api::from_proto(*message));
  if (status->cluster != profile.cluster) {
    return failure(ErrorCode::unavailable, "it belongs to the cluster " + status->cluster.brief() +
                                               ", not to " + profile.cluster.brief());
  }
  if (status->node != profile.members.at(member).name) {
    return failure(ErrorCode::unavailable, "it calls itself " + status->node);
  }
  return status;
}

Result<std::size_t> Links::find_member(Deadline deadline) {
  struct Found {
    std::size_t member;
    bool good;
    Position position;
    Position retry_window;
  };
  std::vector<Found> found;
  Question search = question(api::method::kGetStatus, "");
  search.patience = std::min(search.patience, kStatusPatience);
  if (needed() == 1) search.grace = std::min(kSearchGrace, options_.timeout / 4);
  search.judge = [&](std::size_t member, const std::string& reply) -> Result<Judgement> {
    const auto answer = status_in(reply, channels_.profile(), member);
    if (!answer) return failure(answer.error());
    const Status& status = **answer;
    if (status.state != RunState::running) {
      return failure(ErrorCode::unavailable, "it is " + std::string(api::word_for(status.state)));
    }
    found.push_back({member, serves_well(status), status.position, status.retry_window});
    const bool enough = needed() == 1 ? found.back().good : found.size() >= (2 * needed()) - 1;
    return enough ? Judgement::enough : Judgement::noted;
  };
  // Too few may run for a median; then the call that follows should still get its chance.
  const Deadline halfway = Clock::now() + ((deadline - Clock::now()) / 2);
  Answers answers = ask(search, needed() == 1 ? deadline : halfway);
  if (found.empty() && needed() > 1 && !answers.refusal) answers = ask(search, deadline);
  if (found.empty() || answers.refusal) return failure(answers.error());

  // Of 2f + 1 answers the middle one lies between two from correct members.
  const auto pick = [&](Position Found::* field) {
    std::ranges::stable_sort(found, [&](const Found& one, const Found& other) {
      return needed() == 1 ? std::tie(one.good, one.position) > std::tie(other.good, other.position)
                           : one.*field > other.*field;
    });
    return found[needed() == 1 ? 0 : found.size() / 2];
  };
  const Position window = pick(&Found::retry_window).retry_window;
  const Found chosen = pick(&Found::position);
  prefer(chosen.member);
  const std::scoped_lock lock(mutex_);
  retry_window_ = window;
  position_ = chosen.position;
  position_good_until_ = Clock::now() + kPositionLifetime;
  return chosen.member;
}

Result<Position> Links::fresh_expiry(Deadline deadline) {
  std::unique_lock lock(mutex_);
  if (Clock::now() >= position_good_until_) {
    lock.unlock();
    if (const auto member = find_member(deadline); !member) return failure(member.error());
    lock.lock();
  }
  // An expiry of 0 would ask each member to pick its own, and a retry would be a new request.
  return std::max<Position>(position_ + retry_window_, 1);
}

void Links::note_position(Position position) {
  if (options_.confirm) return;
  const std::scoped_lock lock(mutex_);
  position_ = position;
  position_good_until_ = Clock::now() + kPositionLifetime;
}

Answers Links::survey(Deadline deadline, Duration grace) {
  std::vector<std::shared_ptr<const Status>> statuses(names_.size());
  Question all = question(api::method::kGetStatus, "");
  all.patience = {};
  all.refusals = all.members.size();
  all.grace = grace;
  all.judge = [&](std::size_t member, const std::string& reply) {
    return status_in(reply, channels_.profile(), member).map([&](auto status) {
      statuses[member] = std::move(status);
      return Judgement::noted;
    });
  };
  Answers answers = ask(all, deadline);
  for (std::size_t member = 0; member < names_.size(); ++member) {
    if (statuses[member]) answers.enough = true;
    answers.views[member].status = std::move(statuses[member]);
  }
  return answers;
}

}  // namespace quorate
