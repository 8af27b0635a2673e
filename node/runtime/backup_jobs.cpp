#include "runtime/backup_jobs.h"

#include <algorithm>

#include "api/registry.h"
#include "backup/label.h"
#include "backup/retention.h"
#include "backup/write_backup.h"

namespace quorate {
namespace {

/// For the proof that opened the latest epoch. A survivor may never get it.
constexpr Duration kLongestWaitForProof = std::chrono::seconds(2);

}  // namespace

Result<RegistryReport> registry_of(FaultLayer& member) {
  return member.registry().map([&](Registry registry) {
    const Status status = member.status(read_clocks());
    RegistryReport report{.cluster = status.cluster,
                          .node = status.node,
                          .epoch = status.epoch,
                          .height = status.height,
                          .leader = status.ordering.leader,
                          .registry = std::move(registry)};
    for (const Member& one : member.epoch().members) {
      report.members.push_back({one.name, one.address, one.role});
    }
    return report;
  });
}

BackupJobs::BackupJobs(Loop& loop, Log& log, const MemberFolder& folder,
                       std::function<void(JobResult)> done)
    : loop_(loop),
      log_(log),
      config_(folder.config),
      genesis_(folder.epochs.genesis),
      snapshots_(folder.path),
      store_(config_.keeping.backup_store.empty()
                 ? nullptr
                 : backup::folder_store(folder.path / config_.keeping.backup_store)),
      done_(std::move(done)) {
  if (!store_) return;
  surveyor_.run([this] { warn_from_worker(store_->names().map([](const auto& /*there*/) {})); });
}

void BackupJobs::run(WriteBackup job) {
  writing_ = true;
  waiting_ = {.job = std::move(job), .until = read_clocks().steady + kLongestWaitForProof};
}

void BackupJobs::step(Time now, FaultLayer& member) {
  if (!waiting_ || member.state() == RunState::paused) return;
  std::vector<Closing>& closings = waiting_->closings;
  const auto lacks_proof = [&] { return closings.size() + 1 < waiting_->job.epoch.number; };
  while (lacks_proof()) {
    const auto page = member.closings(closings.size() + 1);
    if (!page) break;
    if (page->empty() && now < waiting_->until) return;
    if (page->empty()) break;
    closings.insert(closings.end(), page->begin(), page->end());
  }
  writer_.run([this, order = std::move(*waiting_), registry = registry_of(member)] {
    auto written =
        registry.and_then([&](const RegistryReport& known) { return write(order, known); });
    loop_.post([this, version = order.job.log.version, written] { finish(version, written); });
  });
  waiting_.reset();
}

Result<BackupLog> BackupJobs::write(const Waiting& order, RegistryReport registry) {
  const WriteBackup& job = order.job;
  const auto snapshot = snapshots_.open(job.log.height);
  if (!snapshot) return failure(snapshot.error());
  auto written =
      backup::write_backup(*store_, config_.identity,
                           {.record = {.log = job.log,
                                       .manifest = job.manifest,
                                       .certified = job.certified,
                                       .genesis = genesis_,
                                       .closings = order.closings},
                            .readers = job.epoch,
                            .chunk = [&](std::size_t index) { return snapshot->chunk(index); },
                            .registry =
                                [&](const BackupLog& log) {
                                  registry.registry.backups.push_back(log);
                                  return api::registry_json(registry);
                                },
                            .may_go_on = [this] { return writer_.may_go_on(); }});
  if (written) {
    warn_from_worker(backup::apply_retention(*store_, cluster_id(genesis_), *written,
                                             config_.keeping.keep_backups));
  }
  return written;
}

void BackupJobs::finish(std::uint64_t version, const Result<BackupLog>& written) {
  writing_ = false;
  failed_version_ = written ? 0 : version;
  problem_ = written ? "" : written.error().message;
  done_(written.map([](const BackupLog& log) { return JobOutput{.log = log}; }));
}

void BackupJobs::warn_from_worker(const Result<>& result) {
  if (result) return;
  loop_.post(
      [this, text = "Backups: " + result.error().message] { log_.write(LogLevel::warning, text); });
}

void BackupJobs::survey(std::vector<BackupLog> recorded, std::weak_ptr<OnSurvey> asker) {
  recorded_ = std::move(recorded);
  std::erase_if(askers_, [](const auto& earlier) { return earlier.expired(); });
  askers_.push_back(std::move(asker));
  if (!surveying_) begin_survey();
}

void BackupJobs::begin_survey() {
  surveying_ = true;
  surveyor_.run([this, recorded = recorded_, askers = std::exchange(askers_, {})] {
    loop_.post([this, askers, report = look(recorded)]() mutable {
      report.busy = writing_;
      report.failed_version = failed_version_;
      report.problem = problem_;
      surveying_ = false;
      for (const auto& asker : askers) {
        if (const auto waiting = asker.lock()) (*waiting)(report);
      }
      if (!askers_.empty()) begin_survey();
    });
  });
}

StoreReport BackupJobs::look(const std::vector<BackupLog>& recorded) const {
  if (!store_) return {};
  const Hash cluster = cluster_id(genesis_);
  StoreReport report{.has_store = true};
  for (const backup::Listed& listed :
       backup::list_backups(*store_).value_or(std::vector<backup::Listed>())) {
    if (listed.whole && listed.label.cluster == cluster) report.stored.push_back(listed.label.log);
  }
  for (const BackupLog& log : recorded) {
    // Another machine may have a store of its own at the same path.
    const bool put_here =
        log.made_by == config_.name || store_->knows(backup::writer_name(cluster, log.made_by));
    const bool there = std::ranges::any_of(report.stored, std::bind_front(is_same_backup, log));
    if (put_here && !there) report.gone.push_back(log.path);
  }
  return report;
}

}  // namespace quorate
