// A member's dealings with its backup store, none of which happen on its own thread.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "backup/store.h"
#include "config/registry.h"
#include "faults/fault_layer.h"
#include "runtime/log.h"
#include "runtime/loop.h"
#include "runtime/member_folder.h"
#include "runtime/worker.h"
#include "storage/snapshot_folder.h"

namespace quorate {

/// `unavailable` unless the member is running.
[[nodiscard]] Result<RegistryReport> registry_of(FaultLayer& member);

/// It lives on the loop's thread, and calls back there.
class BackupJobs {
 public:
  using OnSurvey = std::function<void(const StoreReport&)>;

  BackupJobs(Loop& loop, Log& log, const MemberFolder& folder, std::function<void(JobResult)> done);

  /// Null if the member is set to make no backups.
  [[nodiscard]] backup::Store* store() { return store_.get(); }
  /// The work starts at a later `step`, since it needs the member's closing proofs.
  void run(WriteBackup job);
  void step(Time now, FaultLayer& member);

  /// Looks into the store, and calls `asker` afterwards if it still exists.
  void survey(std::vector<BackupLog> recorded, std::weak_ptr<OnSurvey> asker);

 private:
  struct Waiting {
    WriteBackup job;
    std::vector<Closing> closings;
    Time until{};
  };

  [[nodiscard]] Result<BackupLog> write(const Waiting& order, RegistryReport registry);
  void finish(std::uint64_t version, const Result<BackupLog>& written);
  void warn_from_worker(const Result<>& result);
  [[nodiscard]] StoreReport look(const std::vector<BackupLog>& recorded) const;
  void begin_survey();

  Loop& loop_;
  Log& log_;
  const NodeConfig config_;
  const Bytes genesis_;
  const SnapshotFolder snapshots_;
  const std::unique_ptr<backup::Store> store_;
  std::function<void(JobResult)> done_;

  std::optional<Waiting> waiting_;
  bool writing_ = false;
  std::uint64_t failed_version_ = 0;
  std::string problem_;
  /// For the next survey. One serves all who asked before it began.
  std::vector<std::weak_ptr<OnSurvey>> askers_;
  std::vector<BackupLog> recorded_;
  bool surveying_ = false;
  Worker writer_{"quorate-backup"};
  Worker surveyor_{"quorate-store"};
};

}  // namespace quorate
