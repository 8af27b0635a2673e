// What a member's folder holds besides its databases: its own settings and its key.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "config/address.h"
#include "config/identity.h"
#include "core/result.h"

namespace quorate {

enum class LogLevel : std::uint8_t { debug, info, warning, error, off };

/// node.toml, node.key and node.crt.
struct NodeConfig {
  std::string name;
  Address listen;
  bool allow_faults = false;
  LogLevel log_level = LogLevel::info;
  Identity identity;
};

[[nodiscard]] Result<NodeConfig> read_node_config(const std::filesystem::path& folder);
/// The folder must exist, and hold none of the three files.
[[nodiscard]] Result<> write_node_config(const std::filesystem::path& folder,
                                         const NodeConfig& config);

}  // namespace quorate
