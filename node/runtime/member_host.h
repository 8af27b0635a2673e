// Gives a member a real disk, network and clock, and takes the calls' inputs to it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <unordered_map>
#include <vector>

#include "config/keys.h"
#include "faults/fault_layer.h"
#include "runtime/backup_jobs.h"
#include "runtime/epoch_keeper.h"
#include "runtime/event_ring.h"
#include "runtime/member_folder.h"
#include "runtime/mirror_keeper.h"
#include "runtime/peer_links.h"
#include "runtime/peer_share.h"
#include "runtime/snapshot_jobs.h"
#include "runtime/vitals.h"
#include "runtime/volume_writer.h"

namespace quorate {

/// It lives on the loop's thread. Whatever reaches the member may throw `StorageError`.
class MemberHost final : private FaultHost {
 public:
  /// Called once, unless the ticket is cancelled first. It must not call the member.
  using OnReply = std::function<void(Ticket, Reply)>;

  MemberHost(Loop& loop, Log& log, MemberFolder& folder, bool allow_wipe = false);
  ~MemberHost() override;

  [[nodiscard]] Result<> start();
  /// Lets the member act on the inputs so far, and sends what it has to say. Returns when to call
  /// it again at the latest.
  Time step();
  /// Hands over any leadership, and takes no more writes or reads.
  void begin_leaving();
  /// Whether leaving now would cut nothing short.
  [[nodiscard]] bool is_settled() const;
  /// The member acts no more, and the callers who wait are told `cause`. Never throws.
  void halt(const std::string& cause);

  /// The reply never comes before these return.
  [[nodiscard]] Result<Ticket> submit(Request request, OnReply on_reply);
  [[nodiscard]] Result<Ticket> submit(Query query, OnReply on_reply);
  [[nodiscard]] Result<Ticket> submit(Act act, OnReply on_reply);
  /// Never throws, so a destructor may call it.
  void cancel(Ticket ticket);

  void on_peer_connected(MemberId peer);
  /// Gives the member one turn's worth of the frame's messages, and returns the rest as a frame.
  /// Refuses a malformed frame whole, and reports it.
  [[nodiscard]] Result<std::string_view> on_peer_frame(MemberId peer, std::string_view frame);
  [[nodiscard]] Time next_turn_of(MemberId peer) { return shares_[peer].rests_until(); }
  [[nodiscard]] Result<> inject(const std::string& user, std::string_view words, Duration lifetime);
  [[nodiscard]] Result<> leave_service(const std::string& user, std::uint64_t number);

  [[nodiscard]] Status status() const;
  [[nodiscard]] Vitals vitals() const {
    return {status(), log_writer_.sync_times(), state_writer_.sync_times()};
  }
  [[nodiscard]] const Bytes& genesis() const { return folder_.epochs.genesis; }
  /// It has been removed and has handed over. `removal` is what its callers are then told.
  [[nodiscard]] bool is_removed() const { return removed_; }
  [[nodiscard]] Error removal() const;
  /// Grows whenever the epoch, the former members or `is_removed` may have changed.
  [[nodiscard]] std::uint64_t membership_changes() const { return membership_changes_; }
  [[nodiscard]] MemberId self() const { return folder_.self; }
  /// Not after `halt`.
  [[nodiscard]] FaultLayer& member() { return *member_; }
  [[nodiscard]] BackupJobs& backups() { return backup_jobs_; }
  [[nodiscard]] const EventRing& events() const { return events_; }
  /// Tells this start of the process from every other. Never 0.
  [[nodiscard]] std::uint64_t run_id() const { return run_; }
  /// Grows whenever there may be new changes to watch.
  [[nodiscard]] std::uint64_t progress() const { return progress_; }

 private:
  struct Waiter {
    OnReply on_reply;
    bool is_write = false;
  };

  void send(MemberId to, SharedBytes message) override;
  void write(Volume volume, std::shared_ptr<const WriteSet> writes) override;
  void reply(Ticket ticket, Reply reply) override;
  void emit(const Event& event) override;
  void on_applied(const Applied& applied) override;
  void run(Job job) override;
  [[nodiscard]] bool may_wipe() const override { return allow_wipe_; }

  [[nodiscard]] VolumeWriter::Done report_to_loop(Volume volume);
  [[nodiscard]] VolumeWriter::Damaged report_damage();
  [[nodiscard]] std::unique_ptr<ApplicationJobs> open_application();
  void on_job_done(Lane lane, JobResult result);
  void follow_repair(Time now);
  [[nodiscard]] Result<Ticket> add_waiter(Waiter waiter);
  void follow_epoch();

  Loop& loop_;
  Log& log_;
  MemberFolder& folder_;
  OpensslKeys keys_;
  PeerLinks links_;
  VolumeWriter log_writer_;
  VolumeWriter state_writer_;
  BackupJobs backup_jobs_;
  /// Null without an application.
  std::unique_ptr<ApplicationJobs> application_jobs_;
  SnapshotJobs snapshot_jobs_;
  EpochKeeper keeper_;
  MirrorKeeper mirror_;
  EventSampler sampler_;
  EventRing events_;
  std::uint64_t run_;
  std::unique_ptr<FaultLayer> member_;

  bool allow_wipe_;
  /// What `follow_epoch` last saw: the epoch, whether the member ran, and whether it was removed.
  std::tuple<EpochNumber, bool, bool> followed_{};
  std::uint64_t membership_changes_ = 0;
  bool removed_ = false;
  std::vector<ExpiryReport> expiries_;
  /// Held until the step ends, which may bring the epoch that says where they go.
  std::vector<std::pair<MemberId, SharedBytes>> outgoing_;
  /// They outlast the streams, or a peer could connect again for a fresh share.
  std::map<MemberId, PeerShare> shares_;
  std::unordered_map<Ticket, Waiter> waiters_;
  Ticket last_ticket_ = 0;
  std::vector<Ticket> cancelled_;
  /// Set while an input is being given, in which a crashed member may already reply.
  bool submitting_ = false;
  std::vector<std::pair<Ticket, Reply>> early_replies_;
  int writes_in_flight_ = 0;
  std::uint64_t progress_ = 0;
  std::uint64_t refused_frames_ = 0;
  bool leaving_ = false;
  /// What another thread met. The next step throws it.
  std::optional<DamageError> damage_met_;
  /// When to look again whether the member has made up for `MemberFolder::damage`.
  Time repair_check_at_{};
};

}  // namespace quorate
