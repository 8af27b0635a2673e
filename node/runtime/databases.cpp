#include "runtime/databases.h"

#include <array>

#include "config/files.h"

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

Result<FoundDatabase> find_database(const std::filesystem::path& folder, Volume volume,
                                    bool thorough) {
  const std::filesystem::path file = database_file(folder, volume);
  std::error_code problem;
  // A link that leads nowhere is a disk that is not mounted, rather than a loss.
  if (std::filesystem::symlink_status(file, problem).type() ==
      std::filesystem::file_type::not_found) {
    return FoundDatabase{.loss = shown(file) + " is missing"};
  }
  if (std::filesystem::file_size(file, problem) == 0) {
    return FoundDatabase{.loss = shown(file) + " is empty"};
  }
  auto opened = Database::open(file, volume);
  if (opened ? thorough : opened.error().code == ErrorCode::storage) {
    if (const auto damage = Database::find_damage(file)) {
      return FoundDatabase{.loss = shown(file) + " is damaged (" + *damage + ")"};
    }
  }
  if (!opened) return failure(opened.error());
  return FoundDatabase{.database = std::move(*opened)};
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

Result<> make_database(const std::filesystem::path& folder, Volume volume, const std::string& owner,
                       const WriteSet& contents) {
  const std::filesystem::path file = database_file(folder, volume);
  const std::filesystem::path draft = std::filesystem::path(file).concat(".new");
  std::error_code problem;
  for (const char* part : kDatabaseParts) {
    std::filesystem::remove(std::filesystem::path(draft).concat(part), problem);
  }
  if (auto made = Database::create(draft, volume, owner, contents); !made) return made;
  // Closing folds the write-ahead log into the file, unless the disk is full.
  if (std::filesystem::exists(std::filesystem::path(draft).concat("-wal"), problem)) {
    return failure(ErrorCode::storage, "cannot finish " + shown(draft) + "; is the disk full?");
  }
  std::filesystem::rename(draft, file, problem);
  if (problem) return cannot_move(draft, problem);
  return sync_folder(folder);
}

}  // namespace quorate
