#include "runtime/databases.h"

#include <array>

#include "config/files.h"
#include "storage/database_view.h"

namespace quorate {
namespace {

/// The database goes first: without its write-ahead log it would pass for whole, and be older.
constexpr auto kDatabaseParts = std::to_array<const char*>({"", "-wal", "-shm"});

tl::unexpected<Error> cannot_move(const std::filesystem::path& file, std::error_code problem) {
  return failure(ErrorCode::storage, "cannot move " + shown(file) + ": " + problem.message());
}

Result<std::filesystem::path> make_side_folder(const std::filesystem::path& folder) {
  std::error_code problem;
  for (int number = 1; !problem; ++number) {
    std::filesystem::path side = folder / ("set-aside-" + std::to_string(number));
    if (std::filesystem::create_directory(side, problem)) return side;
    if (problem == std::errc::file_exists) problem.clear();
  }
  return failure(ErrorCode::storage,
                 "cannot make a folder in " + shown(folder) + ": " + problem.message());
}

}  // namespace

std::string absence_of(const std::filesystem::path& file) {
  std::error_code problem;
  // A link that leads nowhere is a disk that is not mounted, rather than a loss.
  if (std::filesystem::symlink_status(file, problem).type() ==
      std::filesystem::file_type::not_found) {
    return shown(file) + " is missing";
  }
  return std::filesystem::file_size(file, problem) == 0 ? shown(file) + " is empty" : "";
}

Result<FoundDatabase> find_database(const std::filesystem::path& folder, Volume volume,
                                    bool thorough) try {
  const std::filesystem::path file = database_file(folder, volume);
  if (std::string loss = absence_of(file); !loss.empty())
    return FoundDatabase{.loss = std::move(loss)};
  if (thorough) {
    if (auto sound = DatabaseView::open_checked(file, volume); !sound)
      return failure(sound.error());
  }
  return Database::open(file, volume).map([](std::unique_ptr<Database> database) {
    return FoundDatabase{.database = std::move(database)};
  });
} catch (const DamageError& error) {
  return FoundDatabase{.loss = error.what()};
}

Result<std::filesystem::path> set_aside(const std::filesystem::path& folder,
                                        std::span<const Volume> volumes) {
  Result<std::filesystem::path> side;
  for (const Volume volume : volumes) {
    for (const char* part : kDatabaseParts) {
      const std::filesystem::path file = database_file(folder, volume).concat(part);
      std::error_code problem;
      if (!std::filesystem::exists(file, problem) && !problem) continue;
      if (side->empty()) side = make_side_folder(folder);
      if (!side) return side;
      std::filesystem::rename(file, *side / file.filename(), problem);
      if (problem) return cannot_move(file, problem);
    }
  }
  if (side->empty()) return side;
  return sync_folder(*side).and_then([&] { return sync_folder(folder); }).map([&] {
    return *side;
  });
}

}  // namespace quorate
