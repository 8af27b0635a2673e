// etcd as a log: a put is a broadcast, and a watch in revision order is the delivery.
//
// Each record has a key of its own, so what a watch has missed is listed by revision, and nobody's
// compaction can take it away.

#include <spdlog/fmt/fmt.h>

#include <algorithm>

#include "core/text.h"
#include "etcd.pb.h"
#include "ordering/audit/outside/records.h"
#include "runtime/outside/etcd_keys.h"
#include "runtime/outside/lines.h"

namespace quorate::outside {
namespace {

constexpr const char* kRange = "/etcdserverpb.KV/Range";
constexpr const char* kPut = "/etcdserverpb.KV/Put";
constexpr const char* kDeleteRange = "/etcdserverpb.KV/DeleteRange";
constexpr const char* kTxn = "/etcdserverpb.KV/Txn";
constexpr const char* kCompact = "/etcdserverpb.KV/Compact";
constexpr const char* kWatch = "/etcdserverpb.Watch/Watch";
constexpr const char* kStatus = "/etcdserverpb.Maintenance/Status";
constexpr const char* kAuthenticate = "/etcdserverpb.Auth/Authenticate";

/// So many of the largest records fit in one reply.
constexpr std::uint64_t kListedAtOnce = 48;
constexpr std::size_t kSmallestLimit = 2 * limits::kKiB;
constexpr std::size_t kMostRemembered = 65'536;
/// A compaction reads all of etcd's keys, so it waits until this much has passed.
constexpr std::size_t kCompactAfterBytes = 2 * limits::kMiB;
/// It also spares the history that other clients are most likely still to read.
constexpr Duration kCompactionLag = std::chrono::seconds(1);
constexpr Duration kSweepPause = std::chrono::milliseconds(500);

bool mentions(const grpc::Status& status, std::string_view words) {
  return status.error_message().find(words) != std::string::npos;
}

Problem over_quota() {
  return {OutsideState::full, "its database has reached its quota"};
}

template <class Request>
Request& set_prefix(Request& request, const std::string& prefix) {
  request.set_key(prefix);
  request.set_range_end(EtcdKeys::end_of(prefix));
  return request;
}

class EtcdLine final : public RemoteLine {
 public:
  explicit EtcdLine(LineSetup given)
      : RemoteLine(std::move(given)), keys_(setup().cluster, setup().track) {}

  std::optional<LogIndex> start() const override { return 1; }
  void release(LogIndex last) override { release_ = last; }

 private:
  std::size_t largest_record() const override { return largest_record_; }

  [[nodiscard]] Problem problem_in(const grpc::Status& status) const {
    if (mentions(status, "database space exceeded")) return over_quota();
    // A token lapses by itself, and the next connection gets a new one.
    if (mentions(status, "invalid auth token") || mentions(status, "auth store is old")) {
      return {OutsideState::down, "it no longer accepts this member's token"};
    }
    if (mentions(status, "user name is empty")) {
      return {OutsideState::misconfigured, "it requires a user and a password_file in node.toml"};
    }
    if (mentions(status, "permission denied")) {
      return {OutsideState::misconfigured, "its user may not read and write " + keys_.all()};
    }
    return explain(status);
  }

  /// A call whose failure is the connection's.
  template <class Reply, class OnReply>
  void ask(const char* method, const google::protobuf::MessageLite& request, OnReply on_reply) {
    connection().call(method, request.SerializeAsString(), timeout(),
                      [this, on_reply](const grpc::Status& status, std::string_view bytes) {
                        Reply reply;
                        if (!status.ok()) return fail(problem_in(status));
                        if (!parse_bounded(bytes, reply)) return fail(unreadable());
                        on_reply(reply);
                      });
  }

  void greet() override {
    watch_.reset();
    list_due_ = false;
    sweep_at_ = {};
    // A server that has lost its leader then ends the watch, and does not merely fall silent.
    connection().add_header("hasleader", "true");
    const OutsideSettings& settings = setup().settings;
    if (settings.user.empty()) return check_access();
    const auto password = read_own(settings.password_file);
    if (!password) return fail({OutsideState::misconfigured, password.error().message});
    etcd::AuthenticateRequest request;
    request.set_name(settings.user);
    request.set_password(password->substr(0, password->find_first_of("\r\n")));
    ask<etcd::AuthenticateReply>(kAuthenticate, request, [this](const auto& reply) {
      // gRPC aborts the process over a header that is not plain text.
      const auto is_plain = [](char sign) { return sign > ' ' && sign <= '~'; };
      if (!std::ranges::all_of(reply.token(), is_plain)) return fail(unreadable());
      connection().add_header("token", reply.token());
      check_access();
    });
  }

  void check_access() {
    etcd::RangeRequest request;
    set_prefix(request, keys_.all()).set_count_only(true);
    ask<etcd::RangeReply>(kRange, request, [this](const auto& /*reply*/) { probe(); });
  }

  void probe() override {
    connection().call(kStatus, {}, timeout(), [this](const auto& status, std::string_view bytes) {
      // Later versions show their status to administrators alone.
      if (status.error_code() == grpc::PERMISSION_DENIED) return on_probed("etcd", std::nullopt);
      etcd::StatusReply reply;
      if (!status.ok()) return fail(problem_in(status));
      if (!parse_bounded(bytes, reply)) return fail(unreadable());
      if (reply.leader() == 0) return fail({OutsideState::down, "it has no leader"});
      const bool full = std::ranges::any_of(reply.errors(), [](const std::string& error) {
        return error.find("NOSPACE") != std::string::npos;
      });
      on_probed(fmt::format("etcd {}, cluster {:x}, {} MB", quote_service(reply.version()),
                            reply.header().cluster_id(), reply.db_size() / 1'000'000),
                full ? std::optional(over_quota()) : std::nullopt);
    });
  }

  void write(const Bytes& record) override {
    etcd::PutRequest request;
    // A put that is repeated must not replace one that took effect after all.
    request.set_key(keys_.new_record(seen_));
    request.set_value(record);
    connection().call(kPut, request.SerializeAsString(), kNever,
                      [this, size = record.size()](const auto& status, std::string_view bytes) {
                        on_put(status, bytes, size);
                      });
  }

  void on_put(const grpc::Status& status, std::string_view bytes, std::size_t size) {
    if (mentions(status, "request is too large") || mentions(status, "larger than max")) {
      if (size < 2 * kSmallestLimit) {
        return fail_write({OutsideState::misconfigured,
                           "it refuses a request of only " + std::to_string(size) + " bytes"});
      }
      // Its entries come again, in smaller parts.
      largest_record_ = size / 2;
      return on_written();
    }
    etcd::PutReply reply;
    if (!status.ok()) return fail_write(problem_in(status));
    if (parse_bounded(bytes, reply)) seen_ = reply.header().revision();
    on_written();
  }

  void read() override {
    if (watch_) std::exchange(watch_, nullptr)->cancel();
    ++reading_;
    list_due_ = true;
    regulate();
  }

  void regulate() override {
    if (watch_) watch_->hold(!wants_pages());
    if (list_due_ && wants_pages()) list();
  }

  /// One transaction, so that nothing is deleted between the floor's reading and the records'.
  void list() {
    list_due_ = false;
    etcd::TxnRequest request;
    auto& floors = set_prefix(*request.add_success()->mutable_range(), keys_.floors());
    floors.set_sort_order(etcd::RangeRequest::DESCEND);
    floors.set_limit(1);
    set_prefix(*request.add_success()->mutable_range(), keys_.all()).set_count_only(true);
    auto& records = set_prefix(*request.add_success()->mutable_range(), keys_.track());
    records.set_sort_order(etcd::RangeRequest::ASCEND);
    records.set_sort_target(etcd::RangeRequest::MOD);
    records.set_min_mod_revision(place().anchor > 0 ? place().anchor : place().next);
    records.set_limit(kListedAtOnce);
    ask<etcd::TxnReply>(kTxn, request, [this, from = place(), reading = reading_](auto& reply) {
      if (reading == reading_) on_listed(from, reply);
    });
  }

  void on_listed(const Place& from, const etcd::TxnReply& reply) {
    etcd::RangeReply floors;
    etcd::RangeReply all;
    etcd::RangeReply records;
    if (reply.outcomes_size() != 3 || !parse_bounded(reply.outcomes(0).range(), floors) ||
        !parse_bounded(reply.outcomes(1).range(), all) ||
        !parse_bounded(reply.outcomes(2).range(), records)) {
      return fail(unreadable());
    }
    seen_ = reply.header().revision();
    const LogIndex floor = floors.kvs().empty() ? 0 : keys_.reach_of(floors.kvs(0).key());
    if (floor >= from.next) return on_behind(floor);
    const bool anchored = !records.kvs().empty() && records.kvs(0).mod_revision() == from.anchor &&
                          (from.mark.empty() || records.kvs(0).key() == from.mark);
    if (seen_ + 1 < from.next || (from.anchor > floor && !anchored)) {
      const LogIndex reached = std::max(from.next - 1, from.anchor);
      if (all.count() == 0) {
        return fail({OutsideState::wiped,
                     "it holds nothing of this cluster, whose records had "
                     "reached revision " +
                         std::to_string(reached)});
      }
      return fail({OutsideState::restored,
                   seen_ < reached
                       ? fmt::format("it is at revision {}, and had reached {}", seen_, reached)
                       : fmt::format("it has lost the record at revision {}", from.anchor)});
    }
    for (etcd::KeyValue& record : *records.mutable_kvs()) on_record(record);
    on_reading();
    if (records.more()) {
      list_due_ = true;
      return regulate();
    }
    pass_to(seen_);
    watch();
  }

  void watch() {
    etcd::WatchRequest request;
    auto& create = set_prefix(*request.mutable_create(), keys_.track());
    create.set_start_revision(place().next);
    create.add_filters(etcd::WatchRequest::Create::NO_DELETE);
    create.set_fragment(true);
    watch_ = connection().open(
        kWatch, kNever, [this](std::string_view bytes) { on_watched(bytes); },
        [this](const grpc::Status& status) { fail(problem_in(status)); });
    watch_->write(request.SerializeAsString(), false);
    regulate();
  }

  void on_watched(std::string_view bytes) {
    etcd::WatchReply reply;
    if (!parse_bounded(bytes, reply)) return fail(unreadable());
    if (reply.compact_revision() > 0) return read();
    if (reply.canceled()) return fail(problem_in({grpc::ABORTED, reply.cancel_reason()}));
    for (auto& event : *reply.mutable_events()) on_record(*event.mutable_kv());
    regulate();
  }

  void on_record(etcd::KeyValue& record) {
    const LogIndex revision = record.mod_revision();
    if (revision < place().next) return;
    seen_ = std::max(seen_, revision);
    passed_bytes_ += record.key().size() + record.value().size();
    if (standing_.size() == kMostRemembered) standing_.pop_front();
    standing_.emplace_back(revision, keys_.seen_in(record.key()));
    std::vector<Bytes> records;
    records.push_back(std::move(*record.mutable_value()));
    on_page(revision, record.key(), std::move(records));
  }

  void tend(Time now) override {
    if (release_ && now >= sweep_at_) sweep(*release_);
    if (compaction_ && now >= compaction_->second) {
      etcd::CompactRequest request;
      request.set_revision(std::exchange(compaction_, std::nullopt)->first);
      // It fails if somebody has compacted further, which is as good.
      connection().call(kCompact, request.SerializeAsString(), timeout(),
                        [](const grpc::Status& /*status*/, std::string_view /*bytes*/) {});
    }
  }

  /// The comparison keeps a record that came late, under an old key, from going with the old ones.
  void sweep(LogIndex last) {
    sweep_at_ = kNever;
    while (!standing_.empty() && standing_.front().first <= last) standing_.pop_front();
    LogIndex bound = last;
    for (const auto& [revision, seen] : standing_) bound = std::min(bound, seen);

    etcd::TxnRequest request;
    etcd::Comparison& old = *request.add_compare();
    old.set_key(keys_.track());
    old.set_range_end(keys_.first_record(bound));
    old.set_target(etcd::Comparison::MOD);
    old.set_result(etcd::Comparison::LESS);
    old.set_mod_revision(last + 1);
    *request.add_success()->mutable_erase() = deletion(keys_.log(), keys_.first_record(bound));
    *request.add_success()->mutable_erase() = deletion(keys_.floors(), keys_.floor(last));
    request.add_success()->mutable_put()->set_key(keys_.floor(last));
    connection().call(kTxn, request.SerializeAsString(), timeout(),
                      [this, last](const grpc::Status& status, std::string_view bytes) {
                        if (mentions(status, "database space exceeded")) return make_room(last);
                        etcd::TxnReply reply;
                        const bool done =
                            status.ok() && parse_bounded(bytes, reply) && reply.succeeded();
                        on_swept(done ? std::optional(last) : std::nullopt,
                                 reply.outcomes().empty() ? 0 : reply.outcomes(0).erase().deleted(),
                                 reply.header().revision());
                      });
  }

  /// A full etcd takes no floor. Earlier tracks can go without one, since they are over.
  void make_room(LogIndex last) {
    connection().call(kDeleteRange, deletion(keys_.log(), keys_.track()).SerializeAsString(),
                      timeout(), [this, last](const grpc::Status& status, std::string_view bytes) {
                        etcd::DeleteReply reply;
                        const bool done = status.ok() && parse_bounded(bytes, reply);
                        on_swept(done ? std::optional(last) : std::nullopt, reply.deleted(),
                                 reply.header().revision());
                      });
  }

  [[nodiscard]] static etcd::DeleteRequest deletion(const std::string& first,
                                                    const std::string& end) {
    etcd::DeleteRequest request;
    request.set_key(first);
    request.set_range_end(end);
    return request;
  }

  void on_swept(std::optional<LogIndex> last, std::uint64_t deleted, LogIndex revision) {
    const Time now = read_clocks().steady;
    sweep_at_ = now + kSweepPause;
    if (last == release_) release_.reset();
    if (deleted > 0 && setup().settings.compact && !compaction_ &&
        passed_bytes_ >= kCompactAfterBytes) {
      passed_bytes_ = 0;
      compaction_ = {revision, now + kCompactionLag};
    }
  }

  EtcdKeys keys_;
  std::size_t largest_record_ = audit::kLargestRecord;
  /// The latest revision that this line knows of.
  LogIndex seen_ = 0;

  /// Counts the starts, so that the answer to an earlier one is known as such.
  std::uint64_t reading_ = 0;
  bool list_due_ = false;
  std::shared_ptr<Connection::Stream> watch_;

  /// The records that were read and not released: the revision of each, and the one in its key.
  std::deque<std::pair<LogIndex, LogIndex>> standing_;
  std::optional<LogIndex> release_;
  Time sweep_at_{};
  /// Since the last compaction. The first is due at once, or short epochs would never have one.
  std::size_t passed_bytes_ = kCompactAfterBytes;
  /// Up to which revision, and when.
  std::optional<std::pair<LogIndex, Time>> compaction_;
};

}  // namespace

std::unique_ptr<audit::Line> open_etcd_line(LineSetup setup) {
  return std::make_unique<EtcdLine>(std::move(setup));
}

}  // namespace quorate::outside
