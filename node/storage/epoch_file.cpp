#include "storage/epoch_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <limits>

#include "config/descriptor.h"
#include "config/files.h"
#include "core/codec.h"

namespace quorate {
namespace {

constexpr std::string_view kEpochFileMagic = "QREP";
constexpr char kEpochFileVersion = 1;
constexpr std::size_t kLengthBytes = 8;
constexpr std::size_t kChecksumBytes = 8;

Bytes checksum_of(std::string_view record) {
  return Bytes(sha256(record).view().substr(0, kChecksumBytes));
}

Bytes framed(std::string_view record) {
  return ordered_key(record.size()).append(checksum_of(record)).append(record);
}

Bytes framed(std::span<const Closing> closings) {
  Bytes bytes;
  for (const Closing& closing : closings) bytes += framed(encode(closing));
  return bytes;
}

/// Takes one record off the front of `rest`, if it is whole.
std::optional<std::string_view> take_record(std::string_view& rest) {
  constexpr std::size_t kHeadBytes = kLengthBytes + kChecksumBytes;
  if (rest.size() < kHeadBytes) return std::nullopt;
  std::uint64_t length = 0;
  for (const char byte : rest.substr(0, kLengthBytes)) {
    length = (length << 8U) | static_cast<std::uint8_t>(byte);
  }
  const std::string_view record = rest.substr(kHeadBytes, length);
  if (record.size() != length || rest.substr(kLengthBytes, kChecksumBytes) != checksum_of(record)) {
    return std::nullopt;
  }
  rest.remove_prefix(kHeadBytes + length);
  return record;
}

}  // namespace

std::filesystem::path epoch_file(const std::filesystem::path& folder) {
  return folder / "epochs.dat";
}

Result<EpochFile> read_epoch_file(const std::filesystem::path& folder) {
  const std::filesystem::path file = epoch_file(folder);
  std::error_code problem;
  if (!std::filesystem::exists(file, problem) && !problem) {
    return failure(ErrorCode::not_found, shown(file) + " is missing");
  }
  const auto contents = read_file(file, std::numeric_limits<std::uint32_t>::max());
  if (!contents) return failure(contents.error());
  std::string_view rest = *contents;
  std::optional<std::string_view> genesis;
  if (rest.starts_with(kEpochFileMagic) && rest.size() > kEpochFileMagic.size()) {
    const int version = static_cast<std::uint8_t>(rest[kEpochFileMagic.size()]);
    if (version > kEpochFileVersion) return newer_format(file, version, kEpochFileVersion);
    rest.remove_prefix(kEpochFileMagic.size() + 1);
    genesis = take_record(rest);
  }
  if (!genesis) return failure(ErrorCode::not_found, shown(file) + " is damaged");

  EpochFile read{.genesis = Bytes(*genesis)};
  while (true) {
    read.size_bytes = contents->size() - rest.size();
    const auto record = take_record(rest);
    auto closing = record ? decode<Closing>(*record) : std::nullopt;
    if (!closing || closing->epoch != read.closings.size() + 1) return read;
    read.closings.push_back(std::move(*closing));
  }
}

Result<std::uint64_t> write_epoch_file(const std::filesystem::path& folder, const Bytes& genesis,
                                       std::span<const Closing> closings) {
  const Bytes contents =
      Bytes(kEpochFileMagic) + kEpochFileVersion + framed(genesis) + framed(closings);
  return write_file(epoch_file(folder), contents, {.replace = true}).map([&] {
    return std::uint64_t{contents.size()};
  });
}

Result<std::uint64_t> extend_epoch_file(const std::filesystem::path& folder,
                                        std::uint64_t size_bytes,
                                        std::span<const Closing> closings) {
  const Bytes added = framed(closings);
  const auto offset = static_cast<off_t>(size_bytes);
  const Descriptor output(::open(epoch_file(folder).c_str(), O_WRONLY | O_CLOEXEC));
  if (output) errno = ENOSPC;  // A short write sets none.
  if (output && ::ftruncate(output.get(), offset) == 0 &&
      ::pwrite(output.get(), added.data(), added.size(), offset) == std::ssize(added) &&
      ::fdatasync(output.get()) == 0) {
    return size_bytes + added.size();
  }
  const int cause = errno;
  return failure(ErrorCode::storage,
                 "cannot write " + shown(epoch_file(folder)) + ": " + system_message(cause));
}

}  // namespace quorate
