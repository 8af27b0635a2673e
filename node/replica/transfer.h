// Fetches one state version, chunk by chunk, from the backup store or from any peer that has it.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "core/status.h"
#include "membership/heartbeat_table.h"
#include "replica/context.h"

namespace quorate {

/// The log remembers which version, and the snapshot's file what has arrived, so a restart goes on
/// where it stopped. Peers take turns of one timeout, as they do for blocks.
class Transfer {
 public:
  Transfer(Context& context, const HeartbeatTable& heartbeats);

  /// Null unless a version is being fetched.
  [[nodiscard]] const VersionOffer* offer() const { return run_ ? &run_->offer : nullptr; }
  /// `offer` has been checked. Any other transfer ends.
  void start(VersionOffer offer, MemberId from);
  void end();
  /// A later version is the better bet: nothing has arrived, or not for long, or those who still
  /// have this one may all be liars.
  [[nodiscard]] bool is_stuck(const Epoch& epoch) const;

  [[nodiscard]] Result<> on_chunk(MemberId from, Chunk chunk);
  /// It has offered this version too, and gets a turn even if no heartbeats go to it.
  void on_offered(MemberId from) { run_->offerers.insert(from); }
  /// The peer has answered with another version.
  void on_lacking(MemberId from, const Settings& settings);
  /// The hash of the tail's next block, which is fetched from the top down; nothing if the tail is
  /// complete or its turn has not come.
  [[nodiscard]] std::optional<Hash> awaited_block() const;
  /// It is the awaited block, and its proof is good.
  void on_block(ProvenBlock proven);

  /// Asks for what is missing. The tail is needed only if the ledger does not reach the version.
  void step(const Settings& settings, bool needs_tail);
  [[nodiscard]] Time deadline() const { return deadline_; }
  [[nodiscard]] std::optional<Job> next_job();
  void on_done(const JobResult& result, const Settings& settings);

  /// The snapshot is whole and durable, and the tail is there if it is needed.
  [[nodiscard]] bool is_complete(bool needs_tail) const;
  /// Lowest first.
  [[nodiscard]] std::vector<ProvenBlock> tail() const;
  /// "n2 and n3", or "its own disk or the backup store".
  [[nodiscard]] std::string sources(const Epoch& epoch) const;
  void describe(StorageStatus& status, const Epoch& epoch) const;

 private:
  struct Run {
    VersionOffer offer;
    /// The file has been checked since the start, or since a job failed.
    bool gathered = false;
    /// It has been checked and found whole.
    bool whole = false;
    bool job_running = false;
    Time job_at{};
    std::string problem;
    /// The chunks in the file, and those after them that wait for the disk.
    std::size_t stored = 0;
    std::deque<SharedBytes> arrived;
    std::deque<ProvenBlock> tail;
    std::set<MemberId> sources;
    /// Until a turn of theirs passes without an answer.
    std::set<MemberId> offerers;
    /// The peers that have said that they do not have it.
    std::set<MemberId> lacking;
    std::optional<Time> progress_at;

    MemberId asked{};
    bool awaited = false;
    Time ask_at{};
    Time turn_ends{};

    [[nodiscard]] std::size_t next_index() const { return stored + arrived.size(); }
  };

  void on_progress();
  [[nodiscard]] std::optional<PeerMessage> question(bool needs_tail) const;
  [[nodiscard]] MemberId next_peer() const;

  Context& context_;
  const HeartbeatTable& heartbeats_;
  std::optional<Run> run_;
  Time deadline_ = kNever;
};

}  // namespace quorate
