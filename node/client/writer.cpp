#include "client/writer.h"

#include <algorithm>
#include <deque>
#include <map>
#include <thread>

#include "api/ledger.h"
#include "api/methods.h"
#include "api/transport.h"
#include "client/links.h"
#include "core/limits.h"
#include "core/text.h"
#include "quorate/v1/ledger.pb.h"

namespace quorate {
namespace {

constexpr std::size_t kMostWaitingBytes = 64 * limits::kMiB;
/// Half of what a member holds for all its clients.
constexpr std::size_t kMostSentBytes = limits::kWaitingBytes / 2;
/// Small enough that several requests overlap when hundreds of writes wait.
constexpr std::size_t kWritesInRequest = 256;
constexpr std::size_t kBytesInRequest = 256 * limits::kKiB;
/// How long a member may answer nothing before the writer looks for another, at first.
constexpr Duration kSilenceLimit = std::chrono::seconds(1);
/// Each such amount that awaits a reply adds as much again: sending it to another member would
/// have it ordered twice.
constexpr std::size_t kBytesPerSilence = 4 * limits::kMiB;
constexpr Duration kResendPause = std::chrono::milliseconds(25);

struct Submitted {
  Write write;
  Writer::Callback on_done;
  std::size_t bytes = 0;
  Deadline deadline;
};

/// A request that has been sent at least once.
struct Flight {
  v1::TaggedWriteRequest message;
  std::vector<Writer::Callback> callbacks;
  std::size_t bytes = 0;
  Deadline deadline;
  /// An attempt is under way.
  bool sent = false;
  /// An earlier attempt may have had an effect.
  bool in_doubt = false;
};

}  // namespace

class Writer::Pump {
 public:
  Pump(std::unique_ptr<Links> links, Calls calls)
      : links_(std::move(links)),
        exchange_(links_->channels()),
        unary_(calls == Calls::unary),
        thread_([this] { run(); }) {}

  void stop() {
    links_->channels().cancel();
    thread_.join();
  }

  Result<> submit(Write write, Callback on_done) {
    Request request;
    request.writes.push_back(std::move(write));
    if (auto checked = check_request(request); !checked) return checked;
    const std::size_t bytes = request.size_bytes() + sizeof(Submitted);
    {
      const std::scoped_lock lock(mutex_);
      if (links_->channels().cancelled()) return failure(ErrorCode::unavailable, "it has closed");
      if (waiting_bytes_ + bytes > kMostWaitingBytes) {
        return failure(ErrorCode::exhausted, "64 MiB of writes are waiting already");
      }
      waiting_bytes_ += bytes;
      inbox_.push_back(
          {std::move(request.writes.front()), std::move(on_done), bytes, links_->deadline()});
      if (inbox_.size() > 1) return {};
    }
    exchange_.wake();
    return {};
  }

 private:
  void run() {
    while (!links_->channels().cancelled()) {
      collect();
      expire(Clock::now());
      if (const auto arrival = exchange_.next(work())) take(*arrival);
    }
    last_problem_ = {ErrorCode::unavailable, "the writer was closed"};
    collect();
    expire(Deadline::max());
  }

  void collect() {
    const std::scoped_lock lock(mutex_);
    std::ranges::move(inbox_, std::back_inserter(queue_));
    inbox_.clear();
  }

  void release(std::size_t bytes) {
    const std::scoped_lock lock(mutex_);
    waiting_bytes_ -= bytes;
  }

  void expire(Deadline now) {
    while (!flights_.empty() && flights_.begin()->second.deadline <= now) {
      Flight& flight = flights_.begin()->second;
      flight.in_doubt = flight.in_doubt || flight.sent;
      finish(flights_.begin()->first, failure(last_problem_));
    }
    while (!queue_.empty() && queue_.front().deadline <= now) fail_unsent(last_problem_);
  }

  void fail_unsent(const Error& cause) {
    const Submitted first = std::move(queue_.front());
    queue_.pop_front();
    release(first.bytes);
    const ErrorCode code = is_transient(cause) ? ErrorCode::unavailable : cause.code;
    first.on_done(failure(code, "nothing was written: " + cause.message));
  }

  /// Sends what is due, and says when to look again.
  Deadline work() {
    if (flights_.empty() && queue_.empty()) return Deadline::max();
    const Deadline first_expiry =
        flights_.empty() ? queue_.front().deadline : flights_.begin()->second.deadline;
    if (flights_.empty()) last_heard_ = Clock::now();
    if (Clock::now() < resume_at_) return std::min(resume_at_, first_expiry);
    if (member_ && Clock::now() >= give_up_at()) {
      // The whole cluster may be this slow, and then no member would ever get to answer.
      patience_ = std::min(2 * patience_, links_->options().timeout);
      leave({ErrorCode::unavailable, "no answer in time"});
    }
    if (const auto sent = send_due(std::min(first_expiry, Clock::now() + patience_)); !sent) {
      last_problem_ = sent.error();
      resume_at_ = Clock::now() + kResendPause;
      while (!is_transient(last_problem_) && !queue_.empty()) fail_unsent(last_problem_);
      return resume_at_;
    }
    return std::min(first_expiry, give_up_at());
  }

  [[nodiscard]] Deadline give_up_at() const {
    const auto extra = static_cast<Duration::rep>(sent_bytes_ / kBytesPerSilence);
    return last_heard_ + patience_ + (kSilenceLimit * extra);
  }

  Result<> send_due(Deadline deadline) {
    if (!member_) {
      const auto found = links_->find_member(deadline);
      if (!found) return failure(found.error());
      member_ = *found;
      last_heard_ = Clock::now();
      last_problem_ = {ErrorCode::unavailable, links_->name_of(*found) + ": no answer in time"};
      if (!unary_) stream_ = exchange_.open(*found, api::method::kWriteStream);
    }
    if (std::exchange(resend_, false)) {
      for (auto& [tag, flight] : flights_) {
        if (!flight.sent) send(*member_, flight);
      }
    }
    while (!queue_.empty() && sent_bytes_ < kMostSentBytes) {
      const auto expiry = links_->fresh_expiry(deadline);
      if (!expiry) return failure(expiry.error());
      send(*member_, board(*expiry));
    }
    return {};
  }

  /// Makes a request of the first writes in the queue.
  Flight& board(Position expiry) {
    Flight& flight = flights_[++last_tag_];
    flight.deadline = queue_.front().deadline;
    Request request{.id = random_bytes(kRequestIdLength), .expiry = expiry};
    do {
      flight.bytes += queue_.front().bytes;
      flight.callbacks.push_back(std::move(queue_.front().on_done));
      request.writes.push_back(std::move(queue_.front().write));
      queue_.pop_front();
    } while (!unary_ && !queue_.empty() && request.writes.size() < kWritesInRequest &&
             flight.bytes + queue_.front().bytes <= kBytesInRequest);
    flight.message.set_tag(last_tag_);
    api::to_proto(request, *flight.message.mutable_request());
    sent_bytes_ += flight.bytes;
    return flight;
  }

  void send(std::size_t member, Flight& flight) {
    flight.sent = true;
    if (unary_) {
      const std::string request = flight.message.request().SerializeAsString();
      unary_calls_[exchange_.call(member, api::method::kWrite, request)] = flight.message.tag();
    } else {
      exchange_.send(stream_, flight.message.SerializeAsString());
    }
  }

  /// Gives up on the member. Every request goes again, unchanged, to the next.
  void leave(const Error& cause) {
    if (!member_) return;
    last_problem_ = {cause.code, links_->name_of(*member_) + ": " + cause.message};
    links_->prefer(*member_ + 1);
    member_.reset();
    exchange_.drop(std::exchange(stream_, 0));
    for (const auto& [call, tag] : std::exchange(unary_calls_, {})) exchange_.drop(call);
    for (auto& [tag, flight] : flights_) {
      if (std::exchange(flight.sent, false)) flight.in_doubt = true;
    }
    resend_ = true;
  }

  void take(const Arrival& arrival) {
    if (unary_) {
      on_reply(unary_calls_.extract(arrival.call).mapped(), unpack<v1::WriteReply>(arrival.body));
      return;
    }
    const auto tagged = unpack<v1::TaggedWriteReply>(arrival.body);
    if (!tagged) {
      // A member turns a caller away before it takes anything from the stream.
      const bool turned_away = !is_transient(tagged.error()) && stream_ != last_served_stream_;
      while (turned_away && !flights_.empty()) {
        finish(flights_.begin()->first, failure(tagged.error()));
      }
      leave(tagged.error());
      resume_at_ = Clock::now() + kResendPause;
      return;
    }
    last_served_stream_ = stream_;
    exchange_.read_on(stream_);
    if (tagged->has_failure()) {
      on_reply(tagged->tag(), failure(api::from_proto(tagged->failure())));
    } else {
      on_reply(tagged->tag(), tagged->reply());
    }
  }

  void on_reply(std::uint64_t tag, const Result<v1::WriteReply>& message) {
    last_heard_ = Clock::now();
    const auto found = flights_.find(tag);
    if (found == flights_.end()) return;
    const auto reply = write_reply_in(message, found->second.callbacks.size());
    if (reply) links_->note_position(reply->position);
    const Deadline submitted = found->second.deadline - links_->options().timeout;
    if (reply && last_heard_ - submitted < kSilenceLimit / 2) patience_ = kSilenceLimit;
    if (reply || !is_transient(reply.error())) {
      finish(tag, reply);
      return;
    }
    resume_at_ = Clock::now() + kResendPause;
    if (reply.error().code == ErrorCode::exhausted) {
      last_problem_ = reply.error();
      found->second.sent = false;
      resend_ = true;
    } else {
      leave(reply.error());
    }
  }

  void finish(std::uint64_t tag, Result<WriteReply> reply) {
    const Flight flight = std::move(flights_.extract(tag).mapped());
    sent_bytes_ -= flight.bytes;
    release(flight.bytes);
    if (!reply && flight.in_doubt) {
      reply = failure(ErrorCode::outcome_unknown,
                      "the write may or may not take effect: " + reply.error().message);
    }
    for (std::size_t i = 0; i < flight.callbacks.size(); ++i) {
      flight.callbacks[i](
          reply.map([&](const WriteReply& all) { return Done{all.height, all.outcomes[i]}; }));
    }
  }

  std::unique_ptr<Links> links_;
  Exchange exchange_;
  bool unary_;

  std::mutex mutex_;
  std::vector<Submitted> inbox_;
  std::size_t waiting_bytes_ = 0;

  // The rest belongs to the thread.
  std::deque<Submitted> queue_;
  /// By tag, which is also the order of their deadlines.
  std::map<std::uint64_t, Flight> flights_;
  std::uint64_t last_tag_ = 0;
  std::size_t sent_bytes_ = 0;
  std::optional<std::size_t> member_;
  CallId stream_ = 0;
  CallId last_served_stream_ = 0;
  std::map<CallId, std::uint64_t> unary_calls_;
  /// Some flight has no attempt under way.
  bool resend_ = false;
  Deadline resume_at_;
  Deadline last_heard_;
  Duration patience_ = kSilenceLimit;
  Error last_problem_{ErrorCode::unavailable, "no answer in time"};

  std::thread thread_;
};

Writer::Writer(std::unique_ptr<Pump> pump) : pump_(std::move(pump)) {}

Writer::~Writer() {
  // Callbacks may still call `submit`, so `pump_` must stay valid until the thread has ended.
  pump_->stop();
}

Result<std::unique_ptr<Writer>> Writer::open(const Profile& profile, const ClientOptions& options,
                                             Calls calls) {
  if (options.confirm)
    return invalid("a stream of writes goes to one member, and is not confirmed");
  auto links = Links::open(profile, options);
  if (!links) return failure(links.error());
  return std::unique_ptr<Writer>(new Writer(std::make_unique<Pump>(std::move(*links), calls)));
}

Result<> Writer::submit(Write write, Callback on_done) {
  return pump_->submit(std::move(write), std::move(on_done));
}

}  // namespace quorate
