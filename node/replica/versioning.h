// All that a member does about state versions, around the ledger and the state that they are of.
#pragma once

#include <optional>
#include <set>

#include "replica/backups.h"
#include "replica/epoch_chain.h"
#include "replica/ledger.h"
#include "replica/loader.h"
#include "replica/transfer.h"
#include "state/payload.h"

namespace quorate {

/// versioning.cpp takes, signs and prunes versions. versioning_peers.cpp serves and installs them.
class Versioning {
 public:
  class Owner {
   public:
    virtual ~Owner() = default;
    /// Puts an item on the ledger in this member's name.
    virtual void submit(Item item) = 0;
    /// Whether the block, of any known epoch, is well signed and its proof is good.
    [[nodiscard]] virtual Result<Finality> check_committed(const ProvenBlock& proven) = 0;
    /// The state has become unfit, and the ledger may have moved. Nothing may be executed.
    virtual void on_unfit() = 0;
  };

  struct Parts {
    Context& context;
    Machine& machine;
    Saver& saver;
    Snapshots& snapshots;
    Loader& loader;
    Ledger& ledger;
    const EpochChain& chain;
    const HeartbeatTable& heartbeats;
  };

  Versioning(const Parts& parts, Owner& owner);

  [[nodiscard]] bool is_fit() const { return !loader_.mark(); }
  /// The machine has executed a block, live or in a replay.
  void on_executed(const Execution& execution);
  /// `current` is whether the state is fit and as high as the ledger.
  void step(bool current);
  void on_beat(bool current);
  [[nodiscard]] Time deadline() const;
  [[nodiscard]] std::optional<Job> next_job(Lane lane);
  void on_done(Lane lane, JobResult result);

  /// Whether a peer is better served by a version than by these blocks, or they are gone.
  [[nodiscard]] bool has_shortcut(const FetchCommitted& fetch) const;
  /// Whether to ask peers for blocks even if they have a version that would be quicker.
  [[nodiscard]] bool wants_blocks() const;
  Result<> on(MemberId from, const FetchVersion& fetch);
  Result<> on(MemberId from, const VersionOffer& offer);
  Result<> on(MemberId from, const FetchChunk& fetch);
  Result<> on(MemberId from, const Chunk& chunk) { return transfer_.on_chunk(from, chunk); }
  Result<> on(MemberId from, const FetchTail& fetch);
  Result<> on(MemberId from, const Tail& tail);

  /// The latest that a peer could check, with the closing proofs that this member has.
  [[nodiscard]] const HeldSnapshot* latest() const;
  /// Its own latest version; 0 for none.
  [[nodiscard]] std::uint64_t own_version() const;
  /// The version that peers should keep for it, with the blocks that follow; 0 for none.
  [[nodiscard]] std::uint64_t needed_version() const;
  void describe(Status& status) const;

 private:
  /// A peer's transfer holds back pruning for at most this many versions.
  static constexpr std::uint64_t kVersionsHeldForPeers = 8;

  /// The versions that peers have offered while the ledger stayed at a height.
  struct Offers {
    Height height = 0;
    Time since{};
    std::uint64_t highest = 0;
    std::set<MemberId> voters;
  };

  [[nodiscard]] bool can_take() const;
  void take_if_begun();
  void take(const Version& version);
  void attest();
  void prune();
  void back_up_as_survivor();

  /// The lowest version from which the ledger can bring an unfit state up to date.
  [[nodiscard]] Height least_loadable() const;
  [[nodiscard]] const HeldSnapshot* loadable() const;
  [[nodiscard]] bool has_missed_version() const;
  [[nodiscard]] bool is_needed(const Version& version) const;
  [[nodiscard]] Result<> check(const VersionOffer& offer);
  /// For a member that would rather have blocks: whether the offers show that it will get none.
  [[nodiscard]] bool gives_up_on_blocks(MemberId from, const Version& offered);
  [[nodiscard]] bool may_serve(MemberId to);
  void follow_transfer();
  void end_transfer();
  void install();
  void follow_load();
  void ask_for_version();

  Context& context_;
  Machine& machine_;
  Saver& saver_;
  Snapshots& snapshots_;
  Loader& loader_;
  Ledger& ledger_;
  const EpochChain& chain_;
  const HeartbeatTable& heartbeats_;
  Owner& owner_;
  Transfer transfer_;
  Backups backups_;

  /// The versions, each with its epoch, for which an answer has been submitted.
  std::set<std::pair<std::uint64_t, EpochNumber>> attested_;
  /// The last version that was fetched, and from where.
  std::uint64_t fetched_ = 0;
  std::string fetched_from_;
  MemberId asked_{};
  std::optional<Offers> offers_;
  /// The chunks and blocks sent to each peer in this step.
  std::map<MemberId, int> served_;
};

}  // namespace quorate
