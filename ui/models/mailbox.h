// Carries results from other threads to the window's.
#pragma once

#include <functional>
#include <mutex>
#include <utility>
#include <vector>

namespace quorate::ui {

class Mailbox {
 public:
  void post(std::function<void()> letter) {
    const std::scoped_lock lock(mutex_);
    letters_.push_back(std::move(letter));
  }

  /// Runs what has been posted, and returns whether there was anything.
  bool deliver() {
    std::unique_lock lock(mutex_);
    const auto letters = std::exchange(letters_, {});
    lock.unlock();
    for (const auto& letter : letters) letter();
    return !letters.empty();
  }

 private:
  std::mutex mutex_;
  std::vector<std::function<void()>> letters_;
};

}  // namespace quorate::ui
