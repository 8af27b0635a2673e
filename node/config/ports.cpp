#include "config/ports.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cerrno>
#include <memory>
#include <random>
#include <string>

#include "config/files.h"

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

/// 0, or the `errno` of the step that failed.
int try_to_bind(const addrinfo& address) {
  const Descriptor socket(::socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  // As the server will, so that the last run's closed connections do not count.
  const int reuse = 1;
  const bool bound =
      socket && ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse) == 0 &&
      ::bind(socket.get(), address.ai_addr, address.ai_addrlen) == 0;
  return bound ? 0 : errno;
}

}  // namespace

Result<> check_can_listen(const Address& address) {
  const std::string prefix = "cannot listen on " + to_string(address) + ": ";
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int unresolved =
      ::getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &first);
  if (unresolved != 0) return invalid(prefix + ::gai_strerror(unresolved));
  const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> owner(first, ::freeaddrinfo);
  bool usable = false;
  int cause = 0;
  for (const addrinfo* candidate = first; candidate != nullptr; candidate = candidate->ai_next) {
    cause = try_to_bind(*candidate);
    if (cause == EADDRINUSE) {
      return failure(ErrorCode::refused, prefix + "the port is in use; stop what is using it");
    }
    usable = usable || cause == 0;
  }
  if (usable) return {};
  return invalid(prefix + system_message(cause) + "; check 'listen' in node.toml");
}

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
