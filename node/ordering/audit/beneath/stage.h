// The host of an engine that runs beneath the audit layer.
#pragma once

#include "ordering/audit/beneath/messages.h"
#include "ordering/audit/beneath/shelf.h"
#include "ordering/audit/service.h"

namespace quorate::audit::beneath {

/// To the engine it is a cluster of the same voters without audit, with a pool and a ledger of its
/// own. What the engine commits there is merely delivered.
class Stage final : public EngineHost {
 public:
  explicit Stage(ServiceHost& service);

  [[nodiscard]] Shelf& shelf() { return shelf_; }
  [[nodiscard]] const Shelf& shelf() const { return shelf_; }
  void offer(const BatchPtr& entry, Submission submission);
  /// Its entry must have been checked. False if the pool has no use or no room for it.
  bool take(MemberId from, const Overdue& overdue);
  /// Goes on from a committed block, without those before it.
  void skip_to(const ProvenBlock& proven);

  [[nodiscard]] Now now() const override { return member_.now(); }
  [[nodiscard]] Random& random() override { return member_.random(); }
  [[nodiscard]] Notary& notary() override { return notary_; }
  [[nodiscard]] std::uint64_t service() const override { return service_.number(); }
  [[nodiscard]] bool is_dead(MemberId member) const override { return member_.is_dead(member); }

  void send(MemberId to, const Bytes& message, Release release) override {
    service_.send(to, kEngineLane + message, release);
  }
  void broadcast(const Bytes& message, Release release) override {
    send(kNobody, message, release);
  }
  [[nodiscard]] const Pool& pool() const override { return pool_; }
  void forward_pool(MemberId to) override;

  void remember(std::string_view key, Bytes value) override;
  void forget(std::string_view key) override;
  [[nodiscard]] std::optional<Bytes> recall(std::string_view key) override;
  void keep_block(const BlockPtr& block) override { shelf_.keep(block); }
  void discard_block(const Block& block) override { shelf_.discard(block); }
  [[nodiscard]] std::vector<BlockPtr> kept_blocks() override { return shelf_.kept(); }
  [[nodiscard]] std::uint64_t write_mark() const override { return member_.write_mark(); }
  [[nodiscard]] std::uint64_t synced_mark() const override { return member_.synced_mark(); }
  [[nodiscard]] bool disk_stalled() const override { return member_.disk_stalled(); }

  [[nodiscard]] Tip tip() const override { return shelf_.tip(); }
  [[nodiscard]] BlockPtr committed_block(Height height) override;
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override;
  void emit(Event event) override;

 private:
  ServiceHost& service_;
  EngineHost& member_;
  Epoch epoch_;
  Notary notary_;
  Pool pool_;
  Shelf shelf_;
};

}  // namespace quorate::audit::beneath
