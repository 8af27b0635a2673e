// The snapshots that a member holds: taking them, reading them back, and letting them go.
#pragma once

#include <map>
#include <optional>

#include "replica/context.h"

namespace quorate {

/// What the log says of a snapshot that is whole and durable.
struct HeldSnapshot {
  /// With this member's own digest. Its number is 0 if it was taken only to be backed up.
  Version version;
  Manifest manifest;
  /// Set once a quorum has signed that digest.
  std::optional<CertifiedVersion> certified;

  static auto fields(auto& self) { return std::tie(self.version, self.manifest, self.certified); }
};

class Snapshots {
 public:
  explicit Snapshots(Context& context);

  /// By height.
  [[nodiscard]] const std::map<Height, HeldSnapshot>& held() const { return held_; }
  [[nodiscard]] const HeldSnapshot* find(Height height) const;
  /// The highest that was certified in an epoch up to `proven`; null if there is none.
  [[nodiscard]] const HeldSnapshot* latest(EpochNumber proven) const;
  /// Nothing if it is damaged. The snapshot is then forgotten.
  [[nodiscard]] std::optional<Bytes> chunk(Height height, std::size_t index);
  /// Has `scrub` read the whole snapshot, a chunk at each call.
  void suspect(Height height);
  void scrub();
  /// The last version to have been lost to damage, until it or a later one is held again.
  [[nodiscard]] const std::optional<HeldSnapshot>& damaged() const { return damaged_; }

  /// The snapshot that is being taken, or is waiting for the state to be saved.
  [[nodiscard]] const Version* taking() const { return cut_ ? &cut_->held.version : nullptr; }
  [[nodiscard]] bool can_take() const { return context_.setup.snapshots != nullptr && !cut_; }
  /// The state has just been sealed, at the version's height. `applied` is the last block that held
  /// a request for the application, whose state then belongs in the snapshot too.
  void take(const Version& version, std::optional<Height> applied);
  /// What the snapshot that is being taken has yet to get from the application.
  [[nodiscard]] std::optional<OpenApplicationSnapshot> awaited_application() const;
  void on_application_opened(Height height, const Result<>& opened);
  /// Lets the snapshot that is being taken go.
  void give_up();
  /// While this holds, a write to the state would spoil the snapshot that is about to begin.
  [[nodiscard]] bool holds_state() const;
  /// Why the last one could not be taken; empty if it was.
  [[nodiscard]] const std::string& problem() const { return problem_; }

  /// Compares the quorum's digest with this member's, now or when its snapshot is finished.
  void on_certified(const CertifiedVersion& certified);
  /// A version of which this member's digest has turned out to differ.
  [[nodiscard]] std::optional<Version> take_divergence() { return std::exchange(diverged_, {}); }

  void add(HeldSnapshot held);
  void forget(Height height);
  /// The state is not to be trusted, nor is any snapshot of it that no quorum has signed.
  void forget_uncertified();
  /// Drops the files that no record names, as a crash or a lost log leaves them.
  void drop_strays();

  /// The file at `spared` is being filled by a transfer.
  [[nodiscard]] std::optional<Job> next_job(std::optional<Height> spared);
  void on_done(JobResult result);

 private:
  struct Cut {
    HeldSnapshot held;
    /// The state volume is at the version's height when it is synced to this mark.
    std::uint64_t state_mark = 0;
    std::optional<Height> applied;
    /// The application has begun to send its part, and the state's own is in the file.
    bool opened = false;
    bool has_rows = false;
    bool running = false;
    bool wanted = true;
  };

  void on_failed(const Error& error);
  void on_damaged(Height height, const std::string& what);

  Context& context_;
  std::map<Height, HeldSnapshot> held_;
  std::optional<Cut> cut_;
  /// The files to drop, each once the log is synced to its mark and so no longer names it.
  std::map<Height, std::uint64_t> drops_;
  std::optional<HeldSnapshot> damaged_;
  std::optional<Version> diverged_;
  /// The snapshot under suspicion, and its next chunk.
  std::optional<std::pair<Height, std::size_t>> suspected_;
  std::string problem_;
  /// The height of the snapshot that `problem_` is about.
  Height failed_ = 0;
};

[[nodiscard]] std::map<Height, HeldSnapshot> stored_snapshots(Store& log);

}  // namespace quorate
