#include "runtime/check.h"

#include "config/files.h"
#include "config/keys.h"
#include "replica/inspection.h"
#include "runtime/databases.h"
#include "runtime/snapshot_jobs.h"
#include "storage/database_view.h"

namespace quorate {
namespace {

using Problems = std::vector<std::string>;

/// Null if it is lost.
Result<std::unique_ptr<DatabaseView>> checked_volume(const std::filesystem::path& folder,
                                                     Volume volume, Problems& problems) {
  const std::filesystem::path file = database_file(folder, volume);
  try {
    const std::string loss = absence_of(file);
    if (loss.empty()) return DatabaseView::open_checked(file, volume);
    problems.push_back(loss);
  } catch (const StorageError& error) {
    problems.emplace_back(error.what());
  }
  return nullptr;
}

/// Returns the genesis record, or nothing if the file has lost it.
Result<Bytes> checked_epoch_file(const std::filesystem::path& folder, Keys& keys,
                                 Problems& problems) {
  const auto file = read_epoch_file(folder);
  if (!file && file.error().code != ErrorCode::not_found) return failure(file.error());
  if (!file) {
    problems.push_back(file.error().message);
    return Bytes();
  }
  const auto proven = decode_genesis(file->genesis).and_then([&](const Genesis& genesis) {
    return verify_closings(keys, cluster_id(file->genesis), genesis.epoch, file->closings);
  });
  const std::string name = shown(epoch_file(folder));
  std::error_code problem;
  if (!proven) {
    problems.push_back(name + " is damaged: " + proven.error().message);
  } else if (std::filesystem::file_size(epoch_file(folder), problem) != file->size_bytes) {
    problems.push_back(name + " is damaged or cut short in the proof of epoch " +
                       std::to_string(proven->number));
  }
  return file->genesis;
}

void check_snapshot_files(const SnapshotFolder& snapshots, Problems& problems) {
  for (const Height height : snapshots.heights()) {
    // A kill leaves an empty one. If the log relies on it, `check_volumes` objects.
    if (!absence_of(snapshots.file(height)).empty()) continue;
    const auto file = snapshots.open(height);
    Result<> sound = file.map([](const SnapshotFile& /*opened*/) {});
    for (std::size_t index = 0; sound && index < file->count(); ++index) {
      sound = file->chunk(index).map([](const Bytes& /*whole*/) {});
    }
    if (!sound) problems.push_back(sound.error().message);
  }
}

}  // namespace

Result<FolderCheck> check_member_folder(const std::filesystem::path& folder) try {
  const auto config = read_node_config(folder);
  if (!config) return failure(config.error());
  const auto lock = lock_folder(folder);
  if (!lock) return failure(lock.error());
  FolderCheck check{.node = config->name};
  OpensslKeys keys(config->identity);
  const auto log = checked_volume(folder, Volume::log, check.problems);
  if (!log) return failure(log.error());
  const auto state = checked_volume(folder, Volume::state, check.problems);
  if (!state) return failure(state.error());
  const auto genesis = checked_epoch_file(folder, keys, check.problems);
  if (!genesis) return failure(genesis.error());
  if (!genesis->empty()) check.cluster = cluster_id(*genesis);
  check_snapshot_files(SnapshotFolder(folder), check.problems);
  if (!*log || !*state) return check;

  const Bytes own = genesis->empty() ? stored_genesis(**log).value_or("") : *genesis;
  check.cluster = cluster_id(own);
  for (const auto& [volume, view] :
       {std::pair{Volume::log, log->get()}, {Volume::state, state->get()}}) {
    const auto owned = check_owner(folder, volume, view->owner(), owner_label(config->name, own));
    if (!owned) return failure(owned.error());
  }
  StoredSnapshots snapshots(folder);
  const Inspection found = check_volumes(
      {.keys = &keys, .log = log->get(), .state = state->get(), .snapshots = &snapshots});
  check.epoch = found.epoch;
  check.first_height = found.first_height;
  check.height = found.height;
  check.state_height = found.state_height;
  check.blocks = found.blocks;
  check.keys = found.keys;
  check.versions = found.versions;
  check.problems.insert(check.problems.end(), found.problems.begin(), found.problems.end());
  return check;
} catch (const StorageError& error) {
  return failure(ErrorCode::storage, error.what());
}

}  // namespace quorate
