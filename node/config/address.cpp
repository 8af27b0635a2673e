#include "config/address.h"

#include <arpa/inet.h>

#include <algorithm>
#include <cctype>
#include <optional>

#include "core/text.h"

namespace quorate {
namespace {

std::optional<in_addr> as_ipv4(const std::string& host) {
  in_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ? std::optional(address) : std::nullopt;
}

std::optional<in6_addr> as_ipv6(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET6, host.c_str(), &address) == 1 ? std::optional(address) : std::nullopt;
}

bool is_label(const std::string& label) {
  return !label.empty() && label.size() <= 63 && std::ranges::all_of(label, [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_';
  });
}

bool is_name(std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  // Digits and dots alone are a mistyped IPv4 address, which a resolver might guess at.
  return host.size() <= 253 && host.find_first_not_of("0123456789.") != std::string_view::npos &&
         std::ranges::all_of(split(host, '.'), is_label);
}

}  // namespace

Result<std::string> parse_host(std::string_view text) {
  std::string host = lower_case(trimmed(text));
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const bool one_word = std::ranges::all_of(host, [](unsigned char c) { return std::isgraph(c); });
  if (one_word && (as_ipv6(host) || (!bracketed && (as_ipv4(host) || is_name(host))))) return host;
  return invalid(in_quotes(text) + " is neither a host name nor an IP address");
}

Result<Address> parse_address(std::string_view text) {
  text = trimmed(text);
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos || colon == 0 || text.ends_with(']')) {
    return invalid(in_quotes(text) + " must be HOST:PORT, such as 127.0.0.1:7400");
  }
  auto host = parse_host(text.substr(0, colon));
  if (text.find(':') != colon && !text.starts_with('[')) {
    return invalid(in_quotes(text) + " must be HOST:PORT, with an IPv6 host as in [::1]:7400");
  }
  if (!host) return failure(host.error());
  const auto port = parse_count(text.substr(colon + 1), 1, 65535);
  if (!port) return invalid("the port in " + in_quotes(text) + " must be from 1 to 65535");
  return Address{.host = std::move(*host), .port = static_cast<std::uint16_t>(*port)};
}

Result<Address> parse_member_address(std::string_view text) {
  auto address = parse_address(text);
  if (!address) return address;
  const auto ipv6 = as_ipv6(address->host);
  if (address->host != "0.0.0.0" && !(ipv6 && IN6_IS_ADDR_UNSPECIFIED(&*ipv6))) return address;
  return invalid(in_quotes(address->host) +
                 " names no machine; give the host that the others connect to");
}

std::string to_string(const Address& address) {
  const bool ipv6 = address.host.find(':') != std::string::npos;
  return (ipv6 ? "[" + address.host + "]" : address.host) + ":" + std::to_string(address.port);
}

bool is_ip_address(const std::string& host) {
  return as_ipv4(host) || as_ipv6(host);
}

bool is_loopback(const std::string& host) {
  if (const auto ipv4 = as_ipv4(host)) return ntohl(ipv4->s_addr) >> 24U == IN_LOOPBACKNET;
  if (const auto ipv6 = as_ipv6(host)) return IN6_IS_ADDR_LOOPBACK(&*ipv6);
  return host == "localhost";
}

std::string grpc_target(std::string_view address) {
  const auto parsed = parse_address(address);
  if (parsed && as_ipv4(parsed->host)) return "ipv4:" + to_string(*parsed);
  if (parsed && as_ipv6(parsed->host)) return "ipv6:" + to_string(*parsed);
  return "dns:///" + std::string(address);
}

}  // namespace quorate
