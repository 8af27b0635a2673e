#include "replica/driver.h"

#include "core/limits.h"
#include "core/text.h"
#include "replica/replica.h"

namespace quorate {
namespace {

constexpr std::string_view kGenesisKey = "genesis";
/// A volume with this much waiting for its turn counts as stalled, however briefly it has waited.
constexpr std::size_t kMostOpenBytes = 64 * limits::kMiB;

/// Changes to the log that nobody waits for may wait this part of a heartbeat for some that
/// somebody does. A sync of their own would only hold up the next vote's.
constexpr int kLeisuresPerHeartbeat = 20;

/// The progress of a volume's sealed write set.
struct Flush {
  bool in_flight = false;
  Time since{};
  Time try_at{};
  /// Why the last attempt failed.
  std::string error;
};

}  // namespace

class Driver::Parts {
 public:
  Parts(Host& host, const MemberSetup& setup, const Hash& cluster, const Epoch& genesis, Now now)
      : context(setup, cluster, now), replica(context, genesis), host_(host) {}

  void on_written(Volume volume, const Result<>& result) {
    Flush& flush = flush_of(volume);
    flush.in_flight = false;
    if (result) {
      journal_of(volume).on_synced();
      flush.error.clear();
    } else {
      flush.error = result.error().message;
      flush.try_at = context.now.steady + replica.epoch().settings.heartbeat;
    }
  }

  void on_done(Lane lane, JobResult result) {
    busy_.erase(lane);
    replica.on_done(lane, std::move(result));
  }

  void step() {
    watch_disk();
    replica.step();
    for (const Lane lane : {Lane::application, Lane::queries}) run(lane);
    seal_log();
    write(Volume::log);
    for (const Lane lane : {Lane::snapshots, Lane::backups}) run(lane);
    if (replica.may_write_state()) write(Volume::state);
    context.outbox.flush(host_, context.log.write_mark(), context.log.synced_mark());
  }

  [[nodiscard]] Time deadline() const {
    return std::min(replica.deadline(), context.log.sealed() ? kNever : seal_by_);
  }

  Context context;
  Replica replica;
  /// It is about to stop, so nothing may wait.
  bool leaving = false;

 private:
  void seal_log() {
    const Time now = context.now.steady;
    if (context.log.open_bytes() > 0) {
      seal_by_ =
          std::min(seal_by_, now + (replica.epoch().settings.heartbeat / kLeisuresPerHeartbeat));
      const bool due = context.outbox.is_hurried() || leaving || now >= seal_by_;
      if (context.log.sealed() || !due) return;
      context.log.seal();
      log_.since = now;
    }
    seal_by_ = kNever;
    context.outbox.calm();
  }

  Journal& journal_of(Volume volume) { return volume == Volume::log ? context.log : context.state; }
  Flush& flush_of(Volume volume) { return volume == Volume::log ? log_ : state_; }

  /// A failed write is tried again with a later heartbeat, so it needs no deadline of its own.
  void write(Volume volume) {
    Flush& flush = flush_of(volume);
    const auto sealed = journal_of(volume).sealed();
    if (!sealed || flush.in_flight || context.now.steady < flush.try_at) return;
    flush.in_flight = true;
    host_.write(volume, sealed);
  }

  void run(Lane lane) {
    if (busy_.contains(lane)) return;
    if (std::optional<Job> job = replica.next_job(lane)) {
      busy_.insert(lane);
      host_.run(std::move(*job));
    }
  }

  [[nodiscard]] std::string disk_problem() const {
    const Duration patience = replica.epoch().settings.base_timeout();
    if (!log_.error.empty()) return log_.error;
    if (context.log.sealed() && context.now.steady - log_.since > patience) {
      return "a write has taken more than " + format_duration(patience);
    }
    if (context.log.open_bytes() > kMostOpenBytes) return "writes to the log are piling up";
    // Until then, the log makes up for state that cannot be saved.
    if (context.state.sealed() && context.state.open_bytes() > kMostOpenBytes) {
      return state_.error.empty() ? "saving the state does not keep up" : state_.error;
    }
    return {};
  }

  void watch_disk() {
    const bool stalled = context.disk_stalled();
    context.disk_problem = disk_problem();
    if (context.disk_stalled() == stalled) return;
    context.emit({.kind = stalled ? EventKind::disk_recovered : EventKind::disk_stalled,
                  .detail = context.disk_problem},
                 Release::at_once);
  }

  Host& host_;
  Flush log_;
  Flush state_;
  Time seal_by_ = kNever;
  std::set<Lane> busy_;
};

WriteSet initial_log(const Bytes& genesis_bytes) {
  WriteSet writes;
  writes[Table::meta].emplace(kGenesisKey, genesis_bytes);
  return writes;
}

Result<Bytes> stored_genesis(Store& log) {
  std::optional<Bytes> bytes = log.get(Table::meta, kGenesisKey);
  if (!bytes) return failure(ErrorCode::storage, "the log holds no genesis record");
  return std::move(*bytes);
}

Result<std::unique_ptr<Driver>> Driver::start(Host& host, const MemberSetup& setup, Now now) {
  try {
    const Result<Bytes> bytes = stored_genesis(*setup.log);
    if (!bytes) return failure(bytes.error());
    const Result<Genesis> genesis = decode_genesis(*bytes);
    if (!genesis) return failure(ErrorCode::storage, genesis.error().message);
    return std::unique_ptr<Driver>(
        new Driver(std::make_unique<Parts>(host, setup, cluster_id(*bytes), genesis->epoch, now)));
  } catch (const DamageError&) {
    throw;
  } catch (const StorageError& error) {
    return failure(ErrorCode::storage, error.what());
  }
}

Driver::Driver(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Driver::~Driver() = default;

void Driver::on_message(Now now, MemberId from, std::string_view message) {
  parts_->context.now = now;
  parts_->replica.on_message(from, message);
}

void Driver::on_request(Now now, Ticket ticket, Request request) {
  parts_->context.now = now;
  parts_->replica.intake().on_request(ticket, std::move(request));
}

void Driver::on_query(Now now, Ticket ticket, Query query) {
  parts_->context.now = now;
  parts_->replica.intake().on_query(ticket, std::move(query));
}

void Driver::on_act(Now now, Ticket ticket, Act act) {
  parts_->context.now = now;
  parts_->replica.on_act(ticket, std::move(act));
}

void Driver::on_cancel(Ticket ticket) {
  parts_->replica.intake().on_cancel(ticket);
}

void Driver::on_written(Now now, Volume volume, const Result<>& result) {
  parts_->context.now = now;
  parts_->on_written(volume, result);
}

void Driver::on_done(Now now, Lane lane, JobResult result) {
  parts_->context.now = now;
  parts_->on_done(lane, std::move(result));
}

void Driver::hand_over(Now now) {
  parts_->context.now = now;
  parts_->leaving = true;
  parts_->replica.hand_over();
}

Result<> Driver::leave_service(Now now, std::uint64_t number) {
  parts_->context.now = now;
  return parts_->replica.leave_service(number);
}

void Driver::step(Now now) {
  parts_->context.now = now;
  parts_->step();
}

Time Driver::deadline() const {
  return parts_->deadline();
}

const Epoch& Driver::epoch() const {
  return parts_->replica.epoch();
}

std::vector<Member> Driver::former_members() const {
  return parts_->replica.chain().former_members();
}

std::vector<Closing> Driver::closings(EpochNumber first) {
  return parts_->replica.chain().proofs(first, epoch().number);
}

Result<ReadReply> Driver::peek(const Query& query) {
  return parts_->replica.peek(query);
}

const Registry& Driver::registry() const {
  return parts_->replica.registry();
}

Result<Voucher> Driver::vouch(const Bytes& key, Height height) {
  return parts_->replica.vouch(key, height);
}

Roster Driver::roster() const {
  return parts_->replica.roster();
}

Preview Driver::preview(const Amendment& amendment) const {
  return parts_->replica.preview(amendment);
}

const Hash& Driver::cluster() const {
  return parts_->context.cluster;
}

Status Driver::status(Now now) const {
  return parts_->replica.status(now);
}

Result<BlockReport> Driver::block(Height height) {
  return parts_->replica.block(height);
}

ChangePage Driver::changes(Height first, std::string_view prefix) {
  return parts_->replica.changes(first, prefix);
}

}  // namespace quorate
