// Finding a member's databases, and setting damaged ones aside.
#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "storage/database.h"

namespace quorate {

struct FoundDatabase {
  /// Null if it is lost.
  std::unique_ptr<Database> database;
  /// How: "'n1/log.db' is missing".
  std::string loss;
};

/// The same words if the file is missing or empty, and otherwise none.
[[nodiscard]] std::string absence_of(const std::filesystem::path& file);
/// Changes nothing. A database that is whole but cannot be used now is an error, not a loss.
[[nodiscard]] Result<FoundDatabase> find_database(const std::filesystem::path& folder,
                                                  Volume volume, bool thorough);
/// Moves what is left of the volumes, in this order, into a new folder inside `folder`. Returns
/// that folder, or an empty path if nothing was left.
[[nodiscard]] Result<std::filesystem::path> set_aside(const std::filesystem::path& folder,
                                                      std::span<const Volume> volumes);

}  // namespace quorate
