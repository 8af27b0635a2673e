#include "backup/sealing.h"

#include <openssl/cms.h>
#include <openssl/ec.h>
#include <openssl/err.h>

#include <functional>
#include <memory>

#include "config/openssl.h"

namespace quorate::backup {
namespace {

using Envelope = std::unique_ptr<CMS_ContentInfo, decltype(&CMS_ContentInfo_free)>;

constexpr std::string_view kSealingKeyName = "backup";

Envelope new_envelope() {
  Envelope envelope(CMS_AuthEnvelopedData_create(EVP_aes_256_gcm()), &CMS_ContentInfo_free);
  ensure(envelope && CMS_set_detached(envelope.get(), 0) == 1, "OpenSSL makes an envelope");
  return envelope;
}

Bytes close_envelope(CMS_ContentInfo& envelope, std::string_view plain) {
  const openssl::Owned<BIO> input(
      BIO_new_mem_buf(plain.empty() ? "" : plain.data(), static_cast<int>(plain.size())));
  ensure(CMS_final(&envelope, input.get(), nullptr, CMS_BINARY) == 1, "OpenSSL seals an envelope");
  const int size = i2d_CMS_ContentInfo(&envelope, nullptr);
  ensure(size > 0, "an envelope can be written");
  Bytes der(static_cast<std::size_t>(size), '\0');
  auto* cursor = reinterpret_cast<unsigned char*>(der.data());
  i2d_CMS_ContentInfo(&envelope, &cursor);
  return der;
}

std::optional<Bytes> open_envelope(std::string_view sealed,
                                   const std::function<bool(CMS_ContentInfo*)>& unlock) {
  const unsigned char* cursor = openssl::octets(sealed);
  const Envelope envelope(d2i_CMS_ContentInfo(nullptr, &cursor, std::ssize(sealed)),
                          &CMS_ContentInfo_free);
  const openssl::Owned<BIO> output(BIO_new(BIO_s_mem()));
  const bool opened =
      envelope && cursor == openssl::octets(sealed) + sealed.size() &&
      OBJ_obj2nid(CMS_get0_type(envelope.get())) == NID_id_smime_ct_authEnvelopedData &&
      unlock(envelope.get()) &&
      CMS_decrypt(envelope.get(), nullptr, nullptr, nullptr, output.get(), CMS_BINARY) == 1;
  ERR_clear_error();
  if (!opened) return std::nullopt;
  Bytes plain(BIO_ctrl_pending(output.get()), '\0');
  BIO_read(output.get(), plain.data(), static_cast<int>(plain.size()));
  return plain;
}

/// OpenSSL takes over the memory.
unsigned char* given_away(std::string_view bytes) {
  return static_cast<unsigned char*>(OPENSSL_memdup(bytes.data(), bytes.size()));
}

}  // namespace

Result<Bytes> seal_to(std::span<const Bytes> certificates, std::string_view plain) {
  const Envelope envelope = new_envelope();
  bool addressed = false;
  for (const Bytes& der : certificates) {
    if (!check_certificate(der)) continue;
    CMS_RecipientInfo* recipient = CMS_add1_recipient_cert(
        envelope.get(), openssl::certificate_from_der(der).get(), CMS_KEY_PARAM);
    // OpenSSL would derive the wrapping key with SHA-1.
    if (recipient == nullptr ||
        EVP_PKEY_CTX_set_ecdh_kdf_md(CMS_RecipientInfo_get0_pkey_ctx(recipient), EVP_sha256()) <=
            0) {
      ERR_clear_error();
      return invalid("OpenSSL cannot seal to the certificate " + fingerprint(der));
    }
    addressed = true;
  }
  if (!addressed) return invalid("there is no certificate to seal it to");
  return close_envelope(*envelope, plain);
}

std::optional<Bytes> unseal_as(const Identity& holder, std::string_view sealed) {
  const auto key = openssl::key_from_pem(holder.key_pem);
  const auto certificate = openssl::certificate_from_der(holder.certificate);
  return open_envelope(sealed, [&](CMS_ContentInfo* envelope) {
    return key && certificate && CMS_decrypt_set1_pkey(envelope, key.get(), certificate.get()) == 1;
  });
}

Bytes seal_with(std::string_view key, std::string_view plain) {
  const Envelope envelope = new_envelope();
  ensure(CMS_add0_recipient_key(envelope.get(), NID_id_aes256_wrap, given_away(key), key.size(),
                                given_away(kSealingKeyName), kSealingKeyName.size(), nullptr,
                                nullptr, nullptr) != nullptr,
         "OpenSSL takes a key of 32 bytes");
  return close_envelope(*envelope, plain);
}

std::optional<Bytes> unseal_with(std::string_view key, std::string_view sealed) {
  Bytes copy(key);
  return open_envelope(sealed, [&](CMS_ContentInfo* envelope) {
    return CMS_decrypt_set1_key(envelope, reinterpret_cast<unsigned char*>(copy.data()),
                                copy.size(), openssl::octets(kSealingKeyName),
                                kSealingKeyName.size()) == 1;
  });
}

}  // namespace quorate::backup
