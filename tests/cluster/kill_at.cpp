// Preloaded into a process under test, it sends that process SIGKILL in place of its Nth call that
// syncs, renames, removes, cuts or appends to a file. N is QUORATE_KILL_AT.
#include <dlfcn.h>
#include <sys/types.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

// These take the C library's symbols, under names that do not clash with its declarations.
int counted_fsync(int file) asm("fsync");
int counted_fdatasync(int file) asm("fdatasync");
int counted_ftruncate(int file, off_t size) asm("ftruncate");
ssize_t counted_pwrite(int file, const void* bytes, size_t size, off_t offset) asm("pwrite");
int counted_rename(const char* from, const char* to) asm("rename");
int counted_remove(const char* path) asm("remove");
int counted_unlink(const char* path) asm("unlink");
int counted_unlinkat(int folder, const char* path, int flags) asm("unlinkat");

namespace {

void count_call() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  static const char* const point = std::getenv("QUORATE_KILL_AT");
  static std::atomic<long> left = point == nullptr ? 0 : std::strtol(point, nullptr, 10);
  if (--left == 0) static_cast<void>(std::raise(SIGKILL));
}

template <class Value, class... Arguments>
Value pass_on(const char* name, Arguments... arguments) {
  count_call();
  return reinterpret_cast<Value (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

int counted_fsync(int file) {
  return pass_on<int>("fsync", file);
}

int counted_fdatasync(int file) {
  return pass_on<int>("fdatasync", file);
}

int counted_ftruncate(int file, off_t size) {
  return pass_on<int>("ftruncate", file, size);
}

ssize_t counted_pwrite(int file, const void* bytes, size_t size, off_t offset) {
  return pass_on<ssize_t>("pwrite", file, bytes, size, offset);
}

int counted_rename(const char* from, const char* to) {
  return pass_on<int>("rename", from, to);
}

int counted_remove(const char* path) {
  return pass_on<int>("remove", path);
}

int counted_unlink(const char* path) {
  return pass_on<int>("unlink", path);
}

int counted_unlinkat(int folder, const char* path, int flags) {
  return pass_on<int>("unlinkat", folder, path, flags);
}
