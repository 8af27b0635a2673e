// Listening on a port, and finding free ones.
#pragma once

#include <cstdint>
#include <vector>

#include "config/address.h"
#include "config/descriptor.h"
#include "core/result.h"

namespace quorate {

/// A listening socket that never blocks, for each of the host's addresses that is on this machine.
/// "0.0.0.0" and "::" both stand for all interfaces. A port in use is `refused`.
[[nodiscard]] Result<std::vector<Descriptor>> listen_on(const Address& address);

/// Consecutive TCP ports on 127.0.0.1. They lie below the range that the kernel gives to outgoing
/// connections, and no other `PortRange` of any process gets them while this one lives, so a member
/// may stop and listen again.
class PortRange {
 public:
  [[nodiscard]] static Result<PortRange> reserve(std::size_t count);

  [[nodiscard]] std::uint16_t first() const { return first_; }

 private:
  std::uint16_t first_ = 0;
  std::vector<Descriptor> claims_;
};

}  // namespace quorate
