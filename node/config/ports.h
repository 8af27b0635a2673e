// Free loopback ports for a cluster that lives as long as its process.
#pragma once

#include <cstdint>
#include <vector>

#include "config/descriptor.h"
#include "core/result.h"

namespace quorate {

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
