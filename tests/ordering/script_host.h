// One voter's host for scripted tests of any engine: a disk that syncs when told, and an outbox.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ordering/engine.h"

namespace quorate::test {

/// Scripts name voters by number: 1 is n1.
[[nodiscard]] constexpr MemberId voter(int number) {
  return static_cast<MemberId>(number);
}

/// A signature that anyone can compute, and that is good for one signer and statement only.
[[nodiscard]] Signature signature_of(int signer, const Statement& statement);

struct Sent {
  int from = 0;
  int to = 0;
  Bytes bytes;
};

class ScriptHost final : public EngineHost, private Keys {
 public:
  struct Disk {
    std::map<std::string, Bytes, std::less<>> promises;
    std::map<std::pair<Height, Hash>, BlockPtr> blocks;
    std::vector<ProvenBlock> ledger;
  };

  /// The ledger starts with `start`, a block of the epoch before. `clock` must outlive the host.
  ScriptHost(const Epoch& epoch, int number, Tip start, const Time& clock);

  /// Builds an engine from what is durable.
  void start();
  /// Loses the engine, the pool and all that is not durable.
  void crash();
  /// Crashes and loses the disk too. It must still not contradict what it signed before.
  void wipe();
  /// Makes all writes durable, and lets out the messages that waited for them.
  void sync();
  [[nodiscard]] std::vector<Sent> take_sent() { return std::exchange(sent_, {}); }
  /// Commits a block behind the engine's back, as catch-up does.
  void catch_up(const ProvenBlock& proven);
  void offer(const BatchPtr& batch) { pool_.add(batch, 0, clock_); }

  [[nodiscard]] bool is_up() const { return engine_ != nullptr; }
  [[nodiscard]] Engine& engine() { return *engine_; }
  /// With the writes that are not yet durable.
  [[nodiscard]] const Disk& disk() const { return written_; }
  [[nodiscard]] std::vector<Event> events(EventKind kind) const;

  /// Whom its heartbeats show to be dead.
  std::set<MemberId> dead;
  /// While set, the script does not call `sync`.
  bool disk_hangs = false;
  /// Commits above this height have no effect, as after a block that ends the epoch.
  std::optional<Height> closing_height;
  std::uint64_t service_number = 0;
  /// The voters to which the engine has forwarded the pool; the script empties it.
  std::vector<int> forwards;

  Now now() const override { return {.steady = clock_, .wall = clock_}; }
  Random& random() override { return random_; }
  Notary& notary() override { return *notary_; }
  std::uint64_t service() const override { return service_number; }
  bool is_dead(MemberId member) const override { return dead.contains(member); }
  void send(MemberId to, const Bytes& message, Release release) override;
  void broadcast(const Bytes& message, Release release) override;
  const Pool& pool() const override { return pool_; }
  void forward_pool(MemberId to) override { forwards.push_back(static_cast<int>(to)); }
  void remember(std::string_view key, Bytes value) override;
  void forget(std::string_view key) override;
  std::optional<Bytes> recall(std::string_view key) override;
  void keep_block(const BlockPtr& block) override;
  void discard_block(const Block& block) override;
  std::vector<BlockPtr> kept_blocks() override;
  std::uint64_t write_mark() const override { return write_mark_; }
  std::uint64_t synced_mark() const override { return synced_mark_; }
  bool disk_stalled() const override;
  Tip tip() const override;
  BlockPtr committed_block(Height height) override;
  void commit(const ProvenBlock& proven, const std::vector<MemberId>& voters) override;
  void emit(Event event) override;

 private:
  Signature sign(const Hash& cluster, const Statement& statement) override;
  bool verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
              const Signature& signature) override;
  [[nodiscard]] bool is_closed() const { return closing_height == tip().height; }
  [[nodiscard]] Disk& write();

  const Epoch& epoch_;
  int number_;
  Tip start_;
  const Time& clock_;
  Random random_;
  std::optional<Notary> notary_;
  Pool pool_;
  Disk written_;
  Disk durable_;
  std::uint64_t write_mark_ = 0;
  std::uint64_t synced_mark_ = 0;
  Time unsynced_since_{};
  std::vector<Sent> awaiting_sync_;
  std::vector<Sent> sent_;
  std::vector<Event> events_;
  /// All that it has signed, and the part of that which it was durably bound to.
  std::map<Slot, Hash> signed_;
  std::map<Slot, Hash> signed_durably_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace quorate::test
