// A member's place in one epoch: its engine, and all that the engine may touch.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "membership/heartbeat_table.h"
#include "replica/context.h"
#include "replica/ledger.h"

namespace quorate {

class Seat final : public EngineHost {
 public:
  using Commit = std::function<void(const ProvenBlock&, const std::vector<MemberId>& voters)>;

  /// `on_commit` is given each block that the engine commits.
  Seat(Context& context, Ledger& ledger, const HeartbeatTable& heartbeats, Epoch epoch,
       Commit on_commit);

  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  [[nodiscard]] const std::vector<MemberId>& voters() const { return voters_; }
  [[nodiscard]] Engine& engine() const { return *engine_; }
  /// Takes a checked batch into the pool; see `Pool::add`.
  void offer(const BatchPtr& batch, Height sender_height);
  /// A block of this epoch has joined the ledger, whoever found it committed.
  void on_committed(const Block& block);

  [[nodiscard]] Now now() const override { return context_.now; }
  [[nodiscard]] Random& random() override { return context_.random; }
  [[nodiscard]] Notary& notary() override { return notary_; }
  [[nodiscard]] std::uint64_t service() const override { return 0; }
  [[nodiscard]] bool is_dead(MemberId member) const override { return heartbeats_.is_dead(member); }
  void send(MemberId to, const Bytes& message, Release release) override;
  void broadcast(const Bytes& message, Release release) override;
  [[nodiscard]] const Pool& pool() const override { return pool_; }
  void forward_pool(MemberId to) override;
  void remember(std::string_view key, Bytes value) override;
  void forget(std::string_view key) override;
  [[nodiscard]] std::optional<Bytes> recall(std::string_view key) override;
  void keep_block(const BlockPtr& block) override;
  void discard_block(const Block& block) override;
  [[nodiscard]] std::vector<BlockPtr> kept_blocks() override { return ledger_.kept(); }
  [[nodiscard]] std::uint64_t write_mark() const override { return context_.log.write_mark(); }
  [[nodiscard]] std::uint64_t synced_mark() const override { return context_.log.synced_mark(); }
  [[nodiscard]] bool disk_stalled() const override { return context_.disk_stalled(); }
  [[nodiscard]] Tip tip() const override { return tip_; }
  [[nodiscard]] BlockPtr committed_block(Height height) override;
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override;
  void emit(Event event) override;

 private:
  [[nodiscard]] Bytes promise_key(std::string_view key) const;

  Context& context_;
  Ledger& ledger_;
  const HeartbeatTable& heartbeats_;
  Epoch epoch_;
  std::vector<MemberId> voters_;
  Commit on_commit_;
  Notary notary_;
  Pool pool_;
  Tip tip_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace quorate
