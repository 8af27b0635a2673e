#include "runtime/outside/fabric_signer.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/err.h>

#include "config/files.h"
#include "config/identity.h"
#include "core/hash.h"
#include "runtime/loop.h"

namespace quorate::outside {
namespace {

using Number = std::unique_ptr<BIGNUM, decltype(&BN_free)>;

/// Of the two signatures that ECDSA allows, Fabric accepts only the one with the lower s.
Bytes with_low_s(const EVP_PKEY& key, std::string_view der) {
  const unsigned char* cursor = openssl::octets(der);
  const std::unique_ptr<ECDSA_SIG, decltype(&ECDSA_SIG_free)> signature(
      d2i_ECDSA_SIG(nullptr, &cursor, static_cast<long>(der.size())), ECDSA_SIG_free);
  BIGNUM* order = nullptr;
  EVP_PKEY_get_bn_param(&key, OSSL_PKEY_PARAM_EC_ORDER, &order);
  Number other(order, BN_free);
  ensure(signature && other &&
             BN_sub(other.get(), other.get(), ECDSA_SIG_get0_s(signature.get())) == 1,
         "OpenSSL reads its own signature");
  if (BN_cmp(ECDSA_SIG_get0_s(signature.get()), other.get()) <= 0) return Bytes(der);
  ECDSA_SIG_set0(signature.get(), BN_dup(ECDSA_SIG_get0_r(signature.get())), other.release());
  Bytes low(static_cast<std::size_t>(i2d_ECDSA_SIG(signature.get(), nullptr)), '\0');
  auto* out = reinterpret_cast<unsigned char*>(low.data());
  i2d_ECDSA_SIG(signature.get(), &out);
  return low;
}

}  // namespace

Result<FabricSigner> FabricSigner::read(const std::string& msp_id, const std::filesystem::path& msp,
                                        std::string_view tls_certificate) {
  const std::vector<std::filesystem::path> files = entries_of(msp / "signcerts");
  if (files.empty()) return invalid(shown(msp / "signcerts") + " holds no certificate");
  const auto pem = read_file(files.front());
  if (!pem) return failure(pem.error());
  const auto certificate =
      openssl::certificate_from_der(from_pem("CERTIFICATE", *pem).value_or(Bytes()));
  if (!certificate) return invalid(shown(files.front()) + " is no certificate in PEM");

  FabricSigner signer;
  for (const std::filesystem::path& file : entries_of(msp / "keystore")) {
    auto key = openssl::key_from_pem(read_file(file).value_or(""));
    if (key && EVP_PKEY_is_a(key.get(), "EC") == 1 &&
        X509_check_private_key(certificate.get(), key.get()) == 1) {
      signer.key_ = std::move(key);
    }
  }
  // A failure that stays queued would be blamed on this thread's next TLS call.
  ERR_clear_error();
  if (!signer.key_) {
    return invalid(shown(msp / "keystore") + " holds no ECDSA key for " + shown(files.front()));
  }
  fabric::Identity identity;
  identity.set_msp_id(msp_id);
  identity.set_certificate(*pem);
  signer.creator_ = identity.SerializeAsString();
  if (!tls_certificate.empty()) {
    signer.tls_hash_ = sha256(from_pem("CERTIFICATE", tls_certificate).value_or(Bytes())).view();
  }
  return signer;
}

Bytes FabricSigner::sign(std::string_view bytes) const {
  const Hash digest = sha256(bytes);
  const openssl::Owned<EVP_PKEY_CTX> context(EVP_PKEY_CTX_new(key_.get(), nullptr));
  Bytes der(static_cast<std::size_t>(EVP_PKEY_get_size(key_.get())), '\0');
  std::size_t size = der.size();
  ensure(context && EVP_PKEY_sign_init(context.get()) == 1 &&
             EVP_PKEY_sign(context.get(), reinterpret_cast<unsigned char*>(der.data()), &size,
                           digest.bytes.data(), digest.bytes.size()) == 1,
         "OpenSSL signs with a key that it has read");
  der.resize(size);
  return with_low_s(*key_, der);
}

Bytes FabricSigner::envelope(fabric::ChannelHeader header, Bytes data) const {
  constexpr std::size_t kNonceBytes = 24;
  const Bytes nonce = random_bytes(kNonceBytes);
  header.mutable_timestamp()->set_seconds(read_clocks().wall / std::chrono::seconds(1));
  header.set_tx_id(sha256({nonce, creator_}).hex());
  header.set_tls_cert_hash(tls_hash_);
  fabric::Payload payload;
  *payload.mutable_header()->mutable_channel() = std::move(header);
  payload.mutable_header()->mutable_signature()->set_creator(creator_);
  payload.mutable_header()->mutable_signature()->set_nonce(nonce);
  payload.set_data(std::move(data));
  fabric::Envelope envelope;
  envelope.set_payload(payload.SerializeAsString());
  envelope.set_signature(sign(envelope.payload()));
  return envelope.SerializeAsString();
}

std::size_t FabricSigner::overhead() const {
  return creator_.size() + limits::kKiB;
}

}  // namespace quorate::outside
