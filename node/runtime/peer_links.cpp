#include "runtime/peer_links.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>

#include "api/transport.h"
#include "config/profile.h"
#include "core/text.h"
#include "runtime/buffers.h"
#include "runtime/peer_frames.h"

namespace quorate {
namespace {

constexpr Duration kRetryAfterFailure = std::chrono::milliseconds(100);
constexpr Duration kRetryAfterRefusal = std::chrono::seconds(1);
/// Long enough for members that start together to lose nothing, and short enough that one that
/// returns is not greeted with old news.
constexpr Duration kKeepWhileDown = std::chrono::seconds(1);
/// An attempt this old may be waiting out TCP's back-off.
constexpr Duration kSlowAttempt = std::chrono::seconds(1);
/// A link to a former member is closed when it has had nothing to send for this long.
constexpr Duration kFormerLinkLifetime = std::chrono::seconds(2);

/// One try at a stream. The peer accepts it with one empty message, and sends nothing more.
struct Attempt {
  Time began{};
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  grpc::ByteBuffer received;
  grpc::Status status;
  bool accepted = false;
  bool ending = false;
  bool writing = false;
};

}  // namespace

class PeerLinks::Link : public std::enable_shared_from_this<Link> {
 public:
  Link(PeerLinks& owner, Member peer) : owner_(owner), peer_(std::move(peer)) {}

  [[nodiscard]] bool leads_to(const Member& member) const {
    return member.address == peer_.address && member.certificate == peer_.certificate;
  }
  [[nodiscard]] bool idle() const { return !is_open() || (queue_.empty() && !attempt_->writing); }

  void send(Time now, SharedBytes message) {
    if (!is_open()) queue_.drop_older_than(now - kKeepWhileDown);
    queue_.push(now, std::move(message));
    wanted_until_ = now + kFormerLinkLifetime;
  }

  void set_former(bool former) { former_ = former; }

  void hurry(Time now) {
    if (is_open() || (attempt_ && now - attempt_->began < kSlowAttempt)) return;
    // A new channel has no back-off to wait out.
    close();
    retry_at_ = now;
  }

  Time flush(Time now) {
    if (former_ && now >= wanted_until_) {
      queue_.drop_older_than(now);
      close();
      return kNever;
    }
    if (!attempt_ && now >= retry_at_) connect(now);
    if (is_open() && !attempt_->writing && !queue_.empty()) {
      attempt_->writing = true;
      attempt_->stream->Write(to_buffer(queue_.take_frame()), then(&Link::on_written));
    }
    return attempt_ ? kNever : retry_at_;
  }

  void close() {
    if (attempt_) attempt_->context.TryCancel();
    attempt_.reset();
    channel_.reset();
  }

 private:
  [[nodiscard]] bool is_open() const { return attempt_ && attempt_->accepted && !attempt_->ending; }

  /// A tag that keeps this attempt alive, and calls `next` unless it has been given up.
  void* then(void (Link::*next)(bool)) {
    return owner_.loop_.tag([self = shared_from_this(), attempt = attempt_, next](bool ok) {
      if (self->attempt_ == attempt) std::invoke(next, *self, ok);
    });
  }

  void connect(Time now) {
    if (!channel_) {
      if (const auto usable = check_dialable(peer_); !usable) {
        owner_.log_.write(LogLevel::warning,
                          "No link to " + peer_.name + ": " + usable.error().message);
        retry_at_ = kNever;
        return;
      }
      channel_ = api::open_channel(peer_.address, owner_.identity_, peer_.certificate);
    }
    attempt_ = std::make_shared<Attempt>();
    attempt_->began = now;
    attempt_->context.AddMetadata(kClusterHeader, owner_.cluster_.hex());
    attempt_->stream = grpc::GenericStub(channel_).PrepareCall(&attempt_->context, kPeerMethod,
                                                               owner_.loop_.queue());
    attempt_->stream->StartCall(then(&Link::listen));
  }

  void listen(bool ok) {
    if (ok) {
      attempt_->stream->Read(&attempt_->received, then(&Link::on_read));
    } else {
      attempt_->ending = true;
      attempt_->stream->Finish(&attempt_->status, then(&Link::on_ended));
    }
  }

  void on_read(bool ok) {
    if (ok && attempt_->accepted) {
      attempt_->context.TryCancel();
      ok = false;
    } else if (ok) {
      attempt_->accepted = true;
      queue_.drop_older_than(read_clocks().steady - kKeepWhileDown);
      last_problem_.clear();
      owner_.log_.write(LogLevel::info,
                        "Connected to " + peer_.name + " at " + peer_.address + ".");
    }
    listen(ok);
  }

  /// After a failed write the stream is over, which the pending read reports.
  void on_written(bool ok) { attempt_->writing = !ok; }

  void on_ended(bool /*ok*/) {
    Error error = api::from_grpc(attempt_->status);
    if (lower_case(error.message).find("handshake") != std::string::npos) {
      error = {ErrorCode::refused,
               "what answers there is refused, as it has not proved to be " + peer_.name +
                   " of the cluster " + owner_.cluster_.brief() +
                   ". It may belong to another cluster: one that is restored from a backup has a "
                   "new id and new keys, and never joins the old one"};
    }
    const bool refused = error.code == ErrorCode::denied || error.code == ErrorCode::refused;
    if (error.message != last_problem_) {
      owner_.log_.write(refused ? LogLevel::warning : LogLevel::info,
                        "No link to " + peer_.name + " at " + peer_.address + ": " + error.message);
      last_problem_ = error.message;
    }
    retry_at_ = read_clocks().steady + (refused ? kRetryAfterRefusal : kRetryAfterFailure);
    attempt_.reset();
  }

  PeerLinks& owner_;
  Member peer_;
  PeerQueue queue_;
  std::shared_ptr<grpc::Channel> channel_;
  std::shared_ptr<Attempt> attempt_;
  Time retry_at_{};
  std::string last_problem_;
  bool former_ = false;
  Time wanted_until_{};
};

PeerLinks::PeerLinks(Loop& loop, Log& log, Identity identity, MemberId self)
    : loop_(loop), log_(log), identity_(std::move(identity)), self_(self) {}

PeerLinks::~PeerLinks() {
  close();
}

void PeerLinks::follow(const Hash& cluster, const Epoch& epoch, std::span<const Member> former) {
  cluster_ = cluster;
  auto before = std::exchange(links_, {});
  for (const std::span<const Member> members : {std::span(epoch.members), former}) {
    for (const Member& member : members) {
      if (member.id == self_) continue;
      const auto known = before.find(member.id);
      if (known != before.end() && known->second->leads_to(member)) {
        links_.insert(before.extract(known));
      } else {
        links_.emplace(member.id, std::make_shared<Link>(*this, member));
      }
      links_.at(member.id)->set_former(epoch.find(member.id) == nullptr);
    }
  }
  for (const auto& [id, obsolete] : before) obsolete->close();
}

void PeerLinks::send(Time now, MemberId to, SharedBytes message) {
  if (const auto link = links_.find(to); link != links_.end()) {
    link->second->send(now, std::move(message));
  }
}

void PeerLinks::on_peer_seen(Time now, MemberId peer) {
  if (const auto link = links_.find(peer); link != links_.end()) link->second->hurry(now);
}

Time PeerLinks::flush(Time now) {
  Time next = kNever;
  for (const auto& [id, link] : links_) next = std::min(next, link->flush(now));
  return next;
}

bool PeerLinks::idle() const {
  return std::ranges::all_of(links_, [](const auto& entry) { return entry.second->idle(); });
}

void PeerLinks::close() {
  for (const auto& [id, link] : links_) link->close();
  links_.clear();
}

}  // namespace quorate
