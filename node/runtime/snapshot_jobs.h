// A member's snapshot store, and the jobs that change it.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "backup/store.h"
#include "core/status.h"
#include "replica/jobs.h"
#include "runtime/application_jobs.h"
#include "runtime/member_folder.h"
#include "runtime/worker.h"
#include "storage/snapshot_folder.h"

namespace quorate {

/// The member's snapshots as it reads them. For one thread.
class StoredSnapshots final : public SnapshotStore {
 public:
  explicit StoredSnapshots(const std::filesystem::path& member_folder) : folder_(member_folder) {}

  [[nodiscard]] std::vector<Height> heights() override { return folder_.heights(); }
  [[nodiscard]] std::optional<Bytes> chunk(Height height, std::size_t index) override;
  /// That snapshot is about to change.
  void forget(Height height);

 private:
  SnapshotFolder folder_;
  std::optional<std::pair<Height, SnapshotFile>> open_;
};

class SnapshotJobs {
 public:
  /// Both may be called on any thread. A job ends with one or the other.
  struct Reports {
    std::function<void(JobResult)> done;
    std::function<void(const DamageError&)> damaged;
  };

  /// `store` and `application` may be null.
  SnapshotJobs(const MemberFolder& folder, backup::Store* store, ApplicationJobs* application,
               Reports reports);

  [[nodiscard]] SnapshotStore& snapshots() { return stored_; }
  /// One of `Lane::snapshots`.
  void run(Job job);
  /// The member hears of a copy from the store only when that ends, so this adds how far it is.
  void describe(StorageStatus& status) const;

 private:
  /// Reports how `work` ended if it failed, and always if it is the `last` of its job.
  void attempt(const std::function<JobResult()>& work, bool last = true) const;
  void start(Height height, std::function<JobResult()> work);

  [[nodiscard]] JobResult take(const TakeSnapshot& job, Store& state);
  [[nodiscard]] JobResult complete(const CompleteSnapshot& job);
  [[nodiscard]] JobResult append(const AppendChunk& job);
  [[nodiscard]] JobResult gather(const GatherSnapshot& job);
  [[nodiscard]] Result<> add_from_store(const GatherSnapshot& job,
                                        std::optional<SnapshotFile>& file);

  std::filesystem::path state_file_;
  SnapshotFolder folder_;
  Identity identity_;
  Hash cluster_;
  backup::Store* store_;
  ApplicationJobs* application_;
  Reports reports_;
  StoredSnapshots stored_;
  /// The worker's own: the snapshot that was last appended to, unless another job has come since.
  std::optional<std::pair<Height, SnapshotFile>> growing_;
  /// The chunks of the snapshot that is being copied from the store; 0 while none is.
  std::atomic<std::size_t> copied_ = 0;
  Worker worker_{"quorate-version"};
};

}  // namespace quorate
