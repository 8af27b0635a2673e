// What the console says about state versions, backups, pruning and catching up.
#pragma once

#include <QCoreApplication>

#include "client/picture.h"
#include "core/version.h"
#include "ui/models/details.h"
#include "ui/models/rows_model.h"

namespace quorate::ui {

class Session;

/// Null unless the member has answered, and was not crashed then.
[[nodiscard]] const StorageStatus* storageOf(const MemberPicture& member);
/// The lowest block that any member says it keeps; 1 if none says.
[[nodiscard]] Height firstKeptBlock(const ClusterPicture& picture);
/// How many answering members report damage, another digest, or a failed snapshot or backup.
[[nodiscard]] std::size_t storageTroubles(const Session& session);

class Versions {
  Q_DECLARE_TR_FUNCTIONS(Versions)

 public:
  /// The cluster's version, the writes until the next, the last backup and the first kept block.
  [[nodiscard]] static std::vector<Fact> figures(const Session& session,
                                                 const std::vector<BackupLog>& backups);
  [[nodiscard]] static QStringList memberHeaders();
  [[nodiscard]] static std::vector<Row> members(const ClusterPicture& picture);
  /// For the inspector.
  [[nodiscard]] static std::vector<Fact> facts(const StorageStatus& storage);
  /// How far the transfer has come, from 0 to 1. Fetching is the first half.
  [[nodiscard]] static Cell transferCell(const TransferStatus& transfer);
  /// A sentence for each of the first few members that are catching up; empty if none is.
  [[nodiscard]] static QString catchingUp(const ClusterPicture& picture);
  /// Where a backup stands that was asked for when version `before` was the latest.
  [[nodiscard]] static QString backupStage(const ClusterPicture& picture, std::uint64_t before);

  [[nodiscard]] static QStringList backupHeaders();
  /// `backups` come oldest first, and the rows newest first.
  [[nodiscard]] static std::vector<Row> backups(const Session& session,
                                                const std::vector<BackupLog>& backups);
  [[nodiscard]] static std::vector<Fact> facts(const Session& session, const BackupLog& backup);
  /// As they were listed, and those that only an event tells of: who, when, where and the height.
  [[nodiscard]] static std::vector<BackupLog> backupsIn(const Session& session);

 private:
  [[nodiscard]] static QString transfer(const TransferStatus& transfer);
  [[nodiscard]] static QStringList problems(const StorageStatus& storage);
  [[nodiscard]] static QString kept(const StorageStatus& storage);
  [[nodiscard]] static Cell doing(const MemberPicture& member, std::uint64_t clusterVersion);
  [[nodiscard]] static QString when(const Session& session, std::uint64_t wallMs);
};

}  // namespace quorate::ui
