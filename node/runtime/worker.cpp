#include "runtime/worker.h"

#include <pthread.h>
#include <unistd.h>

#include <tuple>

namespace quorate {

Worker::Worker(const char* name)
    : thread_([this, name](const std::stop_token& stop) {
        constexpr int kNicerBy = 5;
        pthread_setname_np(pthread_self(), name);
        // On Linux each thread has a niceness of its own.
        std::ignore = ::nice(kNicerBy);
        serve(stop);
      }) {}

void Worker::run(std::function<void()> task) {
  {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  changed_.notify_one();
}

Result<> Worker::may_go_on() const {
  if (!thread_.get_stop_token().stop_requested()) return {};
  return failure(ErrorCode::unavailable, "the member is stopping");
}

void Worker::serve(const std::stop_token& stop) {
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, stop, [this] { return !tasks_.empty(); });
    if (stop.stop_requested()) return;
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
  }
}

}  // namespace quorate
