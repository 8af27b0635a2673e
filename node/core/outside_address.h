// How the setting `ordering` names a service that runs elsewhere.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/result.h"

namespace quorate {

enum class OutsideKind : std::uint8_t { etcd, fabric };

struct OutsideAddress {
  OutsideKind kind = OutsideKind::etcd;
  /// "HOST:PORT" each. They are servers of one and the same service.
  std::vector<std::string> endpoints;
  /// Fabric's.
  std::string channel;
};

/// Whether a candidate is meant to be such an address, and not an engine's name.
[[nodiscard]] bool is_outside(std::string_view candidate);
/// "etcd://HOST:PORT" or "fabric://HOST:PORT/CHANNEL", with "+HOST:PORT" for each further server.
[[nodiscard]] Result<OutsideAddress> parse_outside_address(std::string_view text);
[[nodiscard]] std::string to_string(const OutsideAddress& address);
/// "etcd" or "fabric" for an outside service, and an engine's name as it is.
[[nodiscard]] std::string_view short_name(std::string_view candidate);

}  // namespace quorate
