#include "ordering/audit/outside/outside_service.h"

#include <algorithm>
#include <deque>

#include "core/codec.h"
#include "core/store.h"
#include "core/text.h"
#include "ordering/audit/context.h"
#include "ordering/audit/outside/sender.h"

namespace quorate::audit {
namespace {

constexpr std::string_view kStartKey = "service/start";
/// For how many sweeps the log is kept for a voter that reads slowly. After that it fetches blocks.
constexpr std::size_t kSweepsKept = 8;
/// After this many times the limit, a troubled service is left even if no work waits.
constexpr int kLimitsBorne = 4;
constexpr LogIndex kFurthestOnOneWord = 1024;

/// Records and entries. A service that floods a voter with forgeries must not keep it from its
/// heartbeats, without which it could not vote the service out.
constexpr std::size_t kWorkPerStep = 512;

class MissingLine final : public Line {
 public:
  std::size_t room() const override { return 0; }
  void put(Bytes /*record*/) override {}
  std::optional<LogIndex> start() const override { return std::nullopt; }
  void seek(LogIndex /*first*/, bool /*held*/) override {}
  std::optional<LogPage> take() override { return std::nullopt; }
  void release(LogIndex /*last*/) override {}
  OutsideReport report() const override {
    return {.state = OutsideState::misconfigured, .problem = "this host makes no connections"};
  }
  std::size_t held_bytes() const override { return 0; }
};

/// What a voter adds to its heartbeats.
struct OutsideNote {
  OutsideState state = OutsideState::connecting;
  /// The lowest `Line::start` that it has heard of.
  std::optional<LogIndex> start;
  /// Where it would take up the log.
  LogIndex needs = 0;

  static auto fields(auto& self) { return std::tie(self.state, self.start, self.needs); }
};

class OutsideService final : public Service {
 public:
  explicit OutsideService(ServiceHost& host)
      : host_(host),
        member_(host.member()),
        epoch_(member_.notary().epoch()),
        voters_(epoch_.voters()),
        patience_(patience_of(member_.notary())),
        candidate_(epoch_.settings.candidate(host.number())),
        line_(line_to(member_, candidate_, host.number())),
        sender_(member_),
        cutter_(voters_.size()),
        opened_at_(now()),
        sweep_at_(now()) {
    for (const MemberId voter : voters_) {
      if (voter != member_.notary().self()) peers_[voter].heard_at = now();
    }
    if (const std::optional<Bytes> stored = member_.recall(kStartKey)) {
      start_ = decode_stored<LogIndex>(*stored, "where the ordering service began");
    }
    if (const BlockPtr last = member_.committed_block(member_.tip().height)) on_committed(*last);
  }

  void broadcast(const BatchPtr& entry, Submission /*submission*/) override {
    sender_.offer(entry, rank_for(entry->origin));
  }

  std::optional<Delivery> deliver(ServicePosition from) override {
    if (!turn_to(from - 1)) return std::nullopt;
    if (std::exchange(worked_at_, now()) != now()) work_ = 0;
    while (work_ < kWorkPerStep) {
      while (!ready_.empty() && ready_.front().position < from) ready_.pop_front();
      if (!ready_.empty()) {
        work_ += ready_.front().parcels.size();
        return ready_.front();
      }
      const std::optional<LogPage> page = line_->take();
      if (!page) break;
      work_ += page->records.size();
      read(*page);
    }
    return std::nullopt;
  }

  Time deadline() const override {
    return work_ >= kWorkPerStep && worked_at_ == now() ? now() + Duration(1) : line_->deadline();
  }

  void step() override {
    line_->step();
    if (const std::optional<LogIndex> own = line_->start()) lower_start(*own);
    sender_.send(*line_);
    if (now() >= look_at_) look();
    if (now() >= sweep_at_) sweep();
  }

  Bytes note() override {
    return encode(OutsideNote{state_, start_, resume_index(done_.value_or(0))});
  }

  void on_note(MemberId from, std::string_view note) override {
    const auto heard = decode<OutsideNote>(note);
    if (!heard) return;
    peers_[from] = {*heard, now()};
    if (start_ && heard->start && *heard->start < *start_) heed_starts();
  }

  void on_committed(const Block& block) override {
    for (const BatchPtr& entry : block.batches) sender_.on_delivered(entry->id);
    const std::optional<AuditMark>& mark = block.header.audit;
    if (mark && mark->service == host_.number() && block.header.epoch == epoch_.number) {
      spent_ = std::max<LogIndex>(resume_index(mark->position), 1) - 1;
    }
  }

  std::optional<Trouble> trouble() const override {
    const OutsideReport own = report();
    if (!own.is_troubled()) return std::nullopt;
    return Trouble{.words = std::string(to_string(own.state)) + ": " + own.problem,
                   .lasts = shared_since_ && now() - *shared_since_ >= patience_ * kLimitsBorne};
  }

  void describe(OrderingStatus& status) const override {
    if (status.audit) status.audit->outside.push_back(report());
  }

  std::size_t held_bytes() const override {
    return line_->held_bytes() + cutter_.size_bytes() + sender_.size_bytes();
  }

 private:
  struct Peer {
    OutsideNote note;
    Time heard_at{};
  };

  [[nodiscard]] Time now() const { return member_.now().steady; }

  /// Whether the voter follows this service, as far as its heartbeats show.
  [[nodiscard]] bool is_present(MemberId voter, const Peer& peer) const {
    return !member_.is_dead(voter) && now() - peer.heard_at < epoch_.settings.base_timeout();
  }

  /// How many voters that can reach the service lie between `origin` and this one, in rotation.
  /// Each member that does not vote has a voter that stands for it.
  [[nodiscard]] std::size_t rank_for(MemberId origin) const {
    auto place = static_cast<std::size_t>(std::ranges::find(voters_, origin) - voters_.begin());
    if (place == voters_.size()) place = static_cast<std::size_t>(origin);
    for (std::size_t rank = 0;; ++place) {
      const MemberId voter = voters_[place % voters_.size()];
      if (voter == member_.notary().self()) return rank;
      const Peer& peer = peers_.at(voter);
      if (is_present(voter, peer) && peer.note.state <= OutsideState::slow) ++rank;
    }
  }

  void lower_start(LogIndex index) {
    index = std::max<LogIndex>(index, 1);
    if (start_ && *start_ <= index) return;
    start_ = index;
    member_.remember(kStartKey, encode(index));
  }

  /// A start far below this voter's own takes f + 1 voters, or a liar could have all read a long
  /// log from its beginning.
  void heed_starts() {
    const std::optional<LogIndex> own = line_->start();
    std::vector<LogIndex> starts;
    for (const auto& [voter, peer] : peers_) {
      if (peer.note.start) starts.push_back(*peer.note.start);
    }
    if (!own || starts.empty()) return;
    std::ranges::sort(starts);
    lower_start(std::max(starts.front(), *own - std::min(*own, kFurthestOnOneWord)));
    const std::size_t liars = member_.notary().quorum().liars();
    if (starts.size() > liars) lower_start(starts[liars]);
  }

  /// Where a track begins for which no block gives a place. A voter learns the log's end before it
  /// puts anything, so the lowest that any has learnt lies before the first record.
  [[nodiscard]] std::optional<LogIndex> agreed_start() {
    heed_starts();
    bool all_heard = true;
    for (const auto& [voter, peer] : peers_) {
      all_heard = all_heard && (peer.note.start || member_.is_dead(voter));
    }
    const bool overdue = now() - opened_at_ >= epoch_.settings.base_timeout();
    return start_ == LogIndex{1} || all_heard || overdue ? start_ : std::nullopt;
  }

  /// Sees to it that the deliveries after `done` come next. False while their place is unknown.
  bool turn_to(ServicePosition done) {
    // Catching up can take the layer past what has been read, and a fork can take it back.
    const bool goes_on = done_ && done >= *done_ && resume_index(done) <= read_;
    if (done_ != done && !goes_on) {
      const bool held = done > host_.origin();
      const std::optional<LogIndex> first = held        ? resume_index(done)
                                            : done == 0 ? agreed_start()
                                                        : index_at(done) + 1;
      if (!first) return false;
      line_->seek(std::max<LogIndex>(*first, 1), held);
      cutter_ = Cutter(voters_.size());
      ready_.clear();
      read_ = 0;
    }
    done_ = done;
    return true;
  }

  void read(const LogPage& page) {
    if (page.index <= read_) return host_.ignore("the service delivered out of order");
    read_ = page.index;
    Cutter::Cut cut = cutter_.cut(page);
    if (!cut.garbage.empty()) host_.ignore(std::move(cut.garbage));
    for (Delivery& delivery : cut.deliveries) {
      for (const Parcel& parcel : delivery.parcels) {
        if (const auto took = sender_.on_delivered(std::get<BatchPtr>(parcel)->id)) {
          delay_ = *took;
          timed_at_ = now();
        }
      }
      ready_.push_back(std::move(delivery));
    }
  }

  [[nodiscard]] OutsideReport report() const {
    OutsideReport own = line_->report();
    own.candidate = candidate_;
    own.index = read_;
    if (own.state <= OutsideState::slow) own.delay = delay_;
    const Duration waited = sender_.longest_wait();
    const Duration took = now() - timed_at_ < patience_ ? delay_ : Duration();
    // A level takes two deliveries to rise, so with this delay the limit is near.
    if (own.state == OutsideState::reachable && std::max(waited, took) >= patience_ / 3) {
      own.state = OutsideState::slow;
      own.delay = std::max(waited, took);
      own.problem = (waited > took ? "a transaction has not come back after "
                                   : "a transaction came back only after ") +
                    format_duration(std::chrono::floor<std::chrono::milliseconds>(own.delay));
    }
    // Only what a quorum has read is cleaned up, so no more than f voters can rightly lack it.
    const auto lacks = [&](const auto& each) {
      const OutsideState theirs = each.second.note.state;
      return is_present(each.first, each.second) &&
             (theirs == OutsideState::behind || theirs == OutsideState::wiped);
    };
    if (own.state == OutsideState::behind &&
        std::cmp_greater(std::ranges::count_if(peers_, lacks), member_.notary().quorum().liars())) {
      own.state = OutsideState::wiped;
      own.problem = "it marks as cleaned up what most voters have not read";
    }
    return own;
  }

  /// One voter's trouble may be its own, and one voter may lie.
  void look() {
    look_at_ = now() + (epoch_.settings.heartbeat / 2);
    state_ = report().state;
    const auto others = std::ranges::count_if(peers_, [&](const auto& each) {
      return is_present(each.first, each.second) && each.second.note.state >= OutsideState::slow;
    });
    if (state_ < OutsideState::slow || std::cmp_less(others, member_.notary().quorum().liars()) ||
        !member_.in_major_group()) {
      shared_since_.reset();
    } else if (!shared_since_) {
      shared_since_ = now();
    }
  }

  /// Only what was committed a sweep ago goes, so whoever still lacks it can fetch the blocks.
  void sweep() {
    sweep_at_ = now() + (epoch_.settings.base_timeout() * 2);
    if (!spent_) return;
    if (!spent_before_.empty()) {
      LogIndex last = spent_before_.back();
      for (const auto& [voter, peer] : peers_) {
        if (is_present(voter, peer) && peer.note.needs <= last) {
          last = std::max(std::max<LogIndex>(peer.note.needs, 1) - 1, spent_before_.front());
        }
      }
      // The first voter does it, and the others now and then in case that one does not.
      const bool due = rank_for(voters_.front()) == 0 || ++sweeps_ % kSweepsKept == 0;
      if (due && last > released_) {
        released_ = last;
        line_->release(last);
      }
    }
    spent_before_.push_back(*spent_);
    if (spent_before_.size() > kSweepsKept) spent_before_.pop_front();
  }

  ServiceHost& host_;
  EngineHost& member_;
  const Epoch& epoch_;
  std::vector<MemberId> voters_;
  Duration patience_;
  std::string candidate_;
  std::unique_ptr<Line> line_;
  Sender sender_;
  std::map<MemberId, Peer> peers_;

  Cutter cutter_;
  Time opened_at_;
  std::optional<LogIndex> start_;
  /// The last position that the layer is done with, and the last page since the last seek.
  std::optional<ServicePosition> done_;
  LogIndex read_ = 0;
  std::deque<Delivery> ready_;
  std::size_t work_ = 0;
  Time worked_at_{};

  Duration delay_{};
  Time timed_at_{};
  OutsideState state_ = OutsideState::connecting;
  Time look_at_ = Time::min();
  /// Since when f + 1 voters, this one among them, have had trouble.
  std::optional<Time> shared_since_;

  /// The last index that the committed blocks leave no need for: now, and at the last sweeps.
  std::optional<LogIndex> spent_;
  std::deque<LogIndex> spent_before_;
  std::optional<LogIndex> released_;
  Time sweep_at_;
  std::size_t sweeps_ = 0;
};

}  // namespace

std::unique_ptr<Line> line_to(EngineHost& host, const std::string& candidate,
                              std::uint64_t number) {
  std::unique_ptr<Line> line = host.open_line({.candidate = candidate,
                                               .epoch = host.notary().epoch().number,
                                               .number = number,
                                               .patience = patience_of(host.notary())});
  return line ? std::move(line) : std::make_unique<MissingLine>();
}

std::unique_ptr<Service> make_outside_service(ServiceHost& host) {
  return std::make_unique<OutsideService>(host);
}

}  // namespace quorate::audit
