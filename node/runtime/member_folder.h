// A member's folder in use: locked, with its settings read and its databases open.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/descriptor.h"
#include "config/invitation.h"
#include "config/node_folder.h"
#include "core/types.h"
#include "storage/database.h"
#include "storage/epoch_file.h"

namespace quorate {

struct MemberFolder {
  /// Declared first, so that it is released after the databases have closed.
  Descriptor lock;
  std::filesystem::path path;
  NodeConfig config;
  EpochFile epochs;
  /// A newcomer's request, until an epoch lists it. The rest is then unset.
  std::optional<JoinFile> join;
  MemberId self{};
  std::unique_ptr<Database> log;
  std::unique_ptr<Database> state;
  /// What was lost or set aside on opening, as sentences for the log.
  std::vector<std::string> repairs;
};

struct Opening {
  /// The folder is an old copy.
  bool restored = false;
  /// Look through all of each database for damage.
  bool thorough = false;
};

/// Fills an empty folder for a member of the cluster that `genesis_bytes` began.
[[nodiscard]] Result<> fill_member_folder(const std::filesystem::path& folder,
                                          const NodeConfig& config, const Bytes& genesis_bytes);
/// Checks that the settings, the key and the databases are those of one member of one cluster, and
/// makes lost or damaged databases anew. May throw `StorageError`.
[[nodiscard]] Result<MemberFolder> open_member_folder(const std::filesystem::path& folder,
                                                      Opening opening = {});
/// Makes the next opening thorough.
void mark_suspect(const std::filesystem::path& folder);

}  // namespace quorate
