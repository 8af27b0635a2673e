#include "replica/application/feed.h"

#include "core/text.h"

namespace quorate::application {
namespace {

// In base timeouts, which are half a second by default.
constexpr int kTimeoutsBetweenChecks = 1;
constexpr int kTimeoutsUntilHung = 4;
/// An application may have to copy its state before it can send any.
constexpr int kTimeoutsToOpenSnapshot = 60;
/// A version waits this long for an application that is down, which covers a restart.
constexpr int kTimeoutsToAwaitReturn = 10;

std::string place_words(std::optional<Height> place) {
  return place ? "block " + std::to_string(*place) : "no block";
}

}  // namespace

Feed::Feed(const Parts& parts)
    : context_(parts.context),
      machine_(parts.machine),
      snapshots_(parts.snapshots),
      records_(parts.records),
      tally_(parts.tally) {}

Duration Feed::timeouts(int count) const {
  return machine_.epoch().settings.base_timeout() * count;
}

bool Feed::is_restoring() const {
  return call_ && std::holds_alternative<RestoreApplication>(call_->job);
}

std::optional<ApplicationJob> Feed::next_job(const Supply& supply) {
  const Time now = context_.now.steady;
  if (now < not_before_) return std::nullopt;
  if (known_ && supply.current && !context_.disk_stalled()) {
    if (auto job = next_work(supply)) return job;
  }
  if (known_ && now < heard_at_ + timeouts(kTimeoutsBetweenChecks)) return std::nullopt;
  call_ = {.job = AskApplication(), .since = now};
  return AskApplication();
}

std::optional<ApplicationJob> Feed::next_work(const Supply& supply) {
  const Time now = context_.now.steady;
  const std::optional<Height> last = machine_.application().height;
  if (const auto awaited = snapshots_.awaited_application();
      awaited && place_ == awaited->applied) {
    call_ = {.job = *awaited, .since = now};
    return *awaited;
  }
  if (place_ >= last) {
    // A member that has lost its database is behind its application until it has caught up.
    setback_ = place_ == last ? ""
                              : "it has applied " + place_words(place_) + ", which is beyond " +
                                    "its member's ledger";
    set_problem(setback_);
    return std::nullopt;
  }
  if (const std::optional<Height> next = records_.block_after(place_)) {
    // The application keeps only its last results, so the log must have them before it goes on.
    if (*next > supply.durable || context_.log.synced_mark() < results_mark_.value_or(0)) {
      context_.outbox.hurry();
      return std::nullopt;
    }
    BlockRequests requests = records_.requests_in(*next);
    ApplyBlock job{.previous = place_, .height = *next, .time_ms = requests.time_ms};
    call_ = {.job = job, .since = now, .names = std::move(requests.names)};
    job.requests = std::move(requests.inputs);
    return job;
  }
  if (supply.version == nullptr) {
    setback_ = "it has applied " + place_words(place_) +
               ", and its member has neither the block that follows nor a state version";
    set_problem(setback_);
    return std::nullopt;
  }
  const Version& version = supply.version->version;
  call_ = {.job = RestoreApplication{version.height}, .since = now, .version = version.number};
  return RestoreApplication{version.height, supply.version->manifest};
}

void Feed::on_done(JobResult result) {
  const Call call = std::exchange(call_, std::nullopt).value();
  const Time now = context_.now.steady;
  const auto* snapshot = std::get_if<OpenApplicationSnapshot>(&call.job);
  if (snapshot != nullptr && (result || result.error().code != ErrorCode::unavailable)) {
    snapshots_.on_application_opened(snapshot->height, result.map([](const JobOutput&) {}));
    return set_problem(setback_);
  }
  const bool asked = std::holds_alternative<AskApplication>(call.job);
  const Result<> taken =
      result ? take(call, std::move(result->application)) : failure(result.error());
  known_ = taken.has_value();
  heard_at_ = now;
  if (taken) {
    if (!asked) setback_.clear();
    return set_problem(setback_);
  }
  if (!asked) setback_ = taken.error().message;
  set_problem(taken.error().message);
  not_before_ = now + machine_.epoch().settings.heartbeat;
  if (const auto* restore = std::get_if<RestoreApplication>(&call.job)) {
    snapshots_.suspect(restore->height);
    not_before_ = now + timeouts(2);
  }
}

Result<> Feed::take(const Call& call, ApplicationOutput output) {
  if (output.digest.size() > kDigestBytes)
    return invalid("its digest is over the limit of 64 bytes");
  std::vector<RequestName> names = call.names;
  if (const auto* block = std::get_if<ApplyBlock>(&call.job)) {
    if (output.place != block->height) {
      return invalid("it was given block " + std::to_string(block->height) +
                     ", and says that it has applied " + place_words(output.place));
    }
  } else if (const auto* restore = std::get_if<RestoreApplication>(&call.job)) {
    // They may be those of a state that had gone wrong.
    records_.forget_results();
    output.results.clear();
    context_.emit({.kind = EventKind::application_restored,
                   .round = call.version,
                   .height = restore->height});
  } else if (known_ && output.place == place_ && results_mark_) {
    return {};
  } else if (output.place && !output.results.empty()) {
    names = records_.requests_in(*output.place).names;
  }
  if (!names.empty() && names.size() != output.results.size()) {
    return invalid("it gave " + std::to_string(output.results.size()) + " results for the " +
                   std::to_string(names.size()) + " requests in " + place_words(output.place));
  }
  place_ = output.place;
  if (place_) {
    tally_.add_own({*place_, std::move(output.digest),
                    output.results.empty() ? Hash() : hash_of("results", output.results)});
  }
  // If its member has yet to fetch that block, a later check keeps the results.
  const bool whole = names.size() == output.results.size();
  records_.keep(names, std::move(output.results));
  results_mark_ = whole ? std::optional(context_.log.write_mark()) : std::nullopt;
  return {};
}

void Feed::step() {
  const Time now = context_.now.steady;
  if (call_ && !is_restoring()) {
    const bool opens = std::holds_alternative<OpenApplicationSnapshot>(call_->job);
    const Duration patience = timeouts(opens ? kTimeoutsToOpenSnapshot : kTimeoutsUntilHung);
    if (now > call_->since + patience && problem_.empty()) {
      set_problem("it has left a call unanswered for over " + format_duration(patience));
    }
  }
  const auto awaited = snapshots_.awaited_application();
  const bool stays_down =
      !problem_.empty() && now > problem_since_ + timeouts(kTimeoutsToAwaitReturn);
  // After a restart, the member may come upon a version that its application has already passed.
  if (awaited &&
      (stays_down || tally_.own_differs_at() > 0 || (known_ && place_ > awaited->applied))) {
    snapshots_.give_up();
  }
}

void Feed::set_problem(std::string problem) {
  problem.resize(std::min(problem.size(), kProblemBytes));
  if (problem.empty() != problem_.empty()) {
    problem_since_ = context_.now.steady;
    context_.emit(
        {.kind = problem.empty() ? EventKind::application_resumed : EventKind::application_stalled,
         .height = place_.value_or(0),
         .detail = problem},
        Release::at_once);
  }
  problem_ = std::move(problem);
}

}  // namespace quorate::application
