#include "storage/snapshot_folder.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <limits>

#include "config/files.h"
#include "core/text.h"
#include "storage/compression.h"

namespace quorate {
namespace {

constexpr std::string_view kSnapshotMagic = "QRSN";

}  // namespace

Result<Bytes> SnapshotFile::chunk(std::size_t index) const {
  return records_.read(index).and_then([&](const Bytes& frame) -> Result<Bytes> {
    if (auto plain = decompress(frame, RecordFile::kLargestRecordBytes)) return std::move(*plain);
    return invalid(shown(records_.path()) + " is damaged in chunk " + std::to_string(index + 1));
  });
}

Result<> SnapshotFile::append(std::string_view chunk) {
  return records_.append(compress(chunk));
}

Result<> SnapshotFile::sync() {
  const std::filesystem::path folder = records_.path().parent_path();
  return records_.sync().and_then([&] { return sync_folder(folder); }).and_then([&] {
    return sync_folder(folder.parent_path());
  });
}

std::filesystem::path SnapshotFolder::file(Height height) const {
  return folder_ / (std::to_string(height) + ".snapshot");
}

std::vector<Height> SnapshotFolder::heights() const {
  std::vector<Height> found;
  for (const std::filesystem::path& entry : entries_of(folder_)) {
    const auto height = parse_count(entry.stem().string(), 0, std::numeric_limits<Height>::max());
    if (height && entry == file(*height)) found.push_back(*height);
  }
  std::ranges::sort(found);
  return found;
}

Result<SnapshotFile> SnapshotFolder::open(Height height, bool writable) const {
  return RecordFile::open(file(height), kSnapshotMagic, writable).map([](RecordFile records) {
    return SnapshotFile(std::move(records));
  });
}

Result<SnapshotFile> SnapshotFolder::create(Height height) const {
  if (::mkdir(folder_.c_str(), 0700) != 0 && errno != EEXIST) return cannot("make", folder_, errno);
  return RecordFile::create(file(height), kSnapshotMagic).map([](RecordFile records) {
    return SnapshotFile(std::move(records));
  });
}

Result<> SnapshotFolder::drop(Height height) const {
  std::error_code problem;
  std::filesystem::remove(file(height), problem);
  return problem ? cannot("remove", file(height), problem.value()) : Result<>();
}

}  // namespace quorate
