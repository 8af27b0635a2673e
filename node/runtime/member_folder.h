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
  /// What was lost or set aside on opening, in a few sentences; empty if nothing was.
  std::string damage;
};

struct Opening {
  /// The folder is an old copy.
  bool restored = false;
  /// Look through all of each database for damage.
  bool thorough = false;
  /// What a running member met. If nothing else is found, that volume is set aside.
  std::optional<DamageError> met;
};

/// Keeps out every other user of the folder, in this process too.
[[nodiscard]] Result<Descriptor> lock_folder(const std::filesystem::path& folder);
/// What a member's databases say about whose they are.
[[nodiscard]] std::string owner_label(const std::string& name, const Bytes& genesis_bytes);
[[nodiscard]] Result<> check_owner(const std::filesystem::path& folder, Volume volume,
                                   const std::string& owner, const std::string& expected);

/// Fills an empty folder for a member of the cluster that `genesis_bytes` began. Its log gets
/// `further_log` as well.
[[nodiscard]] Result<> fill_member_folder(const std::filesystem::path& folder,
                                          const NodeConfig& config, const Bytes& genesis_bytes,
                                          const WriteSet& further_log = {});
/// Checks that the settings, the key and the databases are those of one member of one cluster, and
/// makes lost or damaged databases anew. May throw `StorageError`.
[[nodiscard]] Result<MemberFolder> open_member_folder(const std::filesystem::path& folder,
                                                      Opening opening = {});
/// Makes the next opening thorough.
void mark_suspect(const std::filesystem::path& folder);

}  // namespace quorate
