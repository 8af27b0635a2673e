// A thread for slow work, which must not hold up the member's own.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "core/result.h"

namespace quorate {

/// It runs tasks in order, at a low priority. Destroying it drops those that have not begun.
class Worker {
 public:
  /// `name` has at most 15 characters.
  explicit Worker(const char* name);

  void run(std::function<void()> task);
  /// A long task asks between its steps. It is an error once the worker is being destroyed.
  [[nodiscard]] Result<> may_go_on() const;

 private:
  void serve(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::function<void()>> tasks_;
  std::jthread thread_;
};

}  // namespace quorate
