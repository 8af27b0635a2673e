// The part of `Links` that asks members for their status.
#include <algorithm>
#include <map>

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
  const auto own = std::ranges::find(status.members, status.node, &MemberStatus::name);
  const bool joining = own != status.members.end() && own->role == MemberRole::joining;
  return status.has_quorum && status.disk_problem.empty() && !joining &&
         status.condition == Participation::active &&
         static_cast<std::size_t>(ahead) < status.quorum.one_correct();
}

}  // namespace

Result<std::shared_ptr<const Status>> status_in(const Result<std::string>& reply,
                                                const Channels& channels, std::size_t member) {
  const Profile& profile = channels.profile();
  const auto message = unpack<v1::Status>(reply);
  if (!message) return failure(message.error());
  auto status = std::make_shared<const Status>(api::from_proto(*message));
  if (status->cluster != profile.cluster) {
    return failure(ErrorCode::unavailable, "it belongs to the cluster " + status->cluster.brief() +
                                               ", not to " + profile.cluster.brief());
  }
  if (status->node != channels.directory()->name_of(member)) {
    return failure(ErrorCode::unavailable, "it calls itself " + status->node);
  }
  return status;
}

struct Links::Found {
  std::size_t member;
  bool good;
  Position position;
  Position retry_window;
};

Result<std::vector<Links::Found>> Links::search(Deadline deadline,
                                                std::optional<std::size_t>& ahead) {
  std::vector<Found> found;
  Question poll = question(api::method::kGetStatus, "");
  poll.patience = std::min(poll.patience, kStatusPatience);
  if (needed() == 1) poll.grace = std::min(kSearchGrace, options_.timeout / 4);
  poll.judge = [&](std::size_t member, const std::string& reply) -> Result<Judgement> {
    const auto answer = status_in(reply, channels_, member);
    if (!answer) return failure(answer.error());
    const Status& status = **answer;
    if (status.state != RunState::running) {
      return failure(ErrorCode::unavailable, "it is " + std::string(api::word_for(status.state)));
    }
    if (status.condition >= Participation::leaving) {
      return failure(ErrorCode::unavailable, "it was removed from the cluster");
    }
    if (status.epoch > channels_.directory()->epoch_number()) ahead = member;
    found.push_back({member, serves_well(status), status.position, status.retry_window});
    const bool enough = needed() == 1 ? found.back().good : found.size() >= (2 * needed()) - 1;
    return enough ? Judgement::enough : Judgement::noted;
  };
  // Too few may run for a median; then the call that follows should still get its chance.
  const Deadline halfway = Clock::now() + ((deadline - Clock::now()) / 2);
  Answers answers = ask(poll, needed() == 1 ? deadline : halfway);
  if (found.empty() && needed() > 1 && !answers.refusal) answers = ask(poll, deadline);
  if (found.empty() || answers.refusal) return failure(answers.error());
  return found;
}

Result<std::size_t> Links::find_member(Deadline deadline) {
  keep_up(deadline);
  std::optional<std::size_t> ahead;
  auto searched = search(deadline, ahead);
  if (!searched) return failure(searched.error());
  std::vector<Found> found = std::move(*searched);
  const bool good = std::ranges::any_of(found, &Found::good);
  // A member that was removed while it was cut off does not know, and only looks isolated.
  const bool moved = ahead ? refresh(deadline, ahead)
                           : !good && options_.node.empty() &&
                                 refresh(std::min(deadline, Clock::now() + kSearchGrace));
  if (moved && (!good || options_.confirm)) found = search(deadline, ahead).value_or(found);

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
  keep_up(deadline);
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
  std::map<std::size_t, std::shared_ptr<const Status>> statuses;
  std::optional<std::size_t> ahead;
  Question all{.method = api::method::kGetStatus, .audience = Audience::members, .grace = grace};
  all.judge = [&](std::size_t member, const std::string& reply) {
    return status_in(reply, channels_, member).map([&](auto status) {
      if (status->epoch > channels_.directory()->epoch_number()) ahead = member;
      statuses[member] = std::move(status);
      return Judgement::noted;
    });
  };
  Answers answers;
  do {
    all.members = audience(Audience::members);
    all.refusals = all.members.size();
    statuses.clear();
    ahead.reset();
    answers = ask(all, deadline);
  } while (ahead && refresh(deadline, ahead) && Clock::now() < deadline);

  const auto directory = channels_.directory();
  std::vector<std::size_t> shown = directory->current;
  if (const auto own = directory->find(options_.node); own && !directory->is_current(*own)) {
    shown.push_back(*own);
  }
  std::vector<MemberView> views;
  for (const std::size_t member : shown) {
    views.push_back(member < answers.views.size() ? std::move(answers.views[member])
                                                  : MemberView{.name = directory->name_of(member)});
    views.back().status = statuses[member];
    if (views.back().status) answers.enough = true;
  }
  answers.views = std::move(views);
  return answers;
}

}  // namespace quorate
