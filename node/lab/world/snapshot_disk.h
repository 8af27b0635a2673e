// One machine's snapshots, and the jobs on them: they take time, and a crash cuts them short.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <set>

#include "lab/world/disk.h"
#include "replica/jobs.h"

namespace quorate::lab {

/// Small, so that even a lab's few keys take several chunks.
inline constexpr std::size_t kLabChunkBytes = 1024;

/// The backup store that all machines share, by the digests of its snapshots.
struct Vault {
  struct Backup {
    std::vector<Bytes> chunks;
    /// Whose keys it is sealed to.
    std::set<MemberId> readers;
  };
  /// As many as the registry lists.
  static constexpr std::size_t kMostBackups = 64;

  std::map<Hash, Backup> backups;
  /// Oldest first.
  std::deque<Hash> order;
};

class SnapshotDisk final : public SnapshotStore {
 public:
  /// Called once for each job.
  using Done = std::function<void(Lane, JobResult)>;

  SnapshotDisk(Agenda& agenda, Disk& disk, Vault& vault, MemberId owner, const DiskModel& model,
               std::uint64_t seed, Done done);

  [[nodiscard]] std::vector<Height> heights() override;
  [[nodiscard]] std::optional<Bytes> chunk(Height height, std::size_t index) override;

  void run(Job job);
  /// The jobs fail, and of each file's unsynced end any part may survive, or be garbled.
  void cut_power();
  void wipe() { files_.clear(); }
  void copy_from(const SnapshotDisk& other) { files_ = other.files_; }
  /// Spoils one chunk of each snapshot. False if there is none.
  bool damage();

 private:
  struct File {
    std::vector<Bytes> chunks;
    std::size_t synced = 0;
  };

  void finish_after(Duration wait, Job job, JobOutput output);
  [[nodiscard]] Result<> finish(const TakeSnapshot& job, JobOutput& output);
  [[nodiscard]] Result<> finish(const AppendChunk& job, JobOutput& output);
  [[nodiscard]] Result<> finish(const GatherSnapshot& job, JobOutput& output);
  [[nodiscard]] Result<> finish(const DropSnapshot& job, JobOutput& output);
  [[nodiscard]] Result<> finish(const WriteBackup& job, JobOutput& output);
  [[nodiscard]] static Result<> finish(const auto& /*rest*/, JobOutput& /*output*/) {
    return failure(ErrorCode::unavailable, "a member in the lab has no application");
  }

  Agenda& agenda_;
  Disk& disk_;
  Vault& vault_;
  MemberId owner_;
  DiskModel model_;
  Random random_;
  Done done_;
  std::map<Height, File> files_;
  std::set<Lane> busy_;
  std::uint64_t power_cuts_ = 0;
};

}  // namespace quorate::lab
