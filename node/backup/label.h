// The one part of a backup that anybody can read. Opening the backup checks it against the log.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "backup/store.h"
#include "config/registry.h"

namespace quorate::backup {

inline constexpr const char* kLabelPart = "backup.toml";

struct Label {
  Hash cluster;
  /// Without `members` and `alive`. Its path is where the label was read.
  BackupLog log;
  /// The SHA-256 of the sealed log, which tells damage from a wrong key.
  Hash sealed_log;
};

[[nodiscard]] std::string label_text(const Label& label);
[[nodiscard]] Result<Label> read_label(Source& source);

/// What a member is called in a store.
[[nodiscard]] std::string writer_name(const Hash& cluster, const std::string& member);

struct Listed {
  std::string name;
  Label label;
  /// Its parts are there, the log is intact and the snapshot has its full length.
  bool whole = false;
};

/// Told of what looks like a backup, but has a label that is missing, damaged or newer.
using OnUnreadable = std::function<void(const Error&)>;

/// Those of any cluster that have a readable label, oldest first.
[[nodiscard]] Result<std::vector<Listed>> list_backups(Store& store,
                                                       const OnUnreadable& on_unreadable = {});

}  // namespace quorate::backup
