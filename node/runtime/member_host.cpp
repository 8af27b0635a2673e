#include "runtime/member_host.h"

#include <algorithm>
#include <cstring>

#include "core/text.h"
#include "runtime/outside/open_line.h"
#include "runtime/peer_frames.h"

namespace quorate {
namespace {

std::uint64_t random_number() {
  std::uint64_t number = 0;
  std::memcpy(&number, random_bytes(sizeof number).data(), sizeof number);
  return number;
}

std::vector<ExpiryReport> expiries_in(const Epoch& epoch) {
  std::vector<ExpiryReport> expiries;
  for (const Member& member : epoch.members) {
    if (const auto end = expiry_of(member.certificate))
      expiries.push_back({member.name, true, *end});
  }
  for (const User& user : epoch.users) {
    if (const auto end = expiry_of(user.certificate)) expiries.push_back({user.name, false, *end});
  }
  return expiries;
}

}  // namespace

MemberHost::MemberHost(Loop& loop, Log& log, MemberFolder& folder, bool allow_wipe)
    : loop_(loop),
      log_(log),
      folder_(folder),
      keys_(folder.config.identity),
      links_(loop, log, folder.config.identity, folder.self),
      log_writer_(*folder.log, report_to_loop(Volume::log), report_damage()),
      state_writer_(*folder.state, report_to_loop(Volume::state), report_damage()),
      backup_jobs_(loop, log, folder,
                   std::bind_front(&MemberHost::on_job_done, this, Lane::backups)),
      application_jobs_(open_application()),
      snapshot_jobs_(folder, backup_jobs_.store(), application_jobs_.get(),
                     {.done =
                          [this](JobResult result) {
                            loop_.post([this, result = std::move(result)] {
                              on_job_done(Lane::snapshots, result);
                            });
                          },
                      .damaged = report_damage()}),
      keeper_(log, folder.path, folder.epochs),
      mirror_(log, folder),
      run_(random_number() | 1U),
      allow_wipe_(allow_wipe) {}

MemberHost::~MemberHost() {
  // A snapshot that is being read from the application would hold up the end of its own thread.
  if (application_jobs_) application_jobs_->stop();
}

std::unique_ptr<ApplicationJobs> MemberHost::open_application() {
  if (!folder_.config.application) return nullptr;
  return std::make_unique<ApplicationJobs>(
      *folder_.config.application, folder_.path, cluster_id(folder_.epochs.genesis),
      [this](Lane lane, JobResult result) {
        loop_.post([this, lane, result = std::move(result)]() mutable {
          if (member_) member_->on_done(read_clocks(), lane, std::move(result));
        });
      });
}

Result<> MemberHost::start() {
  std::vector<Closing> closings = std::move(folder_.epochs.closings);
  const EpochNumber kept_epochs = closings.size() + 1;
  // The setup stays in memory, so it gets only the proofs that the log lacks.
  std::erase_if(closings, [this](const Closing& closing) {
    const auto row = folder_.log->get(Table::epochs, ordered_key(closing.epoch));
    return row && !decode_stored<Closing>(*row, "the end of an epoch").proof.empty();
  });
  const MemberSetup setup{.self = folder_.self,
                          .keys = &keys_,
                          .log = folder_.log.get(),
                          .state = folder_.state.get(),
                          .seed = random_number(),
                          .closings = std::move(closings),
                          .snapshots = &snapshot_jobs_.snapshots(),
                          .archive = folder_.config.keeping.archive,
                          .backs_up = backup_jobs_.store() != nullptr,
                          .open_line = outside::real_lines(loop_, log_, folder_),
                          .has_application = application_jobs_ != nullptr};
  if (!folder_.damage.empty()) {
    emit({.kind = EventKind::damage_found,
          .time = read_clocks().wall,
          .observer = folder_.config.name,
          .epoch = kept_epochs,
          .detail = folder_.damage});
  }
  auto started = FaultLayer::start(*this, setup, read_clocks());
  if (!started) return failure(started.error());
  member_ = std::move(*started);
  follow_epoch();
  return {};
}

Time MemberHost::step() {
  if (damage_met_) throw DamageError(*damage_met_);
  const Now now = read_clocks();
  for (const Ticket ticket : std::exchange(cancelled_, {})) member_->on_cancel(ticket);
  member_->step(now);
  follow_epoch();
  follow_repair(now.steady);
  keeper_.step(now.steady, *member_);
  backup_jobs_.step(now.steady, *member_);
  mirror_.step(now.steady, *member_);
  for (auto& [to, message] : outgoing_) links_.send(now.steady, to, std::move(message));
  outgoing_.clear();
  for (auto& [ticket, early] : std::exchange(early_replies_, {})) reply(ticket, std::move(early));
  return std::min(links_.flush(now.steady), member_->deadline());
}

void MemberHost::follow_epoch() {
  const Epoch& epoch = member_->epoch();
  const std::tuple now(epoch.number, member_->state() == RunState::running, removed_);
  if (std::exchange(followed_, now) == now) return;
  ++membership_changes_;
  expiries_ = expiries_in(epoch);
  if (removed_) return links_.close();
  links_.follow(member_->cluster(), epoch, member_->former_members());
  sampler_.set_block_per_round(epoch.settings.ordering == "lft" && !epoch.settings.audit);
  sampler_.set_audited(epoch.settings.audit);
}

void MemberHost::follow_repair(Time now) {
  constexpr Duration kInterval = std::chrono::milliseconds(100);
  if (folder_.damage.empty() || now < repair_check_at_) return;
  repair_check_at_ = now + kInterval;
  const Status own = status();
  if (own.state != RunState::running || own.condition == Participation::recovering ||
      own.storage.transfer || own.storage.applied < own.height) {
    return;
  }
  folder_.damage.clear();
  log_.write(LogLevel::info, "The damage is repaired.");
}

void MemberHost::begin_leaving() {
  leaving_ = true;
  member_->hand_over(read_clocks());
}

bool MemberHost::is_settled() const {
  if (!waiters_.empty() || writes_in_flight_ > 0 || !links_.idle()) return false;
  const Status now = status();
  // Only raft passes the lead on request, and its successor may need this member's vote.
  const bool votes =
      member_->epoch().is_voter(folder_.self) && now.condition == Participation::active;
  return !votes || now.ordering.service != "raft" || !now.has_quorum || now.quorum.voters == 1 ||
         (!now.ordering.leader.empty() && now.ordering.leader != now.node);
}

void MemberHost::halt(const std::string& cause) {
  leaving_ = true;
  member_.reset();
  links_.close();
  for (const auto& [ticket, waiter] : std::exchange(waiters_, {})) {
    waiter.on_reply(ticket, waiter.is_write
                                ? failure(ErrorCode::outcome_unknown,
                                          cause + "; the write may or may not take effect")
                                : failure(ErrorCode::unavailable, cause));
  }
}

Result<Ticket> MemberHost::add_waiter(Waiter waiter) {
  if (leaving_) return failure(ErrorCode::unavailable, folder_.config.name + " is stopping");
  waiters_.emplace(++last_ticket_, std::move(waiter));
  return last_ticket_;
}

Result<Ticket> MemberHost::submit(Request request, OnReply on_reply) {
  auto ticket = add_waiter({.on_reply = std::move(on_reply), .is_write = true});
  submitting_ = true;
  if (ticket) member_->on_request(read_clocks(), *ticket, std::move(request));
  submitting_ = false;
  return ticket;
}

Result<Ticket> MemberHost::submit(Query query, OnReply on_reply) {
  auto ticket = add_waiter({.on_reply = std::move(on_reply)});
  submitting_ = true;
  if (ticket) member_->on_query(read_clocks(), *ticket, std::move(query));
  submitting_ = false;
  return ticket;
}

Result<Ticket> MemberHost::submit(Act act, OnReply on_reply) {
  auto ticket = add_waiter({.on_reply = std::move(on_reply), .is_write = true});
  submitting_ = true;
  if (ticket) member_->on_act(read_clocks(), *ticket, std::move(act));
  submitting_ = false;
  return ticket;
}

void MemberHost::cancel(Ticket ticket) {
  if (waiters_.erase(ticket) > 0) cancelled_.push_back(ticket);
}

void MemberHost::on_peer_connected(MemberId peer) {
  links_.on_peer_seen(read_clocks().steady, peer);
}

Result<std::string_view> MemberHost::on_peer_frame(MemberId peer, std::string_view frame) {
  const Now now = read_clocks();
  const auto messages = split_frame(frame);
  if (!messages) {
    ++refused_frames_;
    emit({.kind = EventKind::message_refused,
          .time = now.wall,
          .observer = folder_.config.name,
          .epoch = member_->epoch().number,
          .member = member_->epoch().name_of(peer),
          .detail = messages.error().message});
    return failure(messages.error());
  }
  std::size_t taken = 0;
  Time ended = now.steady;
  for (const std::string_view message : *messages) {
    member_->on_message(now, peer, message);
    taken = static_cast<std::size_t>(message.data() - frame.data()) + message.size();
    ended = read_clocks().steady;
    if (ended - now.steady >= PeerShare::kLongestTurn) break;
  }
  shares_[peer].charge(now.steady, ended);
  return frame.substr(taken);
}

Result<> MemberHost::inject(const std::string& user, std::string_view words, Duration lifetime) {
  if (!folder_.config.allow_faults) {
    return failure(ErrorCode::refused,
                   folder_.config.name +
                       " takes no faults; set allow_faults = true in its node.toml and restart it");
  }
  std::vector<std::string> names;
  for (const Member& member : member_->epoch().members) names.push_back(member.name);
  const auto fault = parse_fault(words, names).and_then([this](const Fault& parsed) {
    const OrderingStatus ordering = status().ordering;
    return resolve(parsed, ordering.leader, ordering.next_leader);
  });
  if (!fault) return failure(fault.error());
  log_.write(LogLevel::info, user + " asks for the fault '" + to_string(*fault) + "', for " +
                                 format_duration(lifetime) + " at most.");
  ++progress_;
  return member_->inject(read_clocks(), *fault, lifetime);
}

Result<> MemberHost::leave_service(const std::string& user, std::uint64_t number) {
  log_.write(LogLevel::info,
             user + " asks to leave ordering service " + std::to_string(number) + ".");
  return member_->leave_service(read_clocks(), number);
}

Error MemberHost::removal() const {
  return {ErrorCode::unavailable, folder_.config.name + " was removed from the cluster"};
}

Status MemberHost::status() const {
  Status status = member_->status(read_clocks());
  status.allows_faults = folder_.config.allow_faults;
  status.expiries = expiries_;
  if (!folder_.damage.empty()) status.storage.damage = folder_.damage;
  snapshot_jobs_.describe(status.storage);
  status.refused_messages += refused_frames_;
  return status;
}

void MemberHost::send(MemberId to, SharedBytes message) {
  outgoing_.emplace_back(to, std::move(message));
}

void MemberHost::write(Volume volume, std::shared_ptr<const WriteSet> writes) {
  ++writes_in_flight_;
  (volume == Volume::log ? log_writer_ : state_writer_).write(std::move(writes));
}

VolumeWriter::Done MemberHost::report_to_loop(Volume volume) {
  return [this, volume](Result<> result) {
    loop_.post([this, volume, result = std::move(result)] {
      --writes_in_flight_;
      if (member_) member_->on_written(read_clocks(), volume, result);
    });
  };
}

VolumeWriter::Damaged MemberHost::report_damage() {
  return [this](const DamageError& error) { loop_.post([this, error] { damage_met_ = error; }); };
}

void MemberHost::run(Job job) {
  if (auto* backup = std::get_if<WriteBackup>(&job)) return backup_jobs_.run(std::move(*backup));
  if (auto* call = std::get_if<ApplicationJob>(&job))
    return application_jobs_->run(std::move(*call));
  snapshot_jobs_.run(std::move(job));
}

void MemberHost::on_job_done(Lane lane, JobResult result) {
  // Installing a version makes for changes, or for their lack, without a block being applied.
  ++progress_;
  if (member_) member_->on_done(read_clocks(), lane, std::move(result));
}

void MemberHost::reply(Ticket ticket, Reply reply) {
  if (submitting_) {
    early_replies_.emplace_back(ticket, std::move(reply));
  } else if (const auto waiter = waiters_.extract(ticket)) {
    waiter.mapped().on_reply(ticket, std::move(reply));
  }
}

void MemberHost::emit(const Event& event) {
  if (event.kind == EventKind::condition_changed)
    removed_ = event.detail == to_string(Participation::removed);
  if (!sampler_.keeps(read_clocks().steady, event)) return events_.skip();
  log_.write(event);
  events_.add(event);
}

void MemberHost::on_applied(const Applied& /*applied*/) {
  ++progress_;
}

}  // namespace quorate
