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
  /// In order of height. After a crash it goes on from what was durable, so it may skip some.
  virtual void on_applied(const Applied& applied) = 0;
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
};

/// The contents of a new member's log volume, given `encode_genesis`. Its state volume is empty.
[[nodiscard]] WriteSet initial_log(const Bytes& genesis_bytes);
/// What marks a log volume as having forgotten its promises. It goes into the same transaction as
/// `initial_log` when a lost database is made anew, or into an old copy before the member starts.
[[nodiscard]] WriteSet forgotten_promises();
/// The genesis record in a log volume, for `decode_genesis` and `cluster_id`.
[[nodiscard]] Result<Bytes> stored_genesis(Store& log);

}  // namespace quorate
