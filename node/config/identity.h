// A member's or user's P-256 key and its self-signed certificate.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/result.h"
#include "core/types.h"

namespace quorate {

/// The host name in every certificate, which TLS clients must ask for. A certificate is trusted
/// because it is listed, never for its name.
inline constexpr const char* kCertificateName = "quorate";

struct Identity {
  std::string key_pem;
  /// In DER, as an epoch lists it.
  Bytes certificate;
};

/// A member's or user's name: up to 64 letters, digits and the signs "-_.@", in lower case.
[[nodiscard]] Result<std::string> parse_name(std::string_view text);

/// A fresh key, with a certificate that never expires. `holder` is a name, and only informs people.
[[nodiscard]] Identity make_identity(std::string_view holder);
/// Checks that the key is a P-256 key and that the certificate belongs to it.
[[nodiscard]] Result<Identity> parse_identity(std::string_view key_pem,
                                              std::string_view certificate_pem);

/// Accepts exactly one certificate in DER, self-signed with a P-256 key.
[[nodiscard]] Result<> check_certificate(std::string_view der);
/// The same, and TLS clients must be able to pin it: it is in date, and names `kCertificateName`.
[[nodiscard]] Result<> check_member_certificate(std::string_view der);
/// When it expires, since 1970. Nothing if it never does, or cannot be read.
[[nodiscard]] std::optional<Duration> expiry_of(std::string_view der);
/// Bytes that every certificate of the same key contains. `der` has passed `check_certificate`.
[[nodiscard]] Bytes key_mark(std::string_view der);

/// Any bytes as a PEM block, and back.
[[nodiscard]] std::string to_pem(const char* label, std::string_view bytes);
[[nodiscard]] Result<Bytes> from_pem(const char* label, std::string_view pem);

[[nodiscard]] std::string certificate_to_pem(std::string_view der);
[[nodiscard]] Result<Bytes> certificate_from_pem(std::string_view pem);
/// SHA-256 of the DER, as `openssl x509 -fingerprint -sha256` prints it.
[[nodiscard]] std::string fingerprint(std::string_view der);

/// From OpenSSL's generator, fit for secrets.
[[nodiscard]] Bytes random_bytes(std::size_t count);

}  // namespace quorate
