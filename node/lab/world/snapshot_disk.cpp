#include "lab/world/snapshot_disk.h"

#include <algorithm>
#include <utility>

#include "state/snapshot.h"

namespace quorate::lab {
namespace {

constexpr Duration kHungDiskPoll = std::chrono::milliseconds(20);
/// So that the tiny chunks of a large state do not make it slower than a real one.
constexpr std::size_t kMostSyncsPerSnapshot = 16;

std::size_t matching(const std::vector<Bytes>& chunks, const Manifest& manifest) {
  std::size_t count = 0;
  while (count < std::min(chunks.size(), manifest.chunks.size()) &&
         sha256(chunks[count]) == manifest.chunks[count]) {
    ++count;
  }
  return count;
}

}  // namespace

SnapshotDisk::SnapshotDisk(Agenda& agenda, Disk& disk, Vault& vault, MemberId owner,
                           const DiskModel& model, std::uint64_t seed, Done done)
    : agenda_(agenda),
      disk_(disk),
      vault_(vault),
      owner_(owner),
      model_(model),
      random_(seed),
      done_(std::move(done)) {}

std::vector<Height> SnapshotDisk::heights() {
  std::vector<Height> heights;
  heights.reserve(files_.size());
  for (const auto& [height, file] : files_) heights.push_back(height);
  return heights;
}

std::optional<Bytes> SnapshotDisk::chunk(Height height, std::size_t index) {
  const auto file = files_.find(height);
  if (file == files_.end() || index >= file->second.chunks.size()) return std::nullopt;
  return file->second.chunks[index];
}

void SnapshotDisk::run(Job job) {
  ensure(busy_.insert(lane_of(job)).second, "a lane has one job at most");
  JobOutput output;
  std::size_t syncs = 1;
  if (const auto* take = std::get_if<TakeSnapshot>(&job)) {
    ensure(!disk_.is_writing(Volume::state), "a snapshot begins between writes to the state");
    File& file = files_[take->height] = {};
    output.manifest =
        take_snapshot(disk_.store(Volume::state), take->chunk_bytes, [&](Bytes chunk) {
          file.chunks.push_back(std::move(chunk));
          return Result<>();
        }).value();
    syncs += std::min(file.chunks.size(), kMostSyncsPerSnapshot);
  }
  const Duration each = model_.sync + random_.between({}, model_.jitter);
  finish_after(each * static_cast<std::int64_t>(syncs), std::move(job), std::move(output));
}

void SnapshotDisk::finish_after(Duration wait, Job job, JobOutput output) {
  agenda_.after(wait, [this, job = std::move(job), output = std::move(output), cuts = power_cuts_] {
    if (cuts != power_cuts_) return;
    if (disk_.condition() == DiskCondition::stall) return finish_after(kHungDiskPoll, job, output);
    JobOutput finished = output;
    const bool full =
        disk_.condition() == DiskCondition::full && !std::holds_alternative<DropSnapshot>(job);
    const Result<> result =
        full ? failure(ErrorCode::storage, "the disk is full")
             : std::visit([&](const auto& each) { return this->finish(each, finished); }, job);
    busy_.erase(lane_of(job));
    done_(lane_of(job), result.map([&] { return std::move(finished); }));
  });
}

Result<> SnapshotDisk::finish(const TakeSnapshot& job, JobOutput& /*output*/) {
  File& file = files_[job.height];
  file.synced = file.chunks.size();
  return {};
}

Result<> SnapshotDisk::finish(const AppendChunk& job, JobOutput& /*output*/) {
  File& file = files_[job.height];
  if (job.index == 0) file = {};
  ensure(job.index == file.chunks.size(), "a chunk is added at the end");
  file.chunks.push_back(*job.chunk);
  return {};
}

Result<> SnapshotDisk::finish(const GatherSnapshot& job, JobOutput& output) {
  File& file = files_[job.height];
  file.chunks.resize(matching(file.chunks, job.manifest));
  const auto backup = vault_.backups.find(job.manifest.digest());
  if (model_.reads_backups != 0 && backup != vault_.backups.end() &&
      backup->second.readers.contains(owner_)) {
    file.chunks = backup->second.chunks;
  }
  output.chunks = file.synced = file.chunks.size();
  if (file.chunks.empty()) files_.erase(job.height);
  return {};
}

Result<> SnapshotDisk::finish(const DropSnapshot& job, JobOutput& /*output*/) {
  files_.erase(job.height);
  return {};
}

Result<> SnapshotDisk::finish(const WriteBackup& job, JobOutput& output) {
  const auto file = files_.find(job.log.height);
  if (file == files_.end() ||
      matching(file->second.chunks, job.manifest) < job.manifest.chunks.size()) {
    return failure(ErrorCode::storage, "the snapshot is damaged");
  }
  const Hash digest = job.manifest.digest();
  if (!vault_.backups.contains(digest)) vault_.order.push_back(digest);
  if (vault_.order.size() > Vault::kMostBackups) {
    vault_.backups.erase(vault_.order.front());
    vault_.order.pop_front();
  }
  Vault::Backup& backup = vault_.backups[digest];
  backup.chunks = file->second.chunks;
  for (const Member& member : job.epoch.members) backup.readers.insert(member.id);
  output.log = job.log;
  output.log.ended_ms =
      job.log.started_ms + static_cast<std::uint64_t>(model_.sync / std::chrono::milliseconds(1));
  output.log.size_bytes = job.manifest.bytes;
  output.log.path = "lab:height-" + std::to_string(job.log.height);
  return {};
}

void SnapshotDisk::cut_power() {
  ++power_cuts_;
  for (auto& [height, file] : files_) {
    if (file.synced == file.chunks.size()) continue;
    file.chunks.resize(file.synced + random_.below(file.chunks.size() - file.synced + 1));
    if (file.chunks.size() > file.synced && random_.below(2) == 0) file.chunks.back().push_back(0);
    file.synced = file.chunks.size();
  }
  for (const Lane lane : std::exchange(busy_, {})) {
    agenda_.after({},
                  [this, lane] { done_(lane, failure(ErrorCode::storage, "the power failed")); });
  }
}

bool SnapshotDisk::damage() {
  for (auto& [height, file] : files_) {
    if (!file.chunks.empty()) file.chunks[random_.below(file.chunks.size())].push_back(0);
  }
  return !files_.empty();
}

}  // namespace quorate::lab
