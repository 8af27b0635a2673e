// A member's folder in use: locked, with its settings read and its databases open.
#pragma once

#include <filesystem>
#include <memory>

#include "config/descriptor.h"
#include "config/node_folder.h"
#include "core/types.h"
#include "storage/database.h"

namespace quorate {

struct MemberFolder {
  /// Declared first, so that it is released after the databases have closed.
  Descriptor lock;
  NodeConfig config;
  MemberId self{};
  std::unique_ptr<Database> log;
  std::unique_ptr<Database> state;
};

/// Fills an empty folder for a member that `genesis_bytes` lists.
[[nodiscard]] Result<> fill_member_folder(const std::filesystem::path& folder,
                                          const NodeConfig& config, const Bytes& genesis_bytes);
/// Checks that the settings, the key and both databases are those of one member of one cluster.
/// May throw `StorageError`.
[[nodiscard]] Result<MemberFolder> open_member_folder(const std::filesystem::path& folder);

}  // namespace quorate
