#include "client/monitor.h"

#include <algorithm>
#include <deque>
#include <thread>

#include "api/governance.h"
#include "api/methods.h"
#include "api/observer.h"
#include "client/links.h"
#include "client/scout.h"
#include "quorate/v1/governance.pb.h"

namespace quorate {

class Monitor::Loop {
 public:
  Loop(std::unique_ptr<Links> links, MonitorOptions options)
      : links_(std::move(links)),
        exchange_(links_->channels()),
        scout_(links_->channels(), exchange_),
        options_(std::move(options)) {
    follow_directory();
    thread_ = std::thread([this] { run(); });
  }

  ~Loop() {
    links_->channels().cancel();
    thread_.join();
  }

  std::vector<MemberView> views() const {
    const std::scoped_lock lock(mutex_);
    std::vector<MemberView> views;
    for (const Followed& followed : followed_) {
      views.push_back(followed.view);
      if (!followed.view.status) continue;
      views.back().age = std::chrono::duration_cast<Duration>(Clock::now() - followed.answered_at);
    }
    return views;
  }

  std::shared_ptr<const Roster> roster() const {
    const std::scoped_lock lock(mutex_);
    return roster_;
  }

  Profile profile() const {
    return links_->channels().directory()->applied_to(links_->channels().profile());
  }

  EventBatch take_events() {
    std::unique_lock lock(mutex_);
    std::deque<Event> taken = std::exchange(events_, {});
    const std::uint64_t skipped = std::exchange(skipped_, 0);
    lock.unlock();
    return {.events = {std::move_iterator(taken.begin()), std::move_iterator(taken.end())},
            .skipped = skipped};
  }

 private:
  static constexpr Duration kScoutingInterval = std::chrono::seconds(1);

  struct Followed {
    std::size_t member = 0;
    /// These two are shared with other threads.
    MemberView view;
    Deadline answered_at;
    /// False for the others, when it follows one member alone.
    bool asked = true;
    CallId poll = 0;
    Deadline polled_at;
    CallId stream = 0;
    /// Where the member's events go on.
    std::uint64_t run = 0;
    std::uint64_t next = 0;
  };

  void run() {
    while (!links_->channels().cancelled()) {
      follow_directory();
      Deadline wake_at = std::min(tend_roster(), tend_scout());
      for (Followed& followed : followed_) {
        if (followed.asked) wake_at = std::min(wake_at, tend(followed));
      }
      const auto arrival = exchange_.next(wake_at);
      if (!arrival || scout_.take(*arrival)) continue;
      if (arrival->call == roster_call_) {
        on_roster(arrival->body);
        continue;
      }
      Followed& from = *std::ranges::find(followed_, arrival->member, &Followed::member);
      if (arrival->call == from.poll) {
        on_status(from, status_in(arrival->body, links_->channels(), from.member));
      } else {
        on_events(from, unpack<v1::EventPage>(arrival->body));
      }
    }
  }

  void follow_directory() {
    auto directory = links_->channels().directory();
    if (directory == directory_) return;
    directory_ = std::move(directory);
    const std::vector<std::size_t> asked = links_->audience(Audience::members);
    std::vector<std::size_t> shown = directory_->current;
    if (!directory_->is_current(asked.front())) shown.push_back(asked.front());

    const std::scoped_lock lock(mutex_);
    std::vector<Followed> before = std::exchange(followed_, {});
    for (const std::size_t member : shown) {
      const auto known = std::ranges::find(before, member, &Followed::member);
      if (known == before.end()) {
        followed_.push_back({.member = member, .view = {.name = directory_->name_of(member)}});
      } else {
        followed_.push_back(std::move(*known));
        before.erase(known);
      }
      followed_.back().asked = std::ranges::count(asked, member) > 0;
    }
    for (const Followed& gone : before) {
      exchange_.drop(gone.poll);
      exchange_.drop(gone.stream);
    }
  }

  /// Looks for newer epochs while none of those that it follows takes part.
  Deadline tend_scout() {
    if (Clock::now() < scout_at_) return scout_at_;
    if (best() == nullptr) {
      links_->consult_mirror(Clock::now() + kScoutingInterval);
      scout_.ask_some();
    }
    scout_at_ = Clock::now() + kScoutingInterval;
    return scout_at_;
  }

  /// The first member that answers and is best placed to give the roster, so that it seldom
  /// changes.
  [[nodiscard]] const Followed* best() const {
    const Followed* chosen = nullptr;
    const auto rank = [&](const Followed& followed) {
      const Status& status = *followed.view.status;
      return std::tuple(status.has_quorum, status.condition == Participation::active,
                        status.epoch >= directory_->epoch_number());
    };
    for (const Followed& followed : followed_) {
      if (followed.view.reach != Reach::answers) continue;
      const Status& status = *followed.view.status;
      if (status.state != RunState::running || status.condition >= Participation::leaving) continue;
      if (chosen == nullptr || rank(followed) > rank(*chosen)) chosen = &followed;
    }
    return chosen;
  }

  Deadline tend_roster() {
    if (!options_.roster) return Deadline::max();
    const auto due = [&] {
      return roster_asked_at_ + (roster_call_ != 0 ? options_.patience : 2 * options_.interval);
    };
    if (Clock::now() < due()) return due();
    exchange_.drop(std::exchange(roster_call_, 0));
    const Followed* source = best();
    if (source == nullptr) return Deadline::max();
    roster_call_ = exchange_.call(source->member, api::method::kGetRoster, "");
    roster_asked_at_ = Clock::now();
    return due();
  }

  void on_roster(const Result<std::string>& body) {
    roster_call_ = 0;
    if (!body || *body == roster_bytes_) return;
    const auto message = unpack<v1::Roster>(body);
    if (!message) return;
    roster_bytes_ = *body;
    auto roster = std::make_shared<const Roster>(api::from_proto(*message));
    const std::scoped_lock lock(mutex_);
    roster_ = std::move(roster);
  }

  /// Polls the member if that is due, and says when it next needs attention.
  Deadline tend(Followed& followed) {
    const Deadline now = Clock::now();
    if (followed.poll != 0 && now >= followed.polled_at + options_.patience) {
      exchange_.drop(followed.poll);
      on_status(followed, failure(ErrorCode::unavailable, "no answer in time"));
    }
    if (followed.poll == 0 && now >= followed.polled_at + options_.interval) {
      followed.poll = exchange_.call(followed.member, api::method::kGetStatus, "");
      followed.polled_at = now;
    }
    return followed.polled_at + (followed.poll != 0 ? options_.patience : options_.interval);
  }

  void on_status(Followed& followed, const Result<std::shared_ptr<const Status>>& status) {
    followed.poll = 0;
    if (status && (*status)->epoch > directory_->epoch_number()) scout_.ask(followed.member);
    if (status && options_.events && followed.stream == 0 &&
        (*status)->condition != Participation::removed) {
      v1::EventsRequest request;
      request.set_recent(options_.recent_events);
      request.set_incidents(options_.earlier_incidents);
      request.set_run(followed.run);
      request.set_next(followed.next);
      followed.stream = exchange_.open(followed.member, api::method::kWatchEvents);
      exchange_.send(followed.stream, request.SerializeAsString(), true);
    }
    const std::scoped_lock lock(mutex_);
    MemberView& view = followed.view;
    view.reach = status ? Reach::answers : Reach::unreachable;
    view.problem = status ? Error{} : status.error();
    if (!status) return;
    view.status = *status;
    followed.answered_at = Clock::now();
  }

  void on_events(Followed& followed, const Result<v1::EventPage>& page) {
    if (!page) {
      exchange_.drop(std::exchange(followed.stream, 0));
      return;
    }
    exchange_.read_on(followed.stream);
    followed.run = page->run();
    followed.next = page->next();
    std::vector<Event> events;
    for (const v1::Event& message : page->events()) {
      if (auto event = api::from_proto(message)) {
        // No member speaks for another.
        event->observer = followed.view.name;
        events.push_back(std::move(*event));
      }
    }
    const std::scoped_lock lock(mutex_);
    skipped_ += page->skipped() + (static_cast<std::size_t>(page->events_size()) - events.size());
    std::ranges::move(events, std::back_inserter(events_));
    for (; events_.size() > options_.most_events; ++skipped_) events_.pop_front();
  }

  std::unique_ptr<Links> links_;
  Exchange exchange_;
  Scout scout_;
  MonitorOptions options_;
  std::shared_ptr<const Directory> directory_;
  Deadline scout_at_ = Clock::now() + kScoutingInterval;
  CallId roster_call_ = 0;
  Deadline roster_asked_at_;
  std::string roster_bytes_;

  mutable std::mutex mutex_;
  std::vector<Followed> followed_;
  std::shared_ptr<const Roster> roster_;
  std::deque<Event> events_;
  std::uint64_t skipped_ = 0;

  std::thread thread_;
};

Monitor::Monitor(std::unique_ptr<Loop> loop) : loop_(std::move(loop)) {}

Monitor::~Monitor() = default;

Result<std::unique_ptr<Monitor>> Monitor::start(const Profile& profile,
                                                const MonitorOptions& options) {
  auto links = Links::open(profile, {.node = options.node});
  if (!links) return failure(links.error());
  return std::unique_ptr<Monitor>(new Monitor(std::make_unique<Loop>(std::move(*links), options)));
}

std::vector<MemberView> Monitor::views() const {
  return loop_->views();
}

std::shared_ptr<const Roster> Monitor::roster() const {
  return loop_->roster();
}

Profile Monitor::profile() const {
  return loop_->profile();
}

EventBatch Monitor::take_events() {
  return loop_->take_events();
}

}  // namespace quorate
