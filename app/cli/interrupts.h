// SIGINT and SIGTERM as a request to stop cleanly. A second one ends the process at once.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "config/descriptor.h"
#include "core/types.h"

namespace quorate::cli {

/// It must be made before any other thread starts, since those inherit the signal mask.
class Interrupts {
 public:
  Interrupts();
  ~Interrupts();

  /// `action` runs when a stop is requested, or now if one has been. An empty one ends that.
  void on_stop(std::function<void()> action);
  /// Does what a signal does. Any thread may call it.
  void request_stop();
  /// Whether a stop has been requested, waiting for one this long at most.
  [[nodiscard]] bool wait(Duration longest);

 private:
  Descriptor signals_;
  Descriptor closing_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool stopped_ = false;
  std::function<void()> action_;
  std::thread listener_;
};

}  // namespace quorate::cli
