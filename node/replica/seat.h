// A member's place in one epoch: its engine, and all that the engine may touch.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "membership/heartbeat_table.h"
#include "replica/context.h"
#include "replica/ledger.h"

namespace quorate {

class Seat final : public EngineHost {
 public:
  /// Where the engine's commits and events go.
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual void on_commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) = 0;
    virtual void on_event(Event event) = 0;
    virtual void on_wish() = 0;
  };

  /// Without an owner it is closed from the start, and good only for checking proofs.
  Seat(Context& context, Ledger& ledger, const HeartbeatTable& heartbeats, Epoch epoch,
       Owner* owner);

  /// The epoch has ended: whatever the engine still does has no effect.
  void close() { owner_ = nullptr; }
  [[nodiscard]] bool is_closed() const { return owner_ == nullptr; }

  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  [[nodiscard]] const std::vector<MemberId>& voters() const { return voters_; }
  [[nodiscard]] Engine& engine() const { return *engine_; }
  /// Takes a checked batch into the pool; see `Pool::add`.
  void offer(const BatchPtr& batch, Height sender_height, MemberId sender = kNobody);
  /// A block of this epoch has joined the ledger, whoever found it committed.
  void on_committed(const Block& block);

  [[nodiscard]] Now now() const override { return context_.now; }
  [[nodiscard]] Random& random() override { return random_; }
  [[nodiscard]] Notary& notary() override { return notary_; }
  [[nodiscard]] std::uint64_t service() const override { return 0; }
  [[nodiscard]] bool is_dead(MemberId member) const override { return heartbeats_.is_down(member); }
  void send(MemberId to, const Bytes& message, Release release) override;
  void broadcast(const Bytes& message, Release release) override;
  [[nodiscard]] const Pool& pool() const override { return pool_; }
  void forward_pool(MemberId to) override;
  void remember(std::string_view key, Bytes value) override;
  void forget(std::string_view key) override;
  [[nodiscard]] std::optional<Bytes> recall(std::string_view key) override;
  void keep_block(const BlockPtr& block) override;
  void discard_block(const Block& block) override;
  [[nodiscard]] std::vector<BlockPtr> kept_blocks() override;
  [[nodiscard]] std::uint64_t write_mark() const override;
  [[nodiscard]] std::uint64_t synced_mark() const override { return context_.log.synced_mark(); }
  [[nodiscard]] bool disk_stalled() const override { return context_.disk_stalled(); }
  [[nodiscard]] Tip tip() const override { return tip_; }
  [[nodiscard]] BlockPtr committed_block(Height height) override;
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override;
  void emit(Event event) override;
  [[nodiscard]] bool in_major_group() const override { return heartbeats_.in_major_group(); }
  [[nodiscard]] std::vector<std::string> remembered(std::string_view prefix) override;
  void ask_for_epoch() override;
  [[nodiscard]] std::unique_ptr<audit::Line> open_line(const audit::Track& track) override;

 private:
  [[nodiscard]] Bytes promise_key(std::string_view key) const;

  Context& context_;
  Ledger& ledger_;
  const HeartbeatTable& heartbeats_;
  Epoch epoch_;
  std::vector<MemberId> voters_;
  Owner* owner_;
  Random random_;
  Notary notary_;
  Pool pool_;
  std::map<MemberId, Time> forward_at_;
  Tip tip_;
  std::unique_ptr<Engine> engine_;
};

/// How long sending `bytes` once more must wait, beyond any timeout. Large batches are slow to
/// arrive, and sending them again on the timer of small ones would keep them from ever arriving.
[[nodiscard]] Duration resend_pause(const Settings& settings, std::size_t bytes);

/// Erases all that engines have stored: promises, and uncommitted blocks.
void forget_promises(Journal& log, Ledger& ledger);
/// The same, for the epochs before `epoch`.
void forget_promises_before(EpochNumber epoch, Journal& log, Ledger& ledger);

}  // namespace quorate
