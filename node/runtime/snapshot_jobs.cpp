#include "runtime/snapshot_jobs.h"

#include "backup/label.h"
#include "backup/opened_backup.h"
#include "config/files.h"
#include "state/snapshot.h"
#include "storage/database_view.h"

namespace quorate {

std::optional<Bytes> StoredSnapshots::chunk(Height height, std::size_t index) {
  if (!open_ || open_->first != height) {
    auto file = folder_.open(height);
    if (!file) return std::nullopt;
    open_.emplace(height, std::move(*file));
  }
  auto chunk = open_->second.chunk(index);
  if (!chunk) return std::nullopt;
  return std::move(*chunk);
}

void StoredSnapshots::forget(Height height) {
  if (open_ && open_->first == height) open_.reset();
}

SnapshotJobs::SnapshotJobs(const MemberFolder& folder, backup::Store* store,
                           ApplicationJobs* application, Reports reports)
    : state_file_(database_file(folder.path, Volume::state)),
      folder_(folder.path),
      identity_(folder.config.identity),
      cluster_(cluster_id(folder.epochs.genesis)),
      store_(store),
      application_(application),
      reports_(std::move(reports)),
      stored_(folder.path) {}

void SnapshotJobs::run(Job job) {
  if (const auto* asked = std::get_if<TakeSnapshot>(&job)) {
    const auto pin = [&] {
      return DatabaseView::open(state_file_, Volume::state).map([&](auto view) {
        start(asked->height, [this, job = *asked, state = std::shared_ptr(std::move(view))] {
          return take(job, *state);
        });
        return JobOutput();
      });
    };
    attempt(pin, false);
  } else if (const auto* rest = std::get_if<CompleteSnapshot>(&job)) {
    start(rest->height, [this, job = *rest] { return complete(job); });
  } else if (const auto* added = std::get_if<AppendChunk>(&job)) {
    start(added->height, [this, job = *added] { return append(job); });
  } else if (auto* wanted = std::get_if<GatherSnapshot>(&job)) {
    const Height height = wanted->height;
    start(height, [this, job = std::move(*wanted)] { return gather(job); });
  } else {
    const Height height = std::get<DropSnapshot>(job).height;
    start(height, [this, height] {
      growing_.reset();
      if (application_ != nullptr) application_->drop_snapshot(height);
      return folder_.drop(height).map([] { return JobOutput(); });
    });
  }
}

void SnapshotJobs::describe(StorageStatus& status) const {
  const std::size_t copied = copied_;
  if (copied == 0 || !status.transfer || status.transfer->stage != "fetching") return;
  status.transfer->from = "the backup store";
  status.transfer->chunks_done = copied;
}

void SnapshotJobs::attempt(const std::function<JobResult()>& work, bool last) const {
  try {
    JobResult result = work();
    if (last || !result) reports_.done(std::move(result));
  } catch (const DamageError& error) {
    reports_.damaged(error);
  } catch (const StorageError& error) {
    reports_.done(failure(ErrorCode::storage, error.what()));
  }
}

void SnapshotJobs::start(Height height, std::function<JobResult()> work) {
  stored_.forget(height);
  worker_.run([this, work = std::move(work)] { attempt(work); });
}

JobResult SnapshotJobs::take(const TakeSnapshot& job, Store& state) {
  growing_.reset();
  auto file = folder_.create(job.height);
  if (!file) return failure(file.error());
  const auto add = [&](const Bytes& chunk) {
    return worker_.may_go_on().and_then([&] { return file->append(chunk); });
  };
  JobResult result = take_snapshot(state, job.chunk_bytes, add).and_then([&](Manifest manifest) {
    return file->sync().map([&] { return JobOutput{.manifest = std::move(manifest)}; });
  });
  // On a full disk, the log needs the room more.
  if (!result) std::ignore = folder_.drop(job.height);
  return result;
}

JobResult SnapshotJobs::complete(const CompleteSnapshot& job) {
  growing_.reset();
  auto file = folder_.open(job.height, true);
  if (!file) return failure(file.error());
  SnapshotWriter writer(
      job.chunk_bytes, [&](const Bytes& chunk) { return file->append(chunk); }, job.manifest);
  return application_
      ->read_snapshot(job.height, std::bind_front(&SnapshotWriter::add_application, &writer))
      .and_then([&] { return writer.finish(); })
      .and_then([&](Manifest manifest) {
        return file->sync().map([&] { return JobOutput{.manifest = std::move(manifest)}; });
      });
}

JobResult SnapshotJobs::append(const AppendChunk& job) {
  if (job.index == 0 || !growing_ || growing_->first != job.height) {
    auto file = job.index == 0 ? folder_.create(job.height) : folder_.open(job.height, true);
    if (!file) return failure(file.error());
    growing_.emplace(job.height, std::move(*file));
  }
  SnapshotFile& file = growing_->second;
  if (file.count() < job.index) {
    return failure(ErrorCode::storage, shown(folder_.file(job.height)) + " is cut short");
  }
  return file.records().cut(job.index).and_then([&] { return file.append(*job.chunk); }).map([] {
    return JobOutput();
  });
}

JobResult SnapshotJobs::gather(const GatherSnapshot& job) {
  growing_.reset();
  const std::vector<Hash>& hashes = job.manifest.chunks;
  std::optional<SnapshotFile> file;
  if (auto opened = folder_.open(job.height, true)) {
    file.emplace(std::move(*opened));
    std::size_t sound = 0;
    while (sound < hashes.size() && file->chunk(sound).map([](const Bytes& chunk) {
      return sha256(chunk);
    }) == hashes[sound]) {
      if (auto going = worker_.may_go_on(); !going) return failure(going.error());
      ++sound;
    }
    if (auto cut = file->records().cut(sound); !cut) return failure(cut.error());
  }
  const Result<> added = add_from_store(job, file);
  copied_ = 0;
  if (!added) return failure(added.error());
  if (!file) return JobOutput();
  return file->sync().map([&] { return JobOutput{.chunks = file->count()}; });
}

Result<> SnapshotJobs::add_from_store(const GatherSnapshot& job,
                                      std::optional<SnapshotFile>& file) {
  const auto lacks = [&] { return !file || file->count() < job.manifest.chunks.size(); };
  if (store_ == nullptr || !lacks()) return {};
  const Hash digest = job.manifest.digest();
  // A store or a backup that fails only leaves more to be fetched from peers.
  for (const backup::Listed& listed :
       backup::list_backups(*store_).value_or(std::vector<backup::Listed>())) {
    if (listed.label.log.digest != digest) continue;
    auto opened = backup::OpenedBackup::open(store_->open(listed.name), identity_, cluster_);
    while (opened && opened->manifest() == job.manifest && lacks()) {
      const auto chunk = opened->chunk(file ? file->count() : 0);
      if (!chunk) break;
      if (!file) {
        auto made = folder_.create(job.height);
        if (!made) return failure(made.error());
        file.emplace(std::move(*made));
      }
      auto added = worker_.may_go_on().and_then([&] { return file->append(*chunk); });
      if (!added) return added;
      copied_ = file->count();
    }
  }
  return {};
}

}  // namespace quorate
