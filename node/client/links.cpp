#include "client/links.h"

#include <algorithm>

#include "client/mirror.h"
#include "client/replies.h"
#include "client/scout.h"
#include "client/summary.h"
#include "core/text.h"

namespace quorate {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstPause = 25ms;
constexpr Duration kLongestPause = 200ms;
constexpr Duration kPatience = 500ms;
/// A question that has taken this long may be going to members that are gone.
constexpr Duration kFirstScouting = 200ms;
constexpr Duration kScoutingPause = 500ms;
constexpr Duration kLongestRefresh = 2s;
constexpr Duration kMirrorPause = 1s;
/// For the slower members, once enough have said that there is no newer epoch.
constexpr Duration kRefreshGrace = 200ms;
constexpr Duration kDirectoryLifetime = 5s;
constexpr Duration kConfirmedDirectoryLifetime = 1s;

/// The life of one question.
class Inquiry {
 public:
  Inquiry(Links& links, const Question& question, Deadline deadline)
      : links_(links),
        channels_(links.channels()),
        exchange_(channels_),
        scout_(channels_, exchange_),
        question_(question),
        deadline_(deadline) {
    for (const std::size_t member : question.members) turns_.push_back({.member = member});
  }

  Answers run() && {
    for (follow_directory(); !finished(); follow_directory()) {
      const auto arrival = exchange_.next(std::min(launch(), scout()));
      if (arrival && !scout_.take(*arrival)) take(*arrival);
    }
    for (const Turn& turn : turns_) {
      if (!turn.waiting) continue;
      // If f + 1 deny the caller, a correct one does, and the rest go by the same list of users.
      const bool denied =
          question_.refusals > 1 && answers_.refusal && answers_.refusal->code == ErrorCode::denied;
      if (!denied) answers_.in_doubt = true;
      MemberView& view = answers_.views[turn.member];
      if (turn.heard) continue;
      view.reach = Reach::unreachable;
      view.problem = {ErrorCode::unavailable, "no answer in time"};
    }
    if (channels_.cancelled())
      answers_.refusal = {ErrorCode::unavailable, "the call was cancelled"};
    return std::move(answers_);
  }

 private:
  struct Turn {
    std::size_t member = 0;
    bool waiting = false;
    /// At least one attempt has ended.
    bool heard = false;
    bool done = false;
    /// It is no longer of the audience.
    bool gone = false;
    Deadline not_before;
    Duration pause = kFirstPause;
  };

  [[nodiscard]] bool finished() const {
    if (answers_.enough || channels_.cancelled() || Clock::now() >= deadline_) return true;
    if (answers_.refusal && (answers_.refusal->code != ErrorCode::not_found || !question_.seeks))
      return true;
    return std::ranges::all_of(
        turns_, [&](const Turn& turn) { return turn.gone || (closing_ ? turn.heard : turn.done); });
  }

  void follow_directory() {
    auto directory = channels_.directory();
    if (directory == directory_) return;
    directory_ = std::move(directory);
    while (answers_.views.size() < directory_->entries.size()) {
      answers_.views.push_back({.name = directory_->name_of(answers_.views.size())});
    }
    if (!question_.audience) return;
    const std::vector<std::size_t> wanted = links_.audience(*question_.audience);
    for (Turn& turn : turns_) turn.gone = std::ranges::count(wanted, turn.member) == 0;
    for (const std::size_t member : wanted) {
      // Another thread may have moved the directory on again, which the next call will see.
      if (member < answers_.views.size() &&
          std::ranges::count(turns_, member, &Turn::member) == 0) {
        turns_.push_back({.member = member});
      }
    }
  }

  /// Looks for newer epochs if that is due, and says when it next is.
  Deadline scout() {
    if (!question_.audience) return deadline_;
    if (Clock::now() >= scout_at_) {
      if (std::exchange(scouted_, true) && !served_) links_.consult_mirror(deadline_);
      scout_.ask_some();
      scout_at_ = Clock::now() + kScoutingPause;
    }
    return scout_at_;
  }

  /// Starts the attempts that are due, and says when to look again.
  Deadline launch() {
    while (true) {
      Turn* due = nullptr;
      for (Turn& turn : turns_) {
        if (turn.waiting || turn.done || turn.gone) continue;
        if (due == nullptr || turn.not_before < due->not_before) due = &turn;
      }
      if (due == nullptr) return deadline_;
      const Deadline when = std::max(due->not_before, next_start_);
      if (when > Clock::now()) return std::min(when, deadline_);
      due->waiting = true;
      exchange_.call(due->member, question_.method, question_.request);
      next_start_ = Clock::now() + question_.patience;
    }
  }

  void take(const Arrival& arrival) {
    Turn& turn = *std::ranges::find(turns_, arrival.member, &Turn::member);
    turn.waiting = false;
    turn.heard = true;
    turn.not_before = Clock::now() + turn.pause;
    turn.pause = std::min(turn.pause * 2, kLongestPause);
    next_start_ = {};

    const Result<Judgement> judgement = arrival.body.and_then(
        [&](const std::string& reply) { return question_.judge(arrival.member, reply); });
    MemberView& view = answers_.views[arrival.member];
    view.reach = judgement ? Reach::answers : Reach::unreachable;
    if (judgement) {
      served_ = true;
      answers_.in_doubt = true;
      answers_.enough = *judgement == Judgement::enough;
      turn.done = *judgement == Judgement::noted;
    } else {
      view.problem = judgement.error();
      turn.done = !is_transient(view.problem);
      const bool harmless =
          turn.done || arrival.unsent || view.problem.code == ErrorCode::exhausted;
      if (!harmless) answers_.in_doubt = true;
      if (turn.done) count_refusal(view.problem);
    }
    if (turn.done && question_.grace && !closing_) {
      closing_ = true;
      deadline_ = std::min(deadline_, Clock::now() + *question_.grace);
    }
  }

  void count_refusal(const Error& error) {
    const auto alike = std::ranges::count_if(answers_.views, [&](const MemberView& view) {
      return view.reach == Reach::unreachable && view.problem.code == error.code;
    });
    if (static_cast<std::size_t>(alike) >= question_.refusals) answers_.refusal = error;
  }

  Links& links_;
  Channels& channels_;
  Exchange exchange_;
  Scout scout_;
  const Question& question_;
  Deadline deadline_;
  Deadline next_start_;
  Deadline scout_at_ = Clock::now() + kFirstScouting;
  std::shared_ptr<const Directory> directory_;
  bool closing_ = false;
  bool scouted_ = false;
  /// Some member has given a reply.
  bool served_ = false;
  std::vector<Turn> turns_;
  Answers answers_;
};

}  // namespace

Error Answers::error() const {
  if (refusal) return *refusal;
  const std::string problems = problem_words(views);
  const auto replied = std::ranges::count(views, Reach::answers, &MemberView::reach);
  if (replied > 0) {
    return {ErrorCode::unavailable, "too few members gave the same reply" +
                                        (problems.empty() ? "" : " (" + problems + ")")};
  }
  if (problems.empty()) return {ErrorCode::unavailable, "the time ran out"};
  // With some members down and the others refusing, the refusal is the news.
  for (const MemberView& view : views) {
    const ErrorCode code = view.problem.code;
    if (view.reach == Reach::unreachable &&
        (code == ErrorCode::denied || code == ErrorCode::exhausted)) {
      return {code, problems};
    }
  }
  return {ErrorCode::unavailable, problems};
}

Error Delivery::error(const std::string& heading) const {
  for (const auto& [name, problem] : failed) {
    if (!is_transient(problem)) return problem;
  }
  return {cause.code, heading + ": " + cause.message};
}

Links::Links(const Profile& profile, ClientOptions options)
    : channels_(profile), options_(std::move(options)) {
  if (!options_.confirm) directory_good_until_ = Clock::now() + kDirectoryLifetime;
}

Result<std::unique_ptr<Links>> Links::open(const Profile& profile, const ClientOptions& options) {
  if (profile.members.empty()) return invalid("the profile lists no members");
  if (options.timeout <= Duration{}) return invalid("the timeout must be longer than 0");
  if (options.confirm && !options.node.empty()) {
    return invalid("a confirmed call asks every member, so it cannot be kept to one");
  }
  std::unique_ptr<Links> links(new Links(profile, options));
  const auto is_known = [&] {
    return links->channels_.directory()->find(options.node).has_value();
  };
  if (options.node.empty() || is_known()) return links;
  links->refresh(links->deadline());
  if (is_known()) return links;
  return invalid(unknown_word("member", options.node, links->channels_.directory()->names()));
}

std::size_t Links::needed() const {
  return options_.confirm ? Quorum{.voters = channels_.directory()->voters()}.one_correct() : 1;
}

std::vector<std::size_t> Links::audience(Audience whom) const {
  const auto directory = channels_.directory();
  if (const auto own = directory->find(options_.node)) return {*own};
  std::vector<std::size_t> members = directory->current;
  const auto votes = [&](std::size_t member) { return directory->entries[member].votes; };
  // A profile that was edited down to standbys still leads to the voters, through them.
  if (whom == Audience::voters && std::ranges::any_of(members, votes)) {
    std::erase_if(members, std::not_fn(votes));
  }
  return members;
}

std::vector<std::size_t> Links::candidates() const {
  std::vector<std::size_t> members =
      audience(options_.confirm ? Audience::voters : Audience::members);
  std::ranges::sort(members);
  std::ranges::rotate(members, std::ranges::lower_bound(members, preferred_.load()));
  return members;
}

Question Links::question(const char* method, std::string request) const {
  return {.method = method,
          .request = std::move(request),
          .members = candidates(),
          .audience = options_.confirm ? Audience::voters : Audience::members,
          .patience = options_.confirm ? Duration{} : std::min(kPatience, options_.timeout / 4),
          .refusals = needed()};
}

Answers Links::ask(const Question& question, Deadline deadline) {
  return Inquiry(*this, question, deadline).run();
}

Delivery Links::deliver(const char* method, std::string request, std::vector<std::size_t> members) {
  const std::size_t count = members.size();
  const Answers answers =
      ask({.method = method,
           .request = std::move(request),
           .members = std::move(members),
           .refusals = count,
           .grace = kSlowMemberGrace,
           .judge = [](std::size_t, const std::string&) { return Judgement::noted; }},
          deadline());
  Delivery delivery{.cause = answers.error()};
  for (const MemberView& view : answers.views) {
    if (view.reach == Reach::answers) delivery.took.push_back(view.name);
    if (view.reach == Reach::unreachable) delivery.failed.emplace_back(view.name, view.problem);
  }
  return delivery;
}

bool Links::refresh(Deadline deadline, std::optional<std::size_t> member) {
  const auto before = channels_.directory();
  Exchange exchange(channels_);
  Scout scout(channels_, exchange);
  for (const std::size_t place : member ? std::vector{*member} : before->current) scout.ask(place);
  const Deadline asked_until = deadline;
  deadline = std::min(deadline, Clock::now() + kLongestRefresh);
  while (scout.busy()) {
    const auto arrival = exchange.next(deadline);
    if (!arrival) break;
    scout.take(*arrival);
    if (scout.content() >= needed()) deadline = std::min(deadline, Clock::now() + kRefreshGrace);
  }
  if (!member && scout.content() == 0) consult_mirror(asked_until);
  return channels_.directory()->epoch_number() != before->epoch_number();
}

void Links::consult_mirror(Deadline deadline) {
  const auto left = std::chrono::floor<Duration>(deadline - Clock::now());
  if (channels_.profile().mirror.empty() || channels_.cancelled() || left <= Duration{}) return;
  std::unique_lock lock(mutex_);
  if (Clock::now() < mirror_not_before_) return;
  mirror_not_before_ = Deadline::max();
  lock.unlock();
  const Result<> followed = follow_mirror(channels_, std::min(left, kLongestRefresh));
  lock.lock();
  mirror_not_before_ = Clock::now() + kMirrorPause;
  mirror_problem_ = followed ? "" : followed.error().message;
}

std::string Links::mirror_problem() {
  const std::scoped_lock lock(mutex_);
  return mirror_problem_;
}

void Links::keep_up(Deadline deadline) {
  {
    const std::scoped_lock lock(mutex_);
    if (Clock::now() < directory_good_until_) return;
    if (!options_.confirm) directory_good_until_ = Clock::now() + kDirectoryLifetime;
  }
  if (!options_.confirm) {
    refresh(std::min(deadline, Clock::now() + kRefreshGrace), candidates().front());
    return;
  }
  // The call that follows should still get its chance.
  refresh(Clock::now() + ((deadline - Clock::now()) / 2));
  const std::scoped_lock lock(mutex_);
  directory_good_until_ = Clock::now() + kConfirmedDirectoryLifetime;
}

}  // namespace quorate
