// The member's one thread of work, as a queue of finished network operations and posted tasks.
//
// Calls, peer streams and the replica all live on that thread, so none of them needs a lock, and a
// message goes from the socket to the replica and back without waking another thread.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "core/types.h"

namespace quorate {

/// The steady clock counts from the machine's start.
[[nodiscard]] Now read_clocks();

class Loop {
 public:
  /// Told whether the operation succeeded.
  using Completion = std::function<void(bool)>;

  explicit Loop(std::unique_ptr<grpc::ServerCompletionQueue> queue);
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  /// Every operation must have been cancelled, and nobody may post any more.
  ~Loop();

  [[nodiscard]] grpc::ServerCompletionQueue* queue() { return queue_.get(); }
  /// The tag for one gRPC operation. What `completion` holds lives until the operation ends.
  [[nodiscard]] void* tag(Completion completion);
  /// Takes back a tag that gRPC will never deliver.
  void discard(void* tag);

  /// Runs `task` before the loop next waits, by when more may have joined what it sends.
  void defer(std::function<void()> task) { deferred_.push_back(std::move(task)); }
  /// The only member function that other threads may call.
  void post(std::function<void()> task);

  /// Waits until something is ready or `deadline` has come, then runs a bounded group of what is.
  void run_group(Time deadline);
  /// Runs until no operation is left.
  void drain();

 private:
  bool run_one(gpr_timespec deadline);
  /// gRPC reads sockets only while a queue is empty, and a stream with much in its buffer can keep
  /// ours from ever being so. All queues share the sockets, so this waits on an empty one.
  void look_at_sockets();
  void run_deferred();
  void run_posted();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  grpc::CompletionQueue empty_;
  std::size_t operations_ = 0;
  std::vector<std::function<void()>> deferred_;

  std::mutex mutex_;
  std::vector<std::function<void()>> posted_;
  /// Is set exactly while `posted_` holds something. Its address is its tag.
  grpc::Alarm wake_;
};

}  // namespace quorate
