// What the runtime and the lab provide to run a member.
#pragma once

#include <memory>

#include "core/closing.h"
#include "core/event.h"
#include "core/request.h"
#include "core/statement.h"
#include "core/store.h"
#include "membership/report.h"
#include "ordering/engine.h"
#include "replica/jobs.h"
#include "state/snapshot.h"

namespace quorate {

/// A block that is committed, executed and durable.
struct Applied {
  BlockPtr block;
  Hash state_digest;
  /// The epoch that follows, if the block was the last of its own.
  std::shared_ptr<const Epoch> opened;
};

/// Where a member's outputs go. They are called from within `Driver::step`, and must neither block
/// nor call the driver.
class Host {
 public:
  virtual ~Host() = default;

  /// Best effort. Never to the member itself.
  virtual void send(MemberId to, SharedBytes message) = 0;
  /// Starts to write and sync `writes` as one transaction; the host then calls `on_written`. Each
  /// volume has at most one write in flight.
  virtual void write(Volume volume, std::shared_ptr<const WriteSet> writes) = 0;
  /// At most once for each ticket.
  virtual void reply(Ticket ticket, Reply reply) = 0;
  virtual void emit(const Event& event) = 0;
  /// In order of height. It skips what a crash cut off or a state version made up for.
  virtual void on_applied(const Applied& applied) = 0;
  /// Starts a job; the host then calls `on_done`. A member without a snapshot store has none.
  virtual void run(Job /*job*/) {}
};

/// What a member is made from. The keys and stores must outlive it.
struct MemberSetup {
  MemberId self{};
  Keys* keys = nullptr;
  Store* log = nullptr;
  Store* state = nullptr;
  /// Must differ at every start: barriers and request ids are drawn from it.
  std::uint64_t seed = 0;
  EngineFactory make_engine = quorate::make_engine;
  /// State is saved after this many blocks at the latest, which bounds the replay at a start.
  Height save_every_blocks = 4096;
  /// Closing proofs from genesis on, which are checked and taken in. They tell a member with an
  /// empty log, new or wiped, who its peers are now.
  std::vector<Closing> closings;
  /// Sees each opinion before it is reported. Only faults set it.
  OpinionEditor edit_opinion;
  /// Without one it takes no snapshot, and so prunes nothing and can install no version.
  SnapshotStore* snapshots = nullptr;
  std::size_t chunk_bytes = kChunkBytes;
  /// It keeps every block, and catches up by blocks for as long as any peer has them.
  bool archive = false;
  /// Its host has a backup store, and so takes `WriteBackup`.
  bool backs_up = false;
  /// Without it, the member can reach no outside ordering service.
  LineFactory open_line;
  /// Its host has an application, and so takes `ApplicationJob` and `CompleteSnapshot`.
  bool has_application = false;
};

/// The contents of a new member's log volume, given `encode_genesis`. Its state volume is empty.
[[nodiscard]] WriteSet initial_log(const Bytes& genesis_bytes);
/// What marks a log volume as having forgotten its promises. It goes into the same transaction as
/// `initial_log` when a lost database is made anew, or into an old copy before the member starts.
[[nodiscard]] WriteSet forgotten_promises();
/// The version that a restored cluster starts from, for its first voters to sign in epoch 1. Its
/// first epoch has the cause `restored`, and `manifest` is of a snapshot made by `carry_over`.
[[nodiscard]] Version founding_version(const Hash& cluster, const Manifest& manifest);
/// What goes with `initial_log` for a member of such a cluster that has the snapshot, at height 0,
/// in its snapshot store. It loads its state from there when it first starts.
[[nodiscard]] WriteSet founding_log(const CertifiedVersion& certified, const Manifest& manifest);
/// The genesis record in a log volume, for `decode_genesis` and `cluster_id`.
[[nodiscard]] Result<Bytes> stored_genesis(Store& log);

}  // namespace quorate
