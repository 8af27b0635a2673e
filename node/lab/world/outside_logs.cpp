#include "lab/world/outside_logs.h"

#include <algorithm>
#include <tuple>

#include "core/limits.h"
#include "core/outside_address.h"
#include "lab/world/chance.h"

namespace quorate::lab {

using audit::LogIndex;

struct OutsideLogs::Reader {
  MemberId member{};
  std::function<void()> wake;
  std::function<void(std::string_view)> on_put;
  /// How far the log is known to reach; nothing until the service has answered.
  std::optional<LogIndex> end;
  std::optional<LogIndex> start;
  /// When the last news arrives, which later news does not pass.
  Time told_at{};
};

struct OutsideLogs::Log {
  using Place = std::tuple<EpochNumber, std::uint64_t, LogIndex>;

  void roll_back(LogIndex count) {
    end -= std::min(end, count);
    std::erase_if(pages, [this](const auto& page) { return std::get<2>(page.first) > end; });
    std::get<2>(floor) = std::min(std::get<2>(floor), end);
  }

  LogIndex end = 0;
  /// A page is being filled, at the index after `end`.
  bool filling = false;
  std::map<Place, std::vector<Bytes>> pages;
  /// All up to here is forgotten.
  Place floor{};
};

struct OutsideLogs::Service {
  bool is_fabric = false;
  Log log;
  /// What the members that a split has set apart are given.
  Log copy;
  std::vector<std::weak_ptr<Reader>> readers;
};

class OutsideLogs::LabLine final : public audit::Line {
 public:
  LabLine(OutsideLogs& owner, Service& service, audit::Track track, std::shared_ptr<Reader> reader)
      : owner_(owner),
        service_(service),
        track_(std::move(track)),
        endpoint_(parse_outside_address(track_.candidate).value().endpoints.front()),
        reader_(std::move(reader)) {}

  std::size_t room() const override {
    const OutsideState now = state();
    return now == OutsideState::reachable || now == OutsideState::behind ? limits::kKiB : 0;
  }

  void put(Bytes record) override {
    reader_->on_put(record);
    const Duration extra = owner_.is(Mishap::slow) ? owner_.fault_.delay : Duration();
    arrival_ = std::max(arrival_, owner_.agenda_.now() + owner_.draw_delay() + extra);
    if (happens(owner_.random_, owner_.network_.loss_ppm)) return;
    const int copies = happens(owner_.random_, owner_.network_.duplicate_ppm) ? 2 : 1;
    owner_.agenda_.at(arrival_, [&owner = owner_, &service = service_, writer = reader_->member,
                                 track = track_, copies, record = std::move(record)] {
      for (int copy = 0; copy < copies; ++copy) owner.append(service, writer, track, record);
    });
  }

  std::optional<LogIndex> start() const override { return service_.is_fabric ? reader_->start : 1; }

  void seek(LogIndex first, bool held) override {
    next_ = first;
    anchor_ = held ? first : 0;
    mark_.clear();
  }

  std::optional<audit::LogPage> take() override {
    const auto page = log().pages.lower_bound(place(next_));
    if (next_ == 0 || page == log().pages.end() ||
        page->first > place(std::min(reader_->end.value_or(0), log().end)) || is_behind() ||
        has_lost_history() || owner_.is(Mishap::down)) {
      return std::nullopt;
    }
    anchor_ = std::get<2>(page->first);
    next_ = anchor_ + 1;
    mark_ = page->second;
    return audit::LogPage{anchor_, page->second};
  }

  void release(LogIndex last) override {
    if (service_.is_fabric || room() == 0) return;
    Log& own = log();
    own.floor = std::max(own.floor, place(last));
    own.pages.erase(own.pages.begin(), own.pages.upper_bound(own.floor));
  }

  OutsideReport report() const override {
    const OutsideState now = state();
    return {.state = now,
            .endpoint = endpoint_,
            .problem = now == OutsideState::down   ? "nothing listens at " + endpoint_
                       : now == OutsideState::full ? "its database has reached its quota"
                       : now > OutsideState::full  ? "it has lost records that were read from it"
                                                   : "",
            .about = "simulated by the lab",
            .round_trip = now == OutsideState::down ? Duration() : owner_.network_.delay * 2};
  }

  std::size_t held_bytes() const override { return 0; }

 private:
  [[nodiscard]] Log& log() const { return owner_.log_for(service_, reader_->member); }
  [[nodiscard]] Log::Place place(LogIndex index) const {
    return {track_.epoch, track_.number, index};
  }
  [[nodiscard]] bool is_behind() const { return next_ > 0 && place(next_) <= log().floor; }

  /// As a real line does, it knows only by the log's end and by the last page that it read.
  [[nodiscard]] bool has_lost_history() const {
    if (log().end + 1 < next_) return true;
    if (anchor_ == 0 || place(anchor_) <= log().floor) return false;
    const auto page = log().pages.find(place(anchor_));
    return page == log().pages.end() || (!mark_.empty() && page->second != mark_);
  }

  [[nodiscard]] OutsideState state() const {
    if (owner_.is(Mishap::down)) return OutsideState::down;
    if (!reader_->end) return OutsideState::connecting;
    if (is_behind()) return OutsideState::behind;
    if (has_lost_history()) return log().end == 0 ? OutsideState::wiped : OutsideState::restored;
    return owner_.is(Mishap::full) ? OutsideState::full : OutsideState::reachable;
  }

  OutsideLogs& owner_;
  Service& service_;
  audit::Track track_;
  std::string endpoint_;
  std::shared_ptr<Reader> reader_;
  LogIndex next_ = 0;
  /// An index that is known to hold a page, and that page if it came on this line.
  LogIndex anchor_ = 0;
  std::vector<Bytes> mark_;
  /// When the last record that was put reaches the service.
  Time arrival_{};
};

OutsideLogs::OutsideLogs(Agenda& agenda, const Scenario& scenario)
    : agenda_(agenda), network_(scenario.network), random_(scenario.seed ^ 0x6f757473696465U) {}

std::unique_ptr<audit::Line> OutsideLogs::open(MemberId member, const audit::Track& track,
                                               std::function<void()> wake,
                                               std::function<void(std::string_view)> on_put) {
  std::shared_ptr<Service>& service = services_[track.candidate];
  if (!service) {
    service = std::make_shared<Service>();
    service->is_fabric = short_name(track.candidate) == "fabric";
  }
  const auto reader = std::make_shared<Reader>(
      Reader{.member = member, .wake = std::move(wake), .on_put = std::move(on_put)});
  service->readers.push_back(reader);
  announce(*service, reader);
  return std::make_unique<LabLine>(*this, *service, track, reader);
}

void OutsideLogs::suffer(const OutsideFault& fault, std::set<MemberId> apart, Duration lifetime) {
  fault_ = fault;
  apart_ = std::move(apart);
  until_ = agenda_.end_of(lifetime);
  has_forked_ = has_forked_ || fault.mishap >= Mishap::split;
  for (const auto& [candidate, service] : services_) {
    Log& log = service->log;
    if (fault.mishap == Mishap::wipe) log = {};
    if (fault.mishap == Mishap::restore) log.roll_back(fault.count);
    if (fault.mishap != Mishap::split) continue;
    service->copy = log;
    if (log.filling) publish(*service, service->copy);
  }
}

bool OutsideLogs::is(Mishap mishap) const {
  return fault_.mishap == mishap && agenda_.now() < until_;
}

OutsideLogs::Log& OutsideLogs::log_for(Service& service, MemberId member) const {
  return is(Mishap::split) && apart_.contains(member) ? service.copy : service.log;
}

Duration OutsideLogs::draw_delay() {
  return network_.delay + random_.between({}, network_.jitter);
}

void OutsideLogs::append(Service& service, MemberId writer, const audit::Track& track,
                         const Bytes& record) {
  constexpr Duration kBatchTimeout = std::chrono::milliseconds(2);
  if (is(Mishap::down) || is(Mishap::full)) return;
  Log& log = log_for(service, writer);
  const bool opens = !std::exchange(log.filling, true);
  // Other clients take indexes too.
  if (opens) log.end += random_.below(3);
  log.pages[{track.epoch, track.number, log.end + 1}].push_back(record);
  if (!service.is_fabric) {
    publish(service, log);
  } else if (opens) {
    agenda_.after(kBatchTimeout, [this, &service, &log] { publish(service, log); });
  }
}

void OutsideLogs::publish(Service& service, Log& log) {
  if (!std::exchange(log.filling, false)) return;
  ++log.end;
  std::erase_if(service.readers, [](const std::weak_ptr<Reader>& each) { return each.expired(); });
  for (const std::weak_ptr<Reader>& reader : service.readers) announce(service, reader.lock());
}

void OutsideLogs::announce(Service& service, const std::shared_ptr<Reader>& reader) {
  reader->told_at = std::max(reader->told_at, agenda_.now() + draw_delay());
  agenda_.at(reader->told_at,
             [weak = std::weak_ptr(reader), end = log_for(service, reader->member).end] {
               const std::shared_ptr<Reader> told = weak.lock();
               if (!told) return;
               told->end = end;
               if (!told->start) told->start = end + 1;
               // The line may be closed meanwhile, and `told` keeps the function alive.
               told->wake();
             });
}

}  // namespace quorate::lab
