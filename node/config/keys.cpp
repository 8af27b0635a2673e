#include "config/keys.h"

#include <openssl/err.h>

#include "core/limits.h"

namespace quorate {

OpensslKeys::OpensslKeys(const Identity& identity) {
  const auto key = openssl::key_from_pem(identity.key_pem);
  ensure(key != nullptr, "the member's key was checked when it was read");
  signer_.reset(EVP_PKEY_CTX_new(key.get(), nullptr));
  ensure(signer_ && EVP_PKEY_sign_init(signer_.get()) == 1, "OpenSSL can sign with a P-256 key");
}

Signature OpensslKeys::sign(const Hash& cluster, const Statement& statement) {
  const Hash digest = sha256(signed_bytes(cluster, statement));
  Signature signature(limits::kSignatureBytes, '\0');
  std::size_t size = signature.size();
  ensure(EVP_PKEY_sign(signer_.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                       digest.bytes.data(), digest.bytes.size()) == 1,
         "OpenSSL signs a digest");
  signature.resize(size);
  return signature;
}

bool OpensslKeys::verify(const Bytes& certificate, const Hash& cluster, const Statement& statement,
                         const Signature& signature) {
  const Hash digest = sha256(signed_bytes(cluster, statement));
  EVP_PKEY_CTX* context = verifier(certificate);
  const bool good = context != nullptr && signature.size() <= limits::kSignatureBytes &&
                    EVP_PKEY_verify(context, openssl::octets(signature), signature.size(),
                                    digest.bytes.data(), digest.bytes.size()) == 1;
  // A failure that stays queued would be blamed on this thread's next TLS call.
  if (!good) ERR_clear_error();
  return good;
}

EVP_PKEY_CTX* OpensslKeys::verifier(const Bytes& certificate) {
  if (const auto known = verifiers_.find(certificate); known != verifiers_.end()) {
    return known->second.get();
  }
  // Members come and go, and catching up may pass through many epochs.
  if (verifiers_.size() >= 2 * limits::kMembers) verifiers_.clear();
  Context context;
  if (const auto parsed = openssl::certificate_from_der(certificate)) {
    if (EVP_PKEY* key = X509_get0_pubkey(parsed.get()))
      context.reset(EVP_PKEY_CTX_new(key, nullptr));
  }
  if (context && EVP_PKEY_verify_init(context.get()) != 1) context.reset();
  return verifiers_.emplace(certificate, std::move(context)).first->second.get();
}

Act sign_act(const Identity& signer, const Hash& cluster, Deed deed, Bytes nonce, Position expiry) {
  Act act{.signer = signer.certificate,
          .nonce = std::move(nonce),
          .expiry = expiry,
          .deed = std::move(deed)};
  act.signature = OpensslKeys(signer).sign(cluster, act.statement());
  return act;
}

}  // namespace quorate
