// A thread that does, in order, the slow things that the window must not wait for.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace quorate::ui {

class Worker {
 public:
  /// What becomes of the tasks that still wait when the worker is destroyed.
  enum class Leftovers : std::uint8_t { dropped, finished };

  explicit Worker(Leftovers leftovers = Leftovers::dropped);
  ~Worker();

  void post(std::function<void()> task);

 private:
  void run();

  Leftovers leftovers_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace quorate::ui
