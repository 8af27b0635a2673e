#include "lab/world/keyring.h"

#include <string>

namespace quorate::lab {
namespace {

/// Long enough never to turn up in a digest by chance.
constexpr std::string_view kMarker = "\xf7signed\xf8";
constexpr std::size_t kSignatureBytes = kMarker.size() + sizeof(std::uint32_t);

Signature signature_of(std::uint32_t line) {
  Signature signature(kMarker);
  for (unsigned shift = 0; shift < 32; shift += 8) signature += static_cast<char>(line >> shift);
  return signature;
}

class MemberKeys final : public Keys {
 public:
  MemberKeys(Keyring& keyring, MemberId member) : keyring_(keyring), member_(member) {}

  Signature sign(const Hash& cluster, const Statement& statement) override {
    return member_ == kNobody ? Signature{} : keyring_.sign(member_, cluster, statement);
  }

  bool verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
              const Signature& signature) override {
    const Keyring::Line* line = keyring_.find(signature);
    return line != nullptr && line->text->statement == statement &&
           line->text->cluster == cluster && keyring_.holds(line->signer, certificate);
  }

 private:
  Keyring& keyring_;
  MemberId member_;
};

}  // namespace

Bytes Keyring::certificate_of(MemberId member) {
  return std::to_string(static_cast<std::uint32_t>(member));
}

Bytes Keyring::make_certificate() {
  constexpr std::uint32_t kFirstOutsider = 1'000'000'000;
  const MemberId signer{kFirstOutsider + static_cast<std::uint32_t>(outsiders_.size())};
  return outsiders_.emplace(certificate_of(signer), signer).first->first;
}

bool Keyring::holds(MemberId signer, const Bytes& certificate) const {
  const auto enrolled = enrolled_.find(signer);
  return certificate == (enrolled != enrolled_.end() ? enrolled->second : certificate_of(signer));
}

Signature Keyring::sign_as(const Bytes& certificate, const Hash& cluster,
                           const Statement& statement) {
  const auto signer = outsiders_.find(certificate);
  return signer != outsiders_.end() ? sign(signer->second, cluster, statement) : Signature();
}

std::unique_ptr<Keys> Keyring::keys_of(MemberId member) {
  return std::make_unique<MemberKeys>(*this, member);
}

Signature Keyring::sign(MemberId signer, const Hash& cluster, const Statement& statement) {
  auto& [text, numbers] = *texts_.try_emplace({statement, cluster}).first;
  for (const std::uint32_t number : numbers) {
    if (lines_[number].signer == signer) return signature_of(number);
  }
  const auto number = static_cast<std::uint32_t>(lines_.size());
  lines_.push_back({.text = &text, .signer = signer, .number = number});
  published_.push_back(false);
  numbers.push_back(number);
  if (statement.slot.purpose != Purpose::batch) ++votes_[signer];
  return signature_of(number);
}

const Keyring::Line* Keyring::find(std::string_view signature) const {
  if (signature.size() != kSignatureBytes || !signature.starts_with(kMarker)) return nullptr;
  std::size_t number = 0;
  for (std::size_t i = kSignatureBytes; i > kMarker.size(); --i) {
    number = (number << 8U) | static_cast<std::uint8_t>(signature[i - 1]);
  }
  return number < lines_.size() ? &lines_[number] : nullptr;
}

std::uint64_t Keyring::votes_signed(MemberId member) const {
  const auto found = votes_.find(member);
  return found == votes_.end() ? 0 : found->second;
}

std::vector<const Keyring::Line*> Keyring::publish(std::string_view message) {
  std::vector<const Line*> fresh;
  for (std::size_t at = message.find(kMarker); at != std::string_view::npos;
       at = message.find(kMarker, at + kMarker.size())) {
    const Line* line = find(message.substr(at, kSignatureBytes));
    if (line == nullptr || published_[line->number]) continue;
    published_[line->number] = true;
    fresh.push_back(line);
  }
  return fresh;
}

}  // namespace quorate::lab
