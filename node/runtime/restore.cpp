#include "runtime/restore.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>

#include "backup/opened_backup.h"
#include "config/files.h"
#include "config/keys.h"
#include "core/text.h"
#include "replica/host.h"
#include "runtime/cluster_draft.h"
#include "runtime/member_folder.h"
#include "runtime/new_folder.h"
#include "storage/snapshot_folder.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

constexpr const char* kRestoredClusterFile = "restored-cluster.toml";

BackupFacts facts_of(const backup::OpenedBackup& opened, const Hash& cluster) {
  return {cluster, opened.log(), opened.signers(), opened.epoch()};
}

Result<User> find_operator(const Epoch& epoch, const Profile& profile) {
  const auto user =
      std::ranges::find(epoch.users, profile.identity.certificate, &User::certificate);
  if (user != epoch.users.end() && user->role == UserRole::operator_role) return *user;
  return failure(ErrorCode::denied,
                 "this profile's key was not an operator's when the backup was made");
}

Result<Manifest> carry_all(backup::OpenedBackup& opened, ChunkSink sink) {
  SnapshotWriter founding(kChunkBytes, std::move(sink));
  return opened.read_chunks([&](const Bytes& chunk) { return carry_over(chunk, founding); })
      .and_then([&] { return founding.finish(); });
}

/// The marker lists what the restore makes, so that the next one removes nothing else.
Result<> mark_unfinished(const fs::path& folder, const std::vector<std::string>& names) {
  const fs::path marker = folder / kUnfinishedRestore;
  std::string list;
  for (const std::string& name : names) list += name + "\n";
  const Descriptor output(::open(marker.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (output) errno = ENOSPC;  // A short write sets none.
  if (!output || ::write(output.get(), list.data(), list.size()) != std::ssize(list) ||
      ::fsync(output.get()) != 0) {
    return cannot("write", marker, errno);
  }
  return sync_folder(folder);
}

void clear_unfinished(const fs::path& folder) {
  const auto list = read_file(folder / kUnfinishedRestore);
  if (!list) return;
  const std::vector<std::string> names = split(*list, '\n');
  std::error_code problem;
  for (const fs::path& entry : entries_of(folder)) {
    const std::string name = entry.filename().string();
    if (name == kUsualStoreName) {
      // Only if it is empty.
      fs::remove(entry, problem);
    } else if (std::ranges::count(names, name) > 0 || name.starts_with(".quorate-")) {
      if (fs::remove_all(entry, problem); problem) return;
    }
  }
  if (sync_folder(folder)) fs::remove(folder / kUnfinishedRestore, problem);
}

Result<Manifest> write_founding_snapshots(backup::OpenedBackup& opened,
                                          const std::vector<fs::path>& homes) {
  std::vector<SnapshotFile> files;
  for (const fs::path& home : homes) {
    auto file = make_folder(home, 0700).and_then([&] { return SnapshotFolder(home).create(0); });
    if (!file) return failure(file.error());
    files.push_back(std::move(*file));
  }
  auto manifest = carry_all(opened, [&](const Bytes& chunk) {
    // It is compressed once.
    Result<> added = files.front().append(chunk);
    const auto frame = files.front().records().read(files.front().count() - 1);
    for (SnapshotFile& copy : std::span(files).subspan(1)) {
      if (added)
        added = frame.and_then([&](const Bytes& same) { return copy.records().append(same); });
    }
    return added;
  });
  for (SnapshotFile& file : files) {
    if (!manifest) break;
    if (auto synced = file.sync(); !synced) return failure(synced.error());
  }
  return manifest;
}

CertifiedVersion certify_founding(const ClusterDraft& draft, const Hash& cluster,
                                  const Manifest& manifest) {
  const Epoch& epoch = draft.genesis.epoch;
  CertifiedVersion certified{.version = founding_version(cluster, manifest), .epoch = epoch.number};
  for (std::size_t index = 0; index < epoch.members.size(); ++index) {
    if (epoch.members[index].role != MemberRole::voter) continue;
    certified.proof.push_back(
        {epoch.members[index].id, OpensslKeys(draft.nodes[index].identity)
                                      .sign(cluster, certified.version.statement(epoch.number))});
  }
  return certified;
}

Result<> fill_restored(const RestoredCluster& restored, const ClusterDraft& draft,
                       backup::OpenedBackup& opened, const Profile& profile) {
  const CreatedCluster& created = restored.created;
  const auto manifest = write_founding_snapshots(opened, created.node_folders);
  if (!manifest) return failure(manifest.error());
  const WriteSet log = founding_log(certify_founding(draft, created.cluster, *manifest), *manifest);
  for (std::size_t index = 0; index < draft.nodes.size(); ++index) {
    auto filled = fill_member_folder(created.node_folders[index], draft.nodes[index],
                                     encode_genesis(draft.genesis), log);
    if (!filled) return filled;
  }
  return write_profile(created.profiles.front(), profile).and_then([&] {
    return write_file(restored.cluster_file, public_cluster_text(profile));
  });
}

Result<ClusterDraft> draft_restored(const Epoch& lost, RestorePlan& plan) {
  ClusterPlan& cluster = plan.cluster;
  if (cluster.members == 0) cluster.members = lost.members.size();
  cluster.settings = lost.settings;
  for (const SettingText& setting : plan.settings) {
    const auto applied = apply_setting(cluster.settings, setting.key, setting.value);
    if (!applied) return failure(applied.error());
  }
  cluster.operators = static_cast<std::size_t>(
      std::ranges::count(lost.users, UserRole::operator_role, &User::role));
  if (cluster.settings.approvals > cluster.operators) {
    return invalid("approvals: the backup has only " + std::to_string(cluster.operators) +
                   " of the " + std::to_string(cluster.settings.approvals) +
                   " operators that a proposal would need");
  }
  return draft_members(cluster).map([&](ClusterDraft draft) {
    draft.genesis.epoch.users = lost.users;
    draft.genesis.epoch.cause = EpochCause::restored;
    return draft;
  });
}

}  // namespace

Result<BackupFacts> verify_backup(const fs::path& backup, const Profile& profile) {
  auto opened = backup::open_backup_folder(backup, profile.identity, profile.cluster);
  if (!opened) return failure(opened.error());
  return find_operator(opened->epoch(), profile)
      .and_then([&](const User& /*entitled*/) {
        return carry_all(*opened, [](const Bytes& /*dropped*/) { return Result<>(); });
      })
      .map([&](const Manifest& /*made*/) { return facts_of(*opened, profile.cluster); });
}

Result<RestoredCluster> restore_cluster(const fs::path& folder, const fs::path& backup,
                                        const Profile& profile, RestorePlan plan) {
  auto opened = backup::open_backup_folder(backup, profile.identity, profile.cluster);
  if (!opened) return failure(opened.error());
  const auto user = find_operator(opened->epoch(), profile);
  if (!user) return failure(user.error());
  const auto draft = draft_restored(opened->epoch(), plan);
  if (!draft) return failure(draft.error());

  RestoredCluster restored{.from = facts_of(*opened, profile.cluster),
                           .created = {.cluster = cluster_id(encode_genesis(draft->genesis)),
                                       .epoch = draft->genesis.epoch,
                                       .profiles = {folder / (user->name + ".toml")}},
                           .cluster_file = folder / kRestoredClusterFile};
  std::vector<std::string> names{user->name + ".toml", kRestoredClusterFile};
  for (const NodeConfig& node : draft->nodes) {
    names.push_back(node.name);
    restored.created.node_folders.push_back(folder / node.name);
  }
  Profile own =
      make_profile(restored.created.cluster, restored.created.epoch, user->name, profile.identity);
  own.mirror = profile.mirror;

  Undo undo;
  std::error_code problem;
  const auto lock =
      (fs::is_directory(folder, problem) ? Result<>() : prepare_folder(folder, undo)).and_then([&] {
        return lock_folder(folder);
      });
  if (!lock) return failure(lock.error());
  clear_unfinished(folder);
  if (auto empty = prepare_folder(folder, undo); !empty) return failure(empty.error());
  const auto made = mark_unfinished(folder, names)
                        .and_then([&] { return fill_restored(restored, *draft, *opened, own); })
                        .and_then([&] { return make_store(folder, plan.cluster.keeping, undo); })
                        .and_then([&] { return sync_folder(folder); })
                        .and_then([&]() -> Result<> {
                          const fs::path marker = folder / kUnfinishedRestore;
                          if (::unlink(marker.c_str()) != 0) return cannot("remove", marker, errno);
                          return sync_folder(folder);
                        });
  if (!made) {
    clear_unfinished(folder);
    return failure(made.error());
  }
  undo.dismiss();
  return restored;
}

}  // namespace quorate
