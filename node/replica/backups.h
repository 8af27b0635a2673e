// Decides when this member writes a backup: in its turn for a version, or on losing its quorum.
#pragma once

#include <optional>

#include "membership/heartbeat_table.h"
#include "replica/snapshots.h"

namespace quorate {

/// The signers of a version take turns to be first. The others follow in order, each after a wait,
/// if the registry still has no log of it. The first does not look there, so a liar that records
/// backups it never made spoils only its own turns.
class Backups {
 public:
  Backups(Context& context, const HeartbeatTable& heartbeats, Snapshots& snapshots);

  /// `latest` is the member's own latest version, or null.
  void on_beat(const HeldSnapshot* latest, const Registry& registry, const Settings& settings);
  /// Whether it has lost its quorum, and should back up its state, which is at `height`.
  [[nodiscard]] bool wants_survivor(Height height, const Settings& settings) const;
  /// The snapshot at `height` is there, or is being taken. `version` is the last that counts.
  void on_survivor(Height height, std::uint64_t version);
  /// Whether the snapshot must stay.
  [[nodiscard]] bool needs(Height height) const;

  [[nodiscard]] std::optional<Job> next_job(const Epoch& epoch);
  /// Returns the log to put in the registry, if the backup was written.
  [[nodiscard]] std::optional<BackupLog> on_done(JobResult result, const Settings& settings);
  /// Why the last backup failed; empty if it did not.
  [[nodiscard]] const std::string& problem() const { return problem_; }

 private:
  struct Duty {
    std::uint64_t version = 0;
    Height height = 0;
    bool survivor = false;
    Time due{};
    /// It is done even if another member has recorded a backup.
    bool regardless = false;
  };

  [[nodiscard]] std::int64_t turn_for(const CertifiedVersion& certified) const;
  [[nodiscard]] std::optional<Job> job_for(std::optional<Duty>& duty, const Epoch& epoch);

  Context& context_;
  const HeartbeatTable& heartbeats_;
  Snapshots& snapshots_;
  /// The latest version that it has seen; at a start, nothing until the first beat.
  std::optional<std::uint64_t> seen_;
  std::optional<Duty> version_duty_;
  std::optional<Duty> survivor_duty_;
  std::optional<Duty> running_;
  /// When it was last in the major group; if it never was, a while after it started.
  Time major_at_ = kNever;
  Height survivor_height_ = 0;
  Time survivor_at_ = Time::min();
  std::string problem_;
};

}  // namespace quorate
