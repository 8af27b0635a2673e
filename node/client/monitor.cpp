#include "client/monitor.h"

#include <algorithm>
#include <deque>
#include <thread>

#include "api/methods.h"
#include "api/observer.h"
#include "client/links.h"
#include "quorate/v1/observer.pb.h"

namespace quorate {

class Monitor::Loop {
 public:
  Loop(std::unique_ptr<Links> links, MonitorOptions options)
      : links_(std::move(links)), exchange_(links_->channels()), options_(std::move(options)) {
    for (const std::string& name : links_->names()) views_.push_back({.name = name});
    answered_at_.resize(views_.size());
    for (const std::size_t member : links_->candidates()) followed_.push_back({.member = member});
    thread_ = std::thread([this] { run(); });
  }

  ~Loop() {
    links_->channels().cancel();
    thread_.join();
  }

  std::vector<MemberView> views() const {
    const std::scoped_lock lock(mutex_);
    std::vector<MemberView> copy = views_;
    for (std::size_t member = 0; member < copy.size(); ++member) {
      if (!copy[member].status) continue;
      copy[member].age = std::chrono::duration_cast<Duration>(Clock::now() - answered_at_[member]);
    }
    return copy;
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
  struct Followed {
    std::size_t member = 0;
    CallId poll = 0;
    Deadline polled_at;
    CallId stream = 0;
    /// Where the member's events go on.
    std::uint64_t run = 0;
    std::uint64_t next = 0;
  };

  void run() {
    while (!links_->channels().cancelled()) {
      Deadline wake_at = Deadline::max();
      for (Followed& followed : followed_) wake_at = std::min(wake_at, tend(followed));
      const auto arrival = exchange_.next(wake_at);
      if (!arrival) continue;
      Followed& from = *std::ranges::find(followed_, arrival->member, &Followed::member);
      if (arrival->call == from.poll) {
        on_status(from, status_in(arrival->body, links_->channels().profile(), from.member));
      } else {
        on_events(from, unpack<v1::EventPage>(arrival->body));
      }
    }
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
    if (status && options_.events && followed.stream == 0) {
      v1::EventsRequest request;
      request.set_recent(options_.recent_events);
      request.set_run(followed.run);
      request.set_next(followed.next);
      followed.stream = exchange_.open(followed.member, api::method::kWatchEvents);
      exchange_.send(followed.stream, request.SerializeAsString(), true);
    }
    const std::scoped_lock lock(mutex_);
    MemberView& view = views_[followed.member];
    view.reach = status ? Reach::answers : Reach::unreachable;
    view.problem = status ? Error{} : status.error();
    if (!status) return;
    view.status = *status;
    answered_at_[followed.member] = Clock::now();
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
        event->observer = links_->names()[followed.member];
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
  MonitorOptions options_;
  std::vector<Followed> followed_;

  mutable std::mutex mutex_;
  std::vector<MemberView> views_;
  std::vector<Deadline> answered_at_;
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

EventBatch Monitor::take_events() {
  return loop_->take_events();
}

}  // namespace quorate
