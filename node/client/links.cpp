#include "client/links.h"

#include <algorithm>

#include "client/summary.h"
#include "core/text.h"

namespace quorate {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstPause = 25ms;
constexpr Duration kLongestPause = 200ms;
constexpr Duration kPatience = 500ms;

/// The life of one question.
class Inquiry {
 public:
  Inquiry(Channels& channels, const Question& question, Deadline deadline)
      : channels_(channels), exchange_(channels), question_(question), deadline_(deadline) {
    for (const ProfileMember& member : channels.profile().members) {
      answers_.views.push_back({.name = member.name});
    }
    for (const std::size_t member : question.members) turns_.push_back({.member = member});
  }

  Answers run() && {
    while (!finished()) {
      if (const auto arrival = exchange_.next(launch())) take(*arrival);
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
    Deadline not_before;
    Duration pause = kFirstPause;
  };

  [[nodiscard]] bool finished() const {
    if (answers_.enough || channels_.cancelled() || Clock::now() >= deadline_) return true;
    // A member that lacks a block may only be behind, so the others are asked too.
    if (answers_.refusal && answers_.refusal->code != ErrorCode::not_found) return true;
    return std::ranges::all_of(turns_, closing_ ? &Turn::heard : &Turn::done);
  }

  /// Starts the attempts that are due, and says when to look again.
  Deadline launch() {
    while (true) {
      Turn* due = nullptr;
      for (Turn& turn : turns_) {
        if (turn.waiting || turn.done) continue;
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

  Channels& channels_;
  Exchange exchange_;
  const Question& question_;
  Deadline deadline_;
  Deadline next_start_;
  bool closing_ = false;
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

Links::Links(const Profile& profile, ClientOptions options)
    : channels_(profile), options_(std::move(options)) {
  for (const ProfileMember& member : profile.members) names_.push_back(member.name);
}

Result<std::unique_ptr<Links>> Links::open(const Profile& profile, const ClientOptions& options) {
  if (profile.members.empty()) return invalid("the profile lists no members");
  if (options.timeout <= Duration{}) return invalid("the timeout must be longer than 0");
  if (options.confirm && !options.node.empty()) {
    return invalid("a confirmed call asks every member, so it cannot be kept to one");
  }
  std::unique_ptr<Links> links(new Links(profile, options));
  if (!options.node.empty() && links->candidates().empty()) {
    return invalid(unknown_word("member", options.node, links->names_));
  }
  return links;
}

std::size_t Links::needed() const {
  return options_.confirm ? Quorum{.voters = names_.size()}.one_correct() : 1;
}

std::vector<std::size_t> Links::candidates() const {
  std::vector<std::size_t> members;
  const std::size_t first = preferred_;
  for (std::size_t step = 0; step < names_.size(); ++step) {
    const std::size_t member = (first + step) % names_.size();
    if (options_.node.empty() || options_.node == names_[member]) members.push_back(member);
  }
  return members;
}

Question Links::question(const char* method, std::string request) const {
  return {.method = method,
          .request = std::move(request),
          .members = candidates(),
          .patience = options_.confirm ? Duration{} : std::min(kPatience, options_.timeout / 4),
          .refusals = needed()};
}

Answers Links::ask(const Question& question, Deadline deadline) {
  return Inquiry(channels_, question, deadline).run();
}

}  // namespace quorate
