// `quorate events`.
#include <algorithm>
#include <set>

#include "cli/commands.h"
#include "cli/interrupts.h"
#include "cli/output.h"
#include "cli/recorder.h"
#include "client/monitor.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

Result<std::set<EventKind>> parse_kinds(const std::string& list) {
  std::set<EventKind> kinds;
  if (list.empty()) return kinds;
  for (const std::string& word : split(list, ',')) {
    if (const auto kind = parse_event_kind(word)) {
      kinds.insert(*kind);
      continue;
    }
    std::vector<std::string> known;
    for (int number = 0; parse_event_kind(to_string(static_cast<EventKind>(number))); ++number) {
      known.emplace_back(to_string(static_cast<EventKind>(number)));
    }
    return invalid(unknown_word("kind of event", word, known));
  }
  return kinds;
}

void print_event(const Event& event, bool json) {
  if (!json) {
    print(utc_time(event.time) + "  " + describe(event));
    return;
  }
  Json::Value out;
  out["kind"] = std::string(to_string(event.kind));
  out["time"] = utc_time(event.time);
  out["observer"] = event.observer;
  out["epoch"] = event.epoch;
  out["member"] = event.member;
  out["members"] = json_list(event.members);
  out["round"] = event.round;
  out["height"] = event.height;
  out["block"] = event.block.is_zero() ? "" : event.block.hex();
  out["parent"] = event.parent.is_zero() ? "" : event.parent.hex();
  out["writes"] = event.writes;
  out["level"] = std::string(to_string(event.level));
  out["phase"] = std::string(to_string(event.phase));
  out["detail"] = event.detail;
  out["sentence"] = describe(event);
  print_json(out);
}

/// Fails once no member has answered for `patience`, or at once if the user is turned away.
class Contact {
 public:
  Contact(Duration patience, bool one_member) : patience_(patience), one_member_(one_member) {}

  /// From the first answer on, silence is no failure.
  void outlast_silence() { outlasts_ = true; }
  [[nodiscard]] bool was_made() const { return made_; }

  Result<> check(const std::vector<MemberView>& views) {
    const auto now = std::chrono::steady_clock::now();
    if (std::ranges::count(views, Reach::answers, &MemberView::reach) > 0) {
      last_answer_ = now;
      made_ = true;
    }
    const auto denials = std::ranges::count_if(
        views, [](const MemberView& view) { return view.problem.code == ErrorCode::denied; });
    const bool denied = static_cast<std::size_t>(denials) >=
                        Quorum{.voters = one_member_ ? 1 : views.size()}.one_correct();
    if (!denied && (now - last_answer_ < patience_ || (outlasts_ && made_))) return {};
    return failure(denied ? ErrorCode::denied : ErrorCode::unavailable,
                   make_picture(views).summary);
  }

 private:
  Duration patience_;
  bool one_member_;
  bool outlasts_ = false;
  bool made_ = false;
  std::chrono::steady_clock::time_point last_answer_ = std::chrono::steady_clock::now();
};

/// Returns the exit code. `recorder` may be null, and `show` says whether to go on.
int follow_events(Monitor& monitor, Contact& contact, Recorder* recorder, Interrupts& interrupts,
                  const std::function<bool(const Event&)>& show) {
  for (bool stopping = false; !stopping && flush_output();) {
    stopping = interrupts.wait(std::chrono::milliseconds(100));
    EventBatch batch = monitor.take_events();
    if (batch.skipped > 0) warn(std::to_string(batch.skipped) + " events were left out");
    std::ranges::stable_sort(batch.events, {}, &Event::time);
    const Result<> heard = contact.check(monitor.views());
    if (recorder != nullptr && contact.was_made()) {
      if (const auto noted = recorder->note(monitor, batch); !noted) return fail(noted.error());
    }
    if (!std::ranges::all_of(batch.events, show)) return kExitDone;
    if (!heard) return fail(heard.error());
  }
  return kExitDone;
}

}  // namespace

int run_events(const Options& options, const EventsArguments& arguments) {
  const auto kinds = parse_kinds(arguments.kinds);
  if (!kinds) return fail(kinds.error());
  const auto profile = load_profile(options);
  if (!profile) return fail(profile.error());
  Interrupts interrupts;
  const bool records = !arguments.record.file.empty();
  const auto monitor = Monitor::start(*profile, {.node = options.client.node,
                                                 .roster = records,
                                                 .recent_events = arguments.recent,
                                                 .earlier_incidents = records});
  if (!monitor) return fail(monitor.error());
  const auto recorder = records ? Recorder::start(arguments.record, *profile) : nullptr;
  if (!recorder) return fail(recorder.error());

  Contact contact(options.client.timeout, !options.client.node.empty());
  // An outage is what a recording is for.
  if (records) contact.outlast_silence();
  std::uint64_t printed = 0;
  const int code =
      follow_events(**monitor, contact, recorder->get(), interrupts, [&](const Event& event) {
        if (!kinds->empty() && !kinds->contains(event.kind)) return true;
        print_event(event, options.json);
        return ++printed != arguments.limit;
      });
  if (!records) return code;
  if (!contact.was_made()) {
    std::error_code ignored;
    std::filesystem::remove(arguments.record.file, ignored);
    return code;
  }
  const auto closed = (*recorder)->close();
  return closed || code != kExitDone ? code : fail(closed.error());
}

}  // namespace quorate::cli
