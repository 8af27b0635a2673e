// Network addresses as people write them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/result.h"

namespace quorate {

struct Address {
  /// A name, an IPv4 address, or an IPv6 address without brackets.
  std::string host;
  std::uint16_t port = 0;

  friend bool operator==(const Address&, const Address&) = default;
};

/// "db1.example.org", "10.0.0.1", "::1" or "[::1]".
[[nodiscard]] Result<std::string> parse_host(std::string_view text);
/// "HOST:PORT", with an IPv6 host in brackets.
[[nodiscard]] Result<Address> parse_address(std::string_view text);
/// The same for where others connect to a member, which cannot be "all interfaces".
[[nodiscard]] Result<Address> parse_member_address(std::string_view text);
[[nodiscard]] std::string to_string(const Address& address);
[[nodiscard]] bool is_ip_address(const std::string& host);
[[nodiscard]] bool is_loopback(const std::string& host);
/// The address as a gRPC target, in which no host can be taken for a scheme such as "unix".
[[nodiscard]] std::string grpc_target(std::string_view address);

}  // namespace quorate
