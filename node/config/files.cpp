#include "config/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "config/descriptor.h"
#include "config/identity.h"
#include "core/hash.h"
#include "core/text.h"

namespace quorate {
namespace {

namespace fs = std::filesystem;

bool write_and_sync(int descriptor, std::string_view contents) {
  while (!contents.empty()) {
    const ssize_t written = ::write(descriptor, contents.data(), contents.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) contents.remove_prefix(static_cast<std::size_t>(written));
  }
  return ::fsync(descriptor) == 0;
}

bool publish(const fs::path& draft, const fs::path& file, bool replace) {
  if (replace) return ::rename(draft.c_str(), file.c_str()) == 0;
  if (::renameat2(AT_FDCWD, draft.c_str(), AT_FDCWD, file.c_str(), RENAME_NOREPLACE) == 0) {
    return true;
  }
  // Network file systems lack that flag, but a link refuses an existing name as well.
  return errno == EINVAL && ::link(draft.c_str(), file.c_str()) == 0;
}

}  // namespace

Result<std::string> read_file(const fs::path& file, std::size_t most_bytes) {
  const Descriptor input(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
  if (!input) return cannot("read", file, errno);
  std::string contents;
  std::array<char, 16 * limits::kKiB> chunk{};
  while (contents.size() <= most_bytes) {
    const ssize_t got = ::read(input.get(), chunk.data(), chunk.size());
    if (got == 0) return contents;
    if (got < 0 && errno != EINTR) return cannot("read", file, errno);
    if (got > 0) contents.append(chunk.data(), static_cast<std::size_t>(got));
  }
  const std::string limit = most_bytes % limits::kMiB == 0
                                ? std::to_string(most_bytes / limits::kMiB) + " MiB"
                                : std::to_string(most_bytes) + " bytes";
  return invalid(shown(file) + " is larger than the limit of " + limit);
}

Result<> write_file(const fs::path& file, std::string_view contents, FileOptions options) {
  const fs::path folder = file.has_parent_path() ? file.parent_path() : ".";
  const fs::path draft = folder / (".quorate-" + sha256(random_bytes(16)).brief());
  const Descriptor output(
      ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, options.secret ? 0600 : 0666));
  if (!output) return cannot("write", file, errno);
  const bool done = write_and_sync(output.get(), contents) && publish(draft, file, options.replace);
  const int cause = errno;
  ::unlink(draft.c_str());
  if (done) return sync_folder(folder);
  if (cause == EEXIST) {
    return failure(ErrorCode::refused, shown(file) + " exists already; choose another name");
  }
  return cannot("write", file, cause);
}

Result<> sync_folder(const fs::path& folder) {
  const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!opened || ::fsync(opened.get()) != 0) return cannot("sync", folder, errno);
  return {};
}

Result<> move_durably(const fs::path& from, const fs::path& to) {
  if (::rename(from.c_str(), to.c_str()) != 0) return cannot("move", from, errno);
  return sync_folder(to.has_parent_path() ? to.parent_path() : ".");
}

std::vector<fs::path> entries_of(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code problem;
  for (fs::directory_iterator entry(folder, problem); !problem && entry != fs::directory_iterator();
       entry.increment(problem)) {
    entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

fs::path full_path(const fs::path& path) {
  std::error_code problem;
  const fs::path full = fs::weakly_canonical(fs::absolute(path, problem), problem);
  if (problem) return path;
  return full.has_filename() ? full : full.parent_path();
}

tl::unexpected<Error> cannot(std::string_view verb, const fs::path& path, int number) {
  const bool disk = number == ENOSPC || number == EDQUOT || number == EIO;
  return failure(disk ? ErrorCode::storage : ErrorCode::invalid,
                 "cannot " + std::string(verb) + " " + shown(path) + ": " + system_message(number));
}

tl::unexpected<Error> newer_format(const fs::path& file, int version, int newest) {
  return invalid(shown(file) + " has format version " + std::to_string(version) +
                 ", and this program reads up to version " + std::to_string(newest) +
                 "; use a newer Quorate");
}

std::string shown(const fs::path& path) {
  return "'" + printable(path.string()) + "'";
}

std::string system_message(int number) {
  return std::generic_category().message(number);
}

}  // namespace quorate
