// The contract between a replica and whatever orders its blocks.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/block.h"
#include "core/event.h"
#include "core/notary.h"
#include "core/random.h"
#include "core/status.h"
#include "ordering/pool.h"

namespace quorate {

namespace audit {
class Line;
struct Track;
}  // namespace audit

/// The last committed block.
struct Tip {
  Height height = 0;
  Hash hash;
  /// Its header's round; 0 while this epoch has no block.
  Round round = 0;
};

/// A block and what shows a member who was absent that it is committed.
struct ProvenBlock {
  BlockPtr block;
  Bytes proof;

  static auto fields(auto& self) { return std::tie(self.block, self.proof); }
};

/// What a proof shows.
struct Finality {
  /// Who voted for the block.
  std::vector<MemberId> voters;
  /// Why it is final, in a sentence.
  std::string reason;
  std::optional<BlockAudit> audit;
};

enum class Release : std::uint8_t {
  after_sync,  ///< Once all that was stored up to the end of this step is durable.
  at_once,     ///< Only for a message that is still true if this member loses its unsynced writes.
};

/// All that an engine may touch. The replica provides it; so can a layer that runs another engine
/// beneath itself. Whatever is stored in one step becomes durable together, and before any commit,
/// event or `after_sync` message of that step is let out. No call re-enters the engine.
class EngineHost {
 public:
  virtual ~EngineHost() = default;

  [[nodiscard]] virtual Now now() const = 0;
  [[nodiscard]] virtual Random& random() = 0;
  /// Also gives the epoch, the quorum and this member's id.
  [[nodiscard]] virtual Notary& notary() = 0;
  /// The number to put in every `Slot` that the engine signs.
  [[nodiscard]] virtual std::uint64_t service() const = 0;
  /// Whether heartbeats show the member to be dead.
  [[nodiscard]] virtual bool is_dead(MemberId member) const = 0;

  /// To another voter. Any message may be lost, repeated or overtaken.
  virtual void send(MemberId to, const Bytes& message, Release release) = 0;
  /// To every other voter.
  virtual void broadcast(const Bytes& message, Release release) = 0;

  [[nodiscard]] virtual const Pool& pool() const = 0;
  /// Sends another voter a block's worth of the pool, longest waiting first.
  virtual void forward_pool(MemberId to) = 0;

  /// Small durable facts, private to this engine and epoch.
  virtual void remember(std::string_view key, Bytes value) = 0;
  virtual void forget(std::string_view key) = 0;
  [[nodiscard]] virtual std::optional<Bytes> recall(std::string_view key) = 0;
  /// Stores an uncommitted block, until it is discarded or its height is committed.
  virtual void keep_block(const BlockPtr& block) = 0;
  virtual void discard_block(const Block& block) = 0;
  /// The blocks being kept, lowest first.
  [[nodiscard]] virtual std::vector<BlockPtr> kept_blocks() = 0;
  /// All that has been stored so far is durable once `synced_mark` reaches this `write_mark`.
  [[nodiscard]] virtual std::uint64_t write_mark() const = 0;
  [[nodiscard]] virtual std::uint64_t synced_mark() const = 0;
  /// Whether a write has failed or has been waiting for longer than the base timeout.
  [[nodiscard]] virtual bool disk_stalled() const = 0;

  [[nodiscard]] virtual Tip tip() const = 0;
  /// Null unless 0 < height <= tip, and for a block that was pruned. The tip is never pruned.
  [[nodiscard]] virtual BlockPtr committed_block(Height height) = 0;
  /// Commits a child of the tip and reports its level. `check_proof` must accept the proof. If the
  /// block ends the epoch, the host ignores all that the engine does from then on, further commits
  /// included, and destroys it when the call in progress returns.
  virtual void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) = 0;

  /// The host fills in the time, the observer and the epoch. Engines use `Reporter`.
  virtual void emit(Event event) = 0;

  // Only the audit layer uses the rest, so a host of plain engines may leave them.

  /// Whether this member and the voters who answer it make a quorum.
  [[nodiscard]] virtual bool in_major_group() const { return true; }
  /// The keys that are remembered and start with `prefix`, in rising order.
  [[nodiscard]] virtual std::vector<std::string> remembered(std::string_view /*prefix*/) {
    return {};
  }
  /// Puts this member's wish for a new epoch on the ledger.
  virtual void ask_for_epoch() {}
  /// A connection to an outside ordering service. Null if the host has none to give.
  [[nodiscard]] virtual std::unique_ptr<audit::Line> open_line(const audit::Track& track);
};

/// Orders batches into blocks among one epoch's voters. It is built from what it stored, after
/// every start. A member that does not vote builds one too, and calls only `check_proof`.
class Engine {
 public:
  virtual ~Engine() = default;

  /// `from` is another voter, authenticated by the host; `message` may be any bytes. An error says
  /// that no correct voter could have sent it. A stale or early message is no error.
  [[nodiscard]] virtual Result<> on_message(MemberId from, std::string_view message) = 0;
  /// Called after every group of inputs, and at the deadline: looks at the pool, the heartbeats,
  /// the disk and the clock, and does what is due. It must be cheap when nothing is.
  virtual void step() = 0;
  /// When `step` next has something to do by itself; after a step, later than now.
  [[nodiscard]] virtual Time deadline() const = 0;

  /// Whether `proof` shows that `block`, which passed `check_block`, is committed. Checks the
  /// block's basis too.
  [[nodiscard]] virtual Result<Finality> check_proof(const Block& block,
                                                     std::string_view proof) = 0;
  /// The host has committed a block that it fetched, which passed `check_proof` and is now the tip.
  virtual void on_caught_up(const ProvenBlock& proven) = 0;

  /// The member is about to stop: hand the lead to another, if the protocol can.
  virtual void hand_over() {}

  /// What to add to this voter's next heartbeat, which leaves without waiting for the disk.
  [[nodiscard]] virtual Bytes note() { return {}; }
  /// Another voter's `note` of this epoch, or any bytes. An error is as for `on_message`.
  [[nodiscard]] virtual Result<> on_note(MemberId /*from*/, std::string_view /*note*/) {
    return {};
  }
  /// An operator asks this voter to leave the ordering service with that number. If it has left it
  /// or asked to already, nothing more happens.
  [[nodiscard]] virtual Result<> leave_service(std::uint64_t /*number*/) {
    return failure(ErrorCode::refused, "the ordering service changes only under audit");
  }

  /// What this voter knows, for one that has lost its database.
  [[nodiscard]] virtual Bytes testimony() { return {}; }
  /// Lets a voter that has lost its database take part again where every quorum needs it. Called
  /// on a fresh engine, with a testimony (any bytes) from every other voter, once the tip is as
  /// high as theirs. It takes on their highest log and certificate, and votes for blocks in later
  /// rounds only. False if the testimonies are of no use.
  [[nodiscard]] virtual bool adopt(const std::vector<Bytes>& /*testimonies*/) { return false; }

  /// Whether anything uncommitted needs ordering, in the pool or already in a block.
  [[nodiscard]] virtual bool has_work() const = 0;
  [[nodiscard]] virtual OrderingStatus status() const = 0;
  /// Roughly how much it holds in memory.
  [[nodiscard]] virtual std::size_t held_bytes() const = 0;
};

using LineFactory = std::function<std::unique_ptr<audit::Line>(const audit::Track&)>;
using EngineFactory = std::function<std::unique_ptr<Engine>(EngineHost&)>;

/// The engine that the epoch's settings name.
[[nodiscard]] std::unique_ptr<Engine> make_engine(EngineHost& host);

}  // namespace quorate
