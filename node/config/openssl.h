// Owning pointers to OpenSSL's objects, and reading keys and certificates into them.
#pragma once

#include <openssl/evp.h>
#include <openssl/x509.h>

#include <memory>
#include <string_view>

namespace quorate::openssl {

struct Free {
  void operator()(BIO* bio) const { BIO_free(bio); }
  void operator()(EVP_PKEY* key) const { EVP_PKEY_free(key); }
  void operator()(EVP_PKEY_CTX* context) const { EVP_PKEY_CTX_free(context); }
  void operator()(X509* certificate) const { X509_free(certificate); }
  void operator()(X509_EXTENSION* extension) const { X509_EXTENSION_free(extension); }
};

template <class T>
using Owned = std::unique_ptr<T, Free>;

[[nodiscard]] inline const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

/// Null unless it is an unencrypted private key.
[[nodiscard]] Owned<EVP_PKEY> key_from_pem(std::string_view pem);
/// Null unless it is a certificate.
[[nodiscard]] Owned<X509> certificate_from_der(std::string_view der);

}  // namespace quorate::openssl
