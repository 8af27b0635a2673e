#include "core/hash.h"

#include <openssl/evp.h>

#include <algorithm>
#include <charconv>
#include <memory>

#include "core/result.h"

namespace quorate {

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  text.reserve(bytes.size() * 2);
  for (const char byte : bytes) {
    text.push_back(kDigits[static_cast<std::uint8_t>(byte) / 16U]);
    text.push_back(kDigits[static_cast<std::uint8_t>(byte) % 16U]);
  }
  return text;
}

std::string Hash::hex() const {
  return to_hex(view());
}

std::string Hash::brief() const {
  return hex().substr(0, 8);
}

std::optional<Hash> Hash::from_bytes(std::string_view raw) {
  Hash hash;
  if (raw.size() != hash.bytes.size()) return std::nullopt;
  std::ranges::copy(raw, hash.bytes.begin());
  return hash;
}

std::optional<Hash> Hash::from_hex(std::string_view text) {
  Hash hash;
  if (text.size() != hash.bytes.size() * 2) return std::nullopt;
  const char* next = text.data();
  for (std::uint8_t& byte : hash.bytes) {
    if (std::from_chars(next, next + 2, byte, 16).ptr != next + 2) return std::nullopt;
    next += 2;
  }
  return hash;
}

Hash sha256(std::initializer_list<std::string_view> parts) {
  // Looking up the algorithm and making a context cost more than hashing a short input.
  static const EVP_MD* const kAlgorithm = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  thread_local const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> kContext(
      EVP_MD_CTX_new(), &EVP_MD_CTX_free);

  Hash hash;
  bool ok = EVP_DigestInit_ex2(kContext.get(), kAlgorithm, nullptr) == 1;
  for (const std::string_view part : parts) {
    ok = ok && EVP_DigestUpdate(kContext.get(), part.data(), part.size()) == 1;
  }
  ok = ok && EVP_DigestFinal_ex(kContext.get(), hash.bytes.data(), nullptr) == 1;
  ensure(ok, "OpenSSL provides SHA-256");
  return hash;
}

Hash merkle_root(std::vector<Hash> leaves) {
  if (leaves.empty()) return {};
  for (Hash& leaf : leaves) leaf = sha256({"leaf", leaf.view()});
  while (leaves.size() > 1) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < leaves.size(); i += 2) {
      // An odd one out moves up unchanged: pairing it with itself would give two lists one root.
      leaves[kept++] = i + 1 < leaves.size()
                           ? sha256({"node", leaves[i].view(), leaves[i + 1].view()})
                           : leaves[i];
    }
    leaves.resize(kept);
  }
  return leaves.front();
}

}  // namespace quorate
