#include "storage/record_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "config/files.h"
#include "core/codec.h"

namespace quorate {
namespace {

constexpr char kRecordFileVersion = 1;
constexpr std::size_t kRecordFileHeadBytes = 5;
constexpr std::size_t kRecordLengthBytes = 4;
constexpr std::size_t kSyncEveryBytes = 2 * limits::kMiB;

}  // namespace

RecordFile::RecordFile(std::filesystem::path path, Descriptor descriptor)
    : path_(std::move(path)), descriptor_(std::move(descriptor)) {}

Result<RecordFile> RecordFile::create(const std::filesystem::path& file, std::string_view magic,
                                      bool sealed) {
  // Whoever is reading the old file keeps it.
  ::unlink(file.c_str());
  Descriptor output(
      ::open(file.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, sealed ? 0666 : 0600));
  if (!output) return cannot("write", file, errno);
  RecordFile made(file, std::move(output));
  return made.write_at(0, Bytes(magic) + kRecordFileVersion).map([&] { return std::move(made); });
}

Result<RecordFile> RecordFile::open(const std::filesystem::path& file, std::string_view magic,
                                    bool writable) {
  Descriptor input(::open(file.c_str(), (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC));
  const off_t end = input ? ::lseek(input.get(), 0, SEEK_END) : -1;
  if (end < 0) return cannot("read", file, errno);
  const auto file_bytes = static_cast<std::uint64_t>(end);
  RecordFile opened(file, std::move(input));
  const auto head = opened.read_at(0, kRecordFileHeadBytes);
  if (!head) return failure(head.error());
  const int version = static_cast<std::uint8_t>(head->back());
  if (!head->starts_with(magic) || version == 0) {
    return invalid(shown(file) + " is damaged at its start");
  }
  if (version > kRecordFileVersion) return newer_format(file, version, kRecordFileVersion);
  while (opened.size_bytes() + kRecordLengthBytes <= file_bytes) {
    const auto digits = opened.read_at(opened.size_bytes(), kRecordLengthBytes);
    if (!digits) return failure(digits.error());
    std::uint64_t length = 0;
    for (const char byte : *digits) length = (length << 8U) | static_cast<std::uint8_t>(byte);
    const std::uint64_t record_end = opened.size_bytes() + kRecordLengthBytes + length;
    if (length == 0 || length > kLargestRecordBytes || record_end > file_bytes) break;
    opened.ends_.push_back(record_end);
  }
  opened.has_remainder_ = opened.size_bytes() < file_bytes;
  return opened;
}

Result<Bytes> RecordFile::read(std::size_t index) const {
  if (index >= count()) return invalid(shown(path_) + " is cut short");
  const std::uint64_t start = start_of(index) + kRecordLengthBytes;
  return read_at(start, ends_[index] - start);
}

Result<> RecordFile::append(std::string_view record) {
  const Bytes framed = ordered_key(record.size()).substr(8 - kRecordLengthBytes).append(record);
  if (auto written = write_at(size_bytes(), framed); !written) return written;
  ends_.push_back(size_bytes() + framed.size());
  unsynced_bytes_ += framed.size();
  return unsynced_bytes_ < kSyncEveryBytes ? Result<>() : sync();
}

Result<> RecordFile::cut(std::size_t records) {
  ends_.resize(std::min(records, count()));
  if (::ftruncate(descriptor_.get(), static_cast<off_t>(size_bytes())) == 0) return {};
  return cannot("write", path_, errno);
}

Result<> RecordFile::sync() {
  unsynced_bytes_ = 0;
  if (::fdatasync(descriptor_.get()) == 0) return {};
  return cannot("write", path_, errno);
}

std::uint64_t RecordFile::start_of(std::size_t index) const {
  return index == 0 ? kRecordFileHeadBytes : ends_[index - 1];
}

Result<Bytes> RecordFile::read_at(std::uint64_t offset, std::size_t size) const {
  Bytes bytes(size, '\0');
  for (std::size_t done = 0; done < size;) {
    const ssize_t got =
        ::pread(descriptor_.get(), &bytes[done], size - done, static_cast<off_t>(offset + done));
    if (got == 0) return invalid(shown(path_) + " is cut short");
    if (got < 0 && errno != EINTR) return cannot("read", path_, errno);
    if (got > 0) done += static_cast<std::size_t>(got);
  }
  return bytes;
}

Result<> RecordFile::write_at(std::uint64_t offset, std::string_view bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t written = ::pwrite(descriptor_.get(), &bytes[done], bytes.size() - done,
                                     static_cast<off_t>(offset + done));
    if (written < 0 && errno != EINTR) return cannot("write", path_, errno);
    if (written > 0) done += static_cast<std::size_t>(written);
  }
  return {};
}

}  // namespace quorate
