#include "core/outside_address.h"

#include "core/limits.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr std::string_view kSchemeEnd = "://";
constexpr std::size_t kMostEndpoints = 9;
constexpr std::size_t kLongestChannel = 249;

bool is_made_of(std::string_view text, std::string_view signs) {
  return !text.empty() && text.find_first_not_of(signs) == std::string_view::npos;
}

Result<std::string> parse_endpoint(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  const std::string_view host = text.substr(0, colon);
  const bool is_host = host.starts_with('[') && host.ends_with(']')
                           ? is_made_of(host.substr(1, host.size() - 2), "0123456789abcdef:.")
                           : is_made_of(host, "abcdefghijklmnopqrstuvwxyz0123456789-_.");
  if (colon == std::string_view::npos || !is_host || text.size() > limits::kAddressBytes) {
    return invalid(in_quotes(text) + " must be HOST:PORT");
  }
  const auto port = parse_count(text.substr(colon + 1), 1, 65535);
  if (!port) return invalid("the port in " + in_quotes(text) + " must be from 1 to 65535");
  return std::string(host) + ":" + std::to_string(*port);
}

}  // namespace

bool is_outside(std::string_view candidate) {
  return candidate.find(kSchemeEnd) != std::string_view::npos;
}

std::string_view short_name(std::string_view candidate) {
  return candidate.substr(0, candidate.find(kSchemeEnd));
}

Result<OutsideAddress> parse_outside_address(std::string_view text) {
  const std::string lower = lower_case(trimmed(text));
  const std::string_view scheme = short_name(lower);
  if (!is_outside(lower) || (scheme != "etcd" && scheme != "fabric")) {
    return invalid(in_quotes(text) + " must be etcd://HOST:PORT or fabric://HOST:PORT/CHANNEL");
  }
  // The text is not repeated, since it may hold a password.
  if (lower.find('@') != std::string::npos) {
    return invalid("an outside service's credentials belong in node.toml, not in its address");
  }
  const std::string rest = lower.substr(scheme.size() + kSchemeEnd.size());
  const std::size_t slash = rest.find('/');
  OutsideAddress address{.kind = scheme == "etcd" ? OutsideKind::etcd : OutsideKind::fabric,
                         .channel = slash == std::string::npos ? "" : rest.substr(slash + 1)};
  for (const std::string& piece : split(rest.substr(0, slash), '+')) {
    const auto endpoint = parse_endpoint(piece);
    if (!endpoint) return invalid("in " + in_quotes(text) + ", " + endpoint.error().message);
    address.endpoints.push_back(*endpoint);
  }
  if (address.endpoints.size() > kMostEndpoints) {
    return invalid("an outside service may have at most 9 endpoints");
  }
  const std::string& channel = address.channel;
  if (address.kind == OutsideKind::etcd) {
    if (!channel.empty()) return invalid(in_quotes(text) + " must end with its port");
  } else if (!is_made_of(channel, "abcdefghijklmnopqrstuvwxyz0123456789-.") || channel[0] < 'a' ||
             channel.size() > kLongestChannel) {
    return invalid(in_quotes(text) +
                   " must end with /CHANNEL: a letter, then letters, digits, dots and dashes");
  }
  return address;
}

std::string to_string(const OutsideAddress& address) {
  std::string text = address.kind == OutsideKind::etcd ? "etcd://" : "fabric://";
  for (const std::string& endpoint : address.endpoints) text += endpoint + "+";
  text.pop_back();
  return address.channel.empty() ? text : text + "/" + address.channel;
}

}  // namespace quorate
