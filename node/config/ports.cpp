#include "config/ports.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cerrno>
#include <memory>
#include <random>
#include <set>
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

bool set_option(const Descriptor& socket, int level, int name, int value) {
  return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

/// On failure `errno` says why.
bool start_listening(const Descriptor& socket, const addrinfo& address) {
  // Reuse means only that the last run's closed connections do not count.
  return socket && set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1) &&
         (address.ai_family != AF_INET6 || set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
         ::bind(socket.get(), address.ai_addr, address.ai_addrlen) == 0 &&
         ::listen(socket.get(), SOMAXCONN) == 0;
}

}  // namespace

Result<std::vector<Descriptor>> listen_on(const Address& address) {
  const std::string prefix = "cannot listen on " + to_string(address) + ": ";
  const bool everywhere = address.host == "0.0.0.0" || address.host == "::";
  const addrinfo hints{.ai_flags = AI_NUMERICSERV | AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int unresolved = ::getaddrinfo(everywhere ? nullptr : address.host.c_str(),
                                       std::to_string(address.port).c_str(), &hints, &first);
  if (unresolved != 0) return invalid(prefix + ::gai_strerror(unresolved));
  const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> owner(first, ::freeaddrinfo);
  std::vector<Descriptor> sockets;
  // A hosts file may give one address twice.
  std::set<std::string_view> tried;
  int cause = 0;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
    if (!tried.emplace(reinterpret_cast<const char*>(entry->ai_addr), entry->ai_addrlen).second) {
      continue;
    }
    Descriptor socket(::socket(entry->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    if (start_listening(socket, *entry)) {
      sockets.push_back(std::move(socket));
      continue;
    }
    cause = errno;
    if (cause == EADDRINUSE) {
      return failure(ErrorCode::refused, prefix + "the port is in use; stop what is using it");
    }
  }
  if (!sockets.empty()) return sockets;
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
