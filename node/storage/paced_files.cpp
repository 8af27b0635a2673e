#include "storage/paced_files.h"

#include <sqlite3.h>

#include <cstddef>
#include <memory>

#include "core/result.h"

namespace quorate::sqlite {
namespace {

constexpr int kPaceBytes = 1 << 20;

/// It lies behind the system's own part of each open file.
struct Pace {
  /// The system's, but for `xWrite`. It comes first, so the file's methods lead here.
  sqlite3_io_methods methods;
  const sqlite3_io_methods* system;
  mutable int unsynced_bytes;
};

sqlite3_vfs& system_vfs() {
  static sqlite3_vfs* const vfs = sqlite3_vfs_find("unix");
  return *vfs;
}

int write_paced(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
  const auto& pace = *reinterpret_cast<const Pace*>(file->pMethods);
  const int code = pace.system->xWrite(file, bytes, size, offset);
  pace.unsynced_bytes += size;
  if (code != SQLITE_OK || pace.unsynced_bytes < kPaceBytes) return code;
  pace.unsynced_bytes = 0;
  return pace.system->xSync(file, SQLITE_SYNC_NORMAL | SQLITE_SYNC_DATAONLY);
}

int open_paced(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags, int* got) {
  const int code = system_vfs().xOpen(&system_vfs(), name, file, flags, got);
  if (code != SQLITE_OK || (flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)) == 0) return code;
  std::byte* room = reinterpret_cast<std::byte*>(file) + system_vfs().szOsFile;
  Pace* pace =
      std::construct_at(reinterpret_cast<Pace*>(room), Pace{*file->pMethods, file->pMethods, 0});
  pace->methods.xWrite = &write_paced;
  file->pMethods = &pace->methods;
  return code;
}

}  // namespace

const char* paced_vfs() {
  static const char* const name = [] {
    static sqlite3_vfs vfs = system_vfs();
    ensure(vfs.szOsFile % static_cast<int>(alignof(Pace)) == 0, "SQLite's files are aligned");
    vfs.zName = "quorate-paced";
    vfs.szOsFile += static_cast<int>(sizeof(Pace));
    vfs.xOpen = &open_paced;
    ensure(sqlite3_vfs_register(&vfs, 0) == SQLITE_OK, "SQLite takes a VFS");
    return vfs.zName;
  }();
  return name;
}

}  // namespace quorate::sqlite
