// The layout is that of https://www.sqlite.org/fileformat2.html#the_write_ahead_log.
#include "storage/write_ahead_log.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <fstream>
#include <string>
#include <string_view>
#include <utility>

namespace quorate {
namespace {

constexpr std::size_t kWalHeaderBytes = 32;
constexpr std::size_t kWalFrameHeaderBytes = 24;
constexpr std::uint32_t kLargestPageBytes = 65536;

using WalSum = std::pair<std::uint32_t, std::uint32_t>;

std::uint32_t word_at(std::string_view bytes, std::size_t offset, bool big_endian = true) {
  std::uint32_t word = 0;
  for (std::size_t i = 0; i < 4; ++i) {
    word = (word << 8U) | static_cast<std::uint8_t>(bytes[offset + (big_endian ? i : 3 - i)]);
  }
  return word;
}

WalSum sum_at(std::string_view bytes, std::size_t offset) {
  return {word_at(bytes, offset), word_at(bytes, offset + 4)};
}

WalSum add_words(WalSum sum, std::string_view bytes, bool big_endian) {
  for (std::size_t offset = 0; offset < bytes.size(); offset += 8) {
    sum.first += word_at(bytes, offset, big_endian) + sum.second;
    sum.second += word_at(bytes, offset + 4, big_endian) + sum.first;
  }
  return sum;
}

}  // namespace

bool loses_commits(const std::filesystem::path& write_ahead_log) {
  std::ifstream input(write_ahead_log, std::ios::binary);
  std::string header(kWalHeaderBytes, '\0');
  if (!input.read(header.data(), std::ssize(header))) return false;
  if (std::ranges::all_of(header, [](char byte) { return byte == 0; })) return false;
  const bool big_endian = (word_at(header, 0) & 1U) != 0;
  const std::uint32_t page_bytes = word_at(header, 8);
  WalSum sum = sum_at(header, 24);
  if (add_words({}, header.substr(0, 24), big_endian) != sum) return true;
  if (!std::has_single_bit(page_bytes) || page_bytes < 8 || page_bytes > kLargestPageBytes)
    return true;

  bool broken = false;
  bool committed_since = false;
  std::string buffer(kWalFrameHeaderBytes + page_bytes, '\0');
  while (input.read(buffer.data(), std::ssize(buffer))) {
    const std::string_view frame = buffer;
    // Frames with another salt are left over from before the log last started afresh.
    const bool current = frame.substr(8, 8) == std::string_view(header).substr(16, 8);
    const WalSum expected = add_words(add_words(sum, frame.substr(0, 8), big_endian),
                                      frame.substr(kWalFrameHeaderBytes), big_endian);
    sum = sum_at(frame, 16);
    if (!current || sum != expected) {
      broken = true;
    } else if (committed_since) {
      return true;
    } else if (broken) {
      committed_since = word_at(frame, 4) != 0;
    }
  }
  return false;
}

}  // namespace quorate
