#include "runtime/new_folder.h"

#include <sys/stat.h>

#include <cerrno>
#include <utility>

#include "config/files.h"

namespace quorate {

namespace {
namespace fs = std::filesystem;
}  // namespace

Undo::~Undo() {
  std::error_code ignored;
  for (const fs::path& path : contents_) fs::remove_all(path, ignored);
  while (!parents_.empty()) {
    fs::remove(parents_.back(), ignored);
    parents_.pop_back();
  }
}

Result<> make_folder(const fs::path& folder, mode_t mode) {
  if (::mkdir(folder.c_str(), mode) == 0) return {};
  const int cause = errno;
  return invalid("cannot make the folder " + shown(folder) + ": " + system_message(cause));
}

Result<> prepare_folder(const fs::path& folder, Undo& undo) {
  if (folder.empty()) return invalid("the folder's name is empty");
  std::error_code problem;
  fs::path reached = folder.is_absolute() ? "/" : ".";
  for (const fs::path& part : folder.relative_path()) {
    const fs::path parent = std::exchange(reached, reached / part);
    if (fs::exists(reached, problem)) continue;
    if (auto made = make_folder(reached, 0777); !made) return made;
    undo.add_parent(reached);
    if (auto synced = sync_folder(parent); !synced) return synced;
  }
  if (!fs::is_directory(folder, problem)) return invalid(shown(folder) + " is not a folder");
  const bool empty = fs::is_empty(folder, problem);
  if (problem) return invalid("cannot read " + shown(folder) + ": " + problem.message());
  if (empty) return {};
  return failure(ErrorCode::refused, shown(folder) + " is not empty; choose a new or empty folder");
}

Result<> make_store(const fs::path& parent, const Keeping& keeping, Undo& undo) {
  const fs::path store = parent / kUsualStoreName;
  std::error_code problem;
  if (keeping.backup_store != Keeping().backup_store || fs::exists(store, problem)) return {};
  return make_folder(store, 0777).and_then([&] {
    undo.add_parent(store);
    return sync_folder(parent);
  });
}

}  // namespace quorate
