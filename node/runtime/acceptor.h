// Accepts TCP connections on a thread of its own.
//
// gRPC 1.51 can do this itself, but stops listening for good the first time that the process is out
// of file descriptors, which anyone who can reach the port can bring about.
#pragma once

#include <functional>
#include <thread>
#include <vector>

#include "config/descriptor.h"

namespace quorate {

class Acceptor {
 public:
  /// Takes over `connection`, which never blocks and sends without delay.
  using OnConnection = std::function<void(int listener, int connection)>;

  Acceptor(std::vector<Descriptor> listeners, OnConnection on_connection);
  Acceptor(const Acceptor&) = delete;
  Acceptor& operator=(const Acceptor&) = delete;
  /// Frees the port.
  ~Acceptor();

 private:
  void run(const std::stop_token& stop);
  void accept_from(int listener);

  std::vector<Descriptor> listeners_;
  OnConnection on_connection_;
  std::jthread thread_;
};

}  // namespace quorate
