// Signatures by ECDSA over P-256 and SHA-256, from OpenSSL.
#pragma once

#include <map>

#include "config/identity.h"
#include "config/openssl.h"
#include "core/act.h"
#include "core/statement.h"

namespace quorate {

/// For one thread. It keeps a prepared context per key, as making one costs more than using it.
class OpensslKeys final : public Keys {
 public:
  /// `identity` comes from `make_identity` or `parse_identity`.
  explicit OpensslKeys(const Identity& identity);

  [[nodiscard]] Signature sign(const Hash& cluster, const Statement& statement) override;
  [[nodiscard]] bool verify(const Bytes& certificate, const Hash& cluster,
                            const Statement& statement, const Signature& signature) override;

 private:
  using Context = openssl::Owned<EVP_PKEY_CTX>;

  /// Null if the certificate is unusable.
  [[nodiscard]] EVP_PKEY_CTX* verifier(const Bytes& certificate);

  Context signer_;
  std::map<Bytes, Context> verifiers_;
};

/// A join takes an empty `nonce` and an `expiry` of 0.
[[nodiscard]] Act sign_act(const Identity& signer, const Hash& cluster, Deed deed, Bytes nonce,
                           Position expiry);

}  // namespace quorate
