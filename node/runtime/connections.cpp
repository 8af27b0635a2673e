#include "runtime/connections.h"

#include <netdb.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

namespace quorate {
namespace {

constexpr std::size_t kMostStrangers = 1024;
constexpr std::size_t kMostCallers = 8192;

/// 0 if nothing is open under that number.
ino_t inode_of(int socket) {
  struct stat status{};
  return ::fstat(socket, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

/// The host without its zone, a space, and the port.
std::string remote_of(int socket) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (::getpeername(socket, address, &size) != 0 ||
      ::getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return {};
  }
  std::string_view name = host.data();
  constexpr std::string_view kMapped = "::ffff:";
  if (name.starts_with(kMapped) && name.find('.') != std::string_view::npos) {
    name.remove_prefix(kMapped.size());
  }
  return std::string(name.substr(0, name.find('%'))) + " " + port.data();
}

/// The same from "ipv4:HOST:PORT" or "ipv6:[HOST]:PORT", whose brackets may be escaped.
std::string remote_in(std::string_view uri) {
  uri.remove_prefix(uri.find(':') + 1);
  const std::size_t colon = uri.rfind(':');
  if (colon == std::string_view::npos) return {};
  std::string_view host = uri.substr(0, colon);
  for (const std::string_view bracket : {"[", "%5B"}) {
    if (host.starts_with(bracket)) host.remove_prefix(bracket.size());
  }
  return std::string(host.substr(0, host.find_first_of("%]"))).append(" ").append(uri, colon + 1);
}

}  // namespace

std::size_t most_descriptors() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  return limit.rlim_cur;
}

Connections::Connections(std::size_t descriptors)
    : most_strangers_(std::clamp<std::size_t>(descriptors / 8, 1, kMostStrangers)),
      most_callers_(std::clamp<std::size_t>(descriptors / 2, 1, kMostCallers)) {}

void Connections::on_accepted(int socket) {
  Connection fresh{.socket = socket, .inode = inode_of(socket), .remote = remote_of(socket)};
  const std::scoped_lock lock(mutex_);
  if (const auto old = by_socket_.find(socket); old != by_socket_.end()) forget(old->second);
  const std::uint64_t number = ++clock_;
  by_socket_[socket] = number;
  by_remote_[fresh.remote] = number;
  rank(number, all_[number] = std::move(fresh), Use::stranger);
  if (strangers_.size() > most_strangers_) close(strangers_.begin()->second);
}

std::uint64_t Connections::on_call_began(std::string_view remote, bool from_peer) {
  const std::string name = remote_in(remote);
  const std::scoped_lock lock(mutex_);
  const auto found = by_remote_.find(name);
  if (found == by_remote_.end()) return 0;
  const std::uint64_t number = found->second;
  Connection& connection = all_.at(number);
  ++connection.calls;
  rank(number, connection, std::max(connection.rank.first, from_peer ? Use::peer : Use::calls));
  if (callers_.size() > most_callers_) close(callers_.begin()->second);
  return number;
}

void Connections::on_call_ended(std::uint64_t connection) {
  const std::scoped_lock lock(mutex_);
  const auto found = all_.find(connection);
  if (found != all_.end() && --found->second.calls == 0) rank(connection, found->second, Use::idle);
}

void Connections::rank(std::uint64_t number, Connection& connection, Use use) {
  strangers_.erase(connection.rank);
  callers_.erase(connection.rank);
  connection.rank = {use, ++clock_};
  (use == Use::stranger ? strangers_ : callers_).emplace(connection.rank, number);
}

void Connections::forget(std::uint64_t number) {
  const auto entry = all_.extract(number);
  const Connection& connection = entry.mapped();
  strangers_.erase(connection.rank);
  callers_.erase(connection.rank);
  by_socket_.erase(connection.socket);
  const auto named = by_remote_.find(connection.remote);
  if (named != by_remote_.end() && named->second == number) by_remote_.erase(named);
}

/// gRPC sees the end of the stream, and frees the descriptor. Should it have done so between the
/// two calls here, and the number have gone to another socket, that one has to connect again. A
/// duplicate would rule that out, but closing the duplicate of a database would drop its locks.
void Connections::close(std::uint64_t number) {
  const Connection& connection = all_.at(number);
  if (inode_of(connection.socket) == connection.inode) ::shutdown(connection.socket, SHUT_RDWR);
  forget(number);
}

}  // namespace quorate
