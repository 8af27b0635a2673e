#include "core/codec.h"

namespace quorate {

void Encoder::put_number(std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) out_.push_back(static_cast<char>(value | 0x80));
  out_.push_back(static_cast<char>(value));
}

void Encoder::put(std::string_view bytes) {
  put_number(bytes.size());
  // With no room left after a large field, the small ones behind it would copy it once more.
  constexpr std::size_t kRoom = 4096;
  if (bytes.size() > kRoom && out_.size() + bytes.size() > out_.capacity()) {
    out_.reserve(out_.size() + bytes.size() + kRoom);
  }
  out_.append(bytes);
}

std::uint64_t Decoder::get_number(std::uint64_t most) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; ok_ && shift < 64 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<std::uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    if (shift == 63 && byte > 1) break;
    value |= static_cast<std::uint64_t>(byte & 0x7f) << shift;
    if (byte >= 0x80) continue;
    const bool padded = byte == 0 && shift > 0;
    if (padded || value > most) break;
    return value;
  }
  ok_ = false;
  return 0;
}

std::string_view Decoder::get_raw(std::size_t size) {
  ok_ = ok_ && size <= rest_.size();
  if (!ok_) return {};
  const std::string_view raw = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return raw;
}

void Decoder::get(Bytes& bytes) {
  bytes = get_raw(get_number(rest_.size()));
}

void Decoder::get(Hash& hash) {
  hash = Hash::from_bytes(get_raw(hash.bytes.size())).value_or(Hash{});
}

Bytes ordered_key(std::uint64_t number) {
  Bytes key;
  for (int shift = 56; shift >= 0; shift -= 8) key.push_back(static_cast<char>(number >> shift));
  return key;
}

}  // namespace quorate
