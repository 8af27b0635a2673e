#include "config/identity.h"

#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include <array>
#include <cctype>
#include <ctime>

#include "config/openssl.h"
#include "core/hash.h"
#include "core/text.h"

namespace quorate {
namespace {

using openssl::octets;
using openssl::Owned;

/// A failure that stays queued would be blamed on this thread's next TLS call.
template <class T>
Owned<T> checked(T* parsed) {
  if (parsed == nullptr) ERR_clear_error();
  return Owned<T>(parsed);
}

Owned<BIO> memory() {
  Owned<BIO> bio(BIO_new(BIO_s_mem()));
  ensure(bio != nullptr, "OpenSSL has memory");
  return bio;
}

/// Editors indent the lines of a block that is pasted into a settings file.
Owned<BIO> pem_reader(std::string_view pem) {
  Owned<BIO> bio = memory();
  for (const std::string& line : split(pem, '\n')) {
    if (!line.empty()) BIO_puts(bio.get(), (line + "\n").c_str());
  }
  BIO_set_mem_eof_return(bio.get(), 0);
  return bio;
}

std::string contents(const Owned<BIO>& bio) {
  char* data = nullptr;
  const auto size = BIO_get_mem_data(bio.get(), &data);
  return {data, static_cast<std::size_t>(size)};
}

/// OpenSSL would otherwise ask on the terminal.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*context*/) {
  return -1;
}

Bytes to_der(const X509& certificate) {
  const Owned<BIO> out = memory();
  ensure(i2d_X509_bio(out.get(), &certificate) == 1, "a certificate can be written");
  return contents(out);
}

std::string key_to_pem(const EVP_PKEY& key) {
  const Owned<BIO> out = memory();
  ensure(PEM_write_bio_PrivateKey(out.get(), &key, nullptr, nullptr, 0, nullptr, nullptr) == 1,
         "a key can be written");
  return contents(out);
}

bool is_p256(const EVP_PKEY& key) {
  std::array<char, 64> group{};
  return EVP_PKEY_get_group_name(&key, group.data(), group.size(), nullptr) == 1 &&
         std::string_view(group.data()) == SN_X9_62_prime256v1;
}

bool add_name(X509_NAME* name, int field, std::string_view text) {
  return X509_NAME_add_entry_by_NID(name, field, MBSTRING_UTF8, octets(text),
                                    static_cast<int>(text.size()), -1, 0) == 1;
}

bool add_extension(X509* certificate, int kind, const std::string& value) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, certificate, certificate, nullptr, nullptr, 0);
  const Owned<X509_EXTENSION> extension(
      X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()));
  return extension && X509_add_ext(certificate, extension.get(), -1) == 1;
}

bool fill_certificate(X509* certificate, EVP_PKEY* key, std::string_view holder) {
  X509_NAME* subject = X509_get_subject_name(certificate);
  const std::uint64_t serial = 1 + std::stoull(sha256(random_bytes(16)).brief(), nullptr, 16);
  // The dates leave no room for a wrong clock to matter; the last is RFC 5280's "no expiry".
  return X509_set_version(certificate, X509_VERSION_3) == 1 &&
         ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), serial) == 1 &&
         ASN1_TIME_set_string_X509(X509_getm_notBefore(certificate), "19700101000000Z") == 1 &&
         ASN1_TIME_set_string_X509(X509_getm_notAfter(certificate), "99991231235959Z") == 1 &&
         add_name(subject, NID_organizationalUnitName, holder) &&
         add_name(subject, NID_commonName, kCertificateName) &&
         X509_set_issuer_name(certificate, subject) == 1 &&
         X509_set_pubkey(certificate, key) == 1 &&
         // Not an authority, so pinning it trusts nothing else that its key may sign.
         add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE") &&
         add_extension(certificate, NID_subject_key_identifier, "hash") &&
         add_extension(certificate, NID_authority_key_identifier, "keyid:always") &&
         add_extension(certificate, NID_subject_alt_name, std::string("DNS:") + kCertificateName) &&
         X509_sign(certificate, key, EVP_sha256()) > 0;
}

}  // namespace

Owned<EVP_PKEY> openssl::key_from_pem(std::string_view pem) {
  return checked(PEM_read_bio_PrivateKey(pem_reader(pem).get(), nullptr, no_passphrase, nullptr));
}

Owned<X509> openssl::certificate_from_der(std::string_view der) {
  const unsigned char* cursor = octets(der);
  return checked(d2i_X509(nullptr, &cursor, std::ssize(der)));
}

Result<std::string> parse_name(std::string_view text) {
  constexpr std::string_view kAllowed = "abcdefghijklmnopqrstuvwxyz0123456789-_.@";
  std::string name = lower_case(trimmed(text));
  if (name.empty() || name.size() > 64 || name.find_first_not_of(kAllowed) != std::string::npos) {
    return invalid(in_quotes(text) + " is not a name: use 1 to 64 letters, digits or '-_.@'");
  }
  return name;
}

Identity make_identity(std::string_view holder) {
  const Owned<EVP_PKEY> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  const Owned<X509> certificate(X509_new());
  ensure(key && certificate && fill_certificate(certificate.get(), key.get(), holder),
         "OpenSSL makes a P-256 certificate");
  return {.key_pem = key_to_pem(*key), .certificate = to_der(*certificate)};
}

Result<Identity> parse_identity(std::string_view key_pem, std::string_view certificate_pem) {
  const auto key = openssl::key_from_pem(key_pem);
  if (!key) return invalid("the key is damaged, or is not an unencrypted private key in PEM");
  if (!is_p256(*key)) return invalid("the key is not a P-256 key");
  auto der = certificate_from_pem(certificate_pem);
  if (!der) return failure(der.error());
  if (X509_check_private_key(openssl::certificate_from_der(*der).get(), key.get()) != 1) {
    ERR_clear_error();
    return invalid("the key and the certificate do not belong together");
  }
  return Identity{.key_pem = key_to_pem(*key), .certificate = std::move(*der)};
}

Result<> check_certificate(std::string_view der) {
  const auto certificate = openssl::certificate_from_der(der);
  if (!certificate || to_der(*certificate) != der)
    return invalid("the certificate is damaged, or is not X.509");
  EVP_PKEY* key = X509_get0_pubkey(certificate.get());
  const bool p256 = key != nullptr && is_p256(*key);
  const bool self_signed = p256 && X509_verify(certificate.get(), key) == 1;
  ERR_clear_error();
  if (!p256) return invalid("the certificate's key is not a P-256 key");
  if (!self_signed) return invalid("the certificate is not signed with its own key");
  return {};
}

Result<> check_member_certificate(std::string_view der) {
  if (auto checked = check_certificate(der); !checked) return checked;
  const auto certificate = openssl::certificate_from_der(der);
  const bool named = X509_check_host(certificate.get(), kCertificateName, 0, 0, nullptr) == 1;
  const bool current = X509_cmp_current_time(X509_get0_notBefore(certificate.get())) < 0 &&
                       X509_cmp_current_time(X509_get0_notAfter(certificate.get())) > 0;
  ERR_clear_error();
  if (!named) return invalid("a member's certificate must be for the host name 'quorate'");
  if (!current) return invalid("the certificate has expired, or is not valid yet");
  return {};
}

std::optional<Duration> expiry_of(std::string_view der) {
  constexpr int kNoExpiryYear = 9999 - 1900;
  const auto certificate = openssl::certificate_from_der(der);
  std::tm end{};
  const bool read =
      certificate && ASN1_TIME_to_tm(X509_get0_notAfter(certificate.get()), &end) == 1;
  ERR_clear_error();
  if (!read || end.tm_year >= kNoExpiryYear) return std::nullopt;
  return std::chrono::seconds(timegm(&end));
}

Bytes key_mark(std::string_view der) {
  // A point starts with one byte for its form, and in every form its x follows.
  constexpr std::size_t kCoordinateBytes = 32;
  const auto certificate = openssl::certificate_from_der(der);
  const ASN1_BIT_STRING* point = X509_get0_pubkey_bitstr(certificate.get());
  const std::string_view bytes(reinterpret_cast<const char*>(ASN1_STRING_get0_data(point)),
                               static_cast<std::size_t>(ASN1_STRING_length(point)));
  return Bytes(bytes.substr(1, kCoordinateBytes));
}

std::string to_pem(const char* label, std::string_view bytes) {
  const Owned<BIO> out = memory();
  PEM_write_bio(out.get(), label, "", octets(bytes), std::ssize(bytes));
  return contents(out);
}

Result<Bytes> from_pem(const char* label, std::string_view pem) {
  unsigned char* data = nullptr;
  long size = 0;
  if (PEM_bytes_read_bio(&data, &size, nullptr, label, pem_reader(pem).get(), no_passphrase,
                         nullptr) != 1) {
    ERR_clear_error();
    return invalid("it is damaged, or is not a PEM block named " + std::string(label));
  }
  Bytes bytes(reinterpret_cast<const char*>(data), static_cast<std::size_t>(size));
  OPENSSL_free(data);
  return bytes;
}

std::string certificate_to_pem(std::string_view der) {
  return to_pem(PEM_STRING_X509, der);
}

Result<Bytes> certificate_from_pem(std::string_view pem) {
  const auto certificate =
      checked(PEM_read_bio_X509(pem_reader(pem).get(), nullptr, no_passphrase, nullptr));
  if (!certificate) return invalid("the certificate is damaged, or is not X.509 in PEM");
  return to_der(*certificate);
}

std::string fingerprint(std::string_view der) {
  std::string out;
  for (const char digit : sha256(der).hex()) {
    if (out.size() % 3 == 2) out += ':';
    out += static_cast<char>(std::toupper(digit));
  }
  return out;
}

Bytes random_bytes(std::size_t count) {
  Bytes bytes(count, '\0');
  ensure(RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), static_cast<int>(count)) == 1,
         "OpenSSL has randomness");
  return bytes;
}

}  // namespace quorate
