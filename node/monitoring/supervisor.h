// Tells systemd how the member stands. Without NOTIFY_SOCKET in the environment it does nothing.
#pragma once

#include <string>

#include "runtime/node.h"

namespace quorate {

class Supervisor {
 public:
  /// Says that the member is ready. That waits for no quorum, or a cluster whose members start one
  /// after another would never come up.
  explicit Supervisor(Node& node);
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;
  /// Says that it is stopping.
  ~Supervisor();

  /// Renews the line that `systemctl status` shows. Returns when to call it again.
  Duration report();

 private:
  Node& node_;
  bool listens_;
  std::string line_;
};

}  // namespace quorate
