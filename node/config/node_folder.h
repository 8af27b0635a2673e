// What a member's folder holds besides its databases: its own settings and its key.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/address.h"
#include "config/identity.h"
#include "core/result.h"

namespace quorate {

enum class LogLevel : std::uint8_t { debug, info, warning, error, off };

/// What a member keeps, and where. Paths may be relative to its folder.
struct Keeping {
  /// It prunes no block.
  bool archive = false;
  /// Empty to make no backups.
  std::string backup_store = "../backups";
  std::uint64_t keep_backups = 3;
  /// The profile of a client of the cluster that mirrors the registry; empty for none.
  std::string mirror;
};

/// How this member reaches one outside ordering service. Paths may be relative to its folder.
struct OutsideSettings {
  /// As the cluster's `ordering` names it.
  std::string service;
  /// "HOST:PORT" each, in place of those in its name.
  std::vector<std::string> endpoints;
  /// Files in PEM. With `ca`, connections use TLS.
  std::string ca;
  std::string certificate;
  std::string key;
  /// The name in the service's certificate, if that is not its host.
  std::string server_name;
  /// For etcd.
  std::string user;
  std::string password_file;
  bool compact = true;
  /// For Fabric: the organisation, and a folder that holds signcerts/ and keystore/.
  std::string msp_id;
  std::string msp;
};

/// node.toml, node.key and node.crt.
struct NodeConfig {
  std::string name;
  Address listen;
  bool allow_faults = false;
  LogLevel log_level = LogLevel::info;
  Identity identity;
  Keeping keeping;
  /// Only ever written by hand.
  std::vector<OutsideSettings> outside;
  /// Where its application listens, if it has one.
  std::optional<Address> application;
};

/// While it exists, the members' folders beside it are a restore's unfinished work.
inline constexpr const char* kUnfinishedRestore = "restore-unfinished";

[[nodiscard]] Result<NodeConfig> read_node_config(const std::filesystem::path& folder);
/// The folder must exist, and hold none of the three files.
[[nodiscard]] Result<> write_node_config(const std::filesystem::path& folder,
                                         const NodeConfig& config);

}  // namespace quorate
