#include "config/ports.h"

#include <netinet/in.h>
#include <sys/socket.h>

#include <random>
#include <string>

namespace quorate {
namespace {

constexpr std::size_t kLowest = 20000;
constexpr std::size_t kHighest = 32000;
constexpr int kAttempts = 200;

Descriptor bound_socket(int type, std::size_t port) {
  Descriptor socket(::socket(AF_INET, type | SOCK_CLOEXEC, 0));
  const sockaddr_in address{.sin_family = AF_INET,
                            .sin_port = htons(static_cast<std::uint16_t>(port)),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return Descriptor();
  }
  return socket;
}

}  // namespace

Result<PortRange> PortRange::reserve(std::size_t count) {
  std::random_device entropy;
  for (int attempt = 0; attempt < kAttempts && count < kHighest - kLowest; ++attempt) {
    const std::size_t first = kLowest + (entropy() % (kHighest - kLowest - count));
    PortRange range;
    range.first_ = static_cast<std::uint16_t>(first);
    for (std::size_t port = first; port < first + count; ++port) {
      // The UDP port of the same number is the claim: it leaves the TCP one free, and the kernel
      // releases it however the process ends.
      Descriptor claim = bound_socket(SOCK_DGRAM, port);
      if (!claim || !bound_socket(SOCK_STREAM, port)) break;
      range.claims_.push_back(std::move(claim));
    }
    if (range.claims_.size() == count) return range;
  }
  return failure(ErrorCode::unavailable,
                 "found no " + std::to_string(count) + " free ports in a row on 127.0.0.1, from " +
                     std::to_string(kLowest) + " to " + std::to_string(kHighest));
}

}  // namespace quorate
