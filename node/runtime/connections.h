// Keeps the open connections few enough that the member has descriptors left for files and peers.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

namespace quorate {

/// gRPC owns the sockets, and limits neither their number nor how long they stay idle. A connection
/// is a stranger's until it has carried a listed caller's call. Strangers and callers each have
/// their own room, and make way only for their own kind. Any thread may call.
class Connections {
 public:
  /// What a connection is worth. Among equals, the one that has been quiet for longest goes first.
  enum class Use : std::uint8_t { stranger, idle, calls, peer };

  /// `descriptors` is the process's limit on open files.
  explicit Connections(std::size_t descriptors);

  void on_accepted(int socket);
  /// `remote` is gRPC's name for the other end. Returns what to pass to `on_call_ended`.
  [[nodiscard]] std::uint64_t on_call_began(std::string_view remote, bool from_peer);
  void on_call_ended(std::uint64_t connection);

 private:
  using Rank = std::pair<Use, std::uint64_t>;
  /// It may have been closed since: that shows only when its number or its address comes again.
  struct Connection {
    int socket = -1;
    ino_t inode = 0;
    std::string remote;
    Rank rank;
    std::size_t calls = 0;
  };

  void rank(std::uint64_t number, Connection& connection, Use use);
  void forget(std::uint64_t number);
  void close(std::uint64_t number);

  const std::size_t most_strangers_;
  const std::size_t most_callers_;
  std::mutex mutex_;
  std::uint64_t clock_ = 0;
  std::map<std::uint64_t, Connection> all_;
  std::map<int, std::uint64_t> by_socket_;
  std::map<std::string, std::uint64_t> by_remote_;
  std::map<Rank, std::uint64_t> strangers_;
  std::map<Rank, std::uint64_t> callers_;
};

/// The process's limit on open files.
[[nodiscard]] std::size_t most_descriptors();

}  // namespace quorate
