#include "runtime/loop.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/result.h"

namespace quorate {
namespace {

/// Many inputs share one step, and so one signature and one sync; but the step must come soon.
constexpr int kGroupSize = 256;
constexpr Duration kGroupTime = std::chrono::milliseconds(2);
/// Each look reads one socket that is ready, and they take turns.
constexpr int kLooksAtSockets = 4;
constexpr Duration kLongestSleep = std::chrono::hours(1);

Time steady_now() {
  return std::chrono::duration_cast<Time>(std::chrono::steady_clock::now().time_since_epoch());
}

/// "Now" would be rounded up to gRPC's next millisecond, and waited for.
gpr_timespec at_once() {
  return gpr_inf_past(GPR_CLOCK_MONOTONIC);
}

gpr_timespec to_timespec(Time deadline) {
  const Time now = steady_now();
  if (deadline <= now) return at_once();
  const Duration wait = std::min(deadline - now, kLongestSleep);
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_micros(wait.count(), GPR_TIMESPAN));
}

}  // namespace

Now read_clocks() {
  const auto wall = std::chrono::system_clock::now().time_since_epoch();
  return {.steady = steady_now(), .wall = std::chrono::duration_cast<Duration>(wall)};
}

Loop::Loop(std::unique_ptr<grpc::ServerCompletionQueue> queue) : queue_(std::move(queue)) {}

Loop::~Loop() {
  drain();
  queue_->Shutdown();
  void* finished = nullptr;
  bool ok = false;
  while (queue_->Next(&finished, &ok)) ensure(finished == &wake_, "no operation outlives its loop");
}

void* Loop::tag(Completion completion) {
  ++operations_;
  return std::make_unique<Completion>(std::move(completion)).release();
}

void Loop::discard(void* tag) {
  --operations_;
  const std::unique_ptr<Completion> completion(static_cast<Completion*>(tag));
}

void Loop::post(std::function<void()> task) {
  const std::scoped_lock lock(mutex_);
  posted_.push_back(std::move(task));
  if (posted_.size() == 1) wake_.Set(queue_.get(), at_once(), &wake_);
}

void Loop::run_group(Time deadline) {
  run_deferred();
  if (!run_one(to_timespec(deadline))) return;
  const Time end = steady_now() + kGroupTime;
  for (int count = 1; count < kGroupSize && steady_now() < end; ++count) {
    if (!run_one(at_once())) return;
  }
  look_at_sockets();
}

void Loop::look_at_sockets() {
  void* finished = nullptr;
  bool ok = false;
  for (int look = 0; look < kLooksAtSockets; ++look) empty_.AsyncNext(&finished, &ok, at_once());
}

void Loop::drain() {
  run_deferred();
  while (operations_ > 0) {
    run_one(gpr_inf_future(GPR_CLOCK_MONOTONIC));
    run_deferred();
  }
}

bool Loop::run_one(gpr_timespec deadline) {
  void* finished = nullptr;
  bool ok = false;
  if (queue_->AsyncNext(&finished, &ok, deadline) != grpc::CompletionQueue::GOT_EVENT) return false;
  if (finished == &wake_) {
    run_posted();
  } else {
    --operations_;
    const std::unique_ptr<Completion> completion(static_cast<Completion*>(finished));
    (*completion)(ok);
  }
  return true;
}

void Loop::run_deferred() {
  while (!deferred_.empty()) {
    for (const auto& task : std::exchange(deferred_, {})) task();
  }
}

void Loop::run_posted() {
  std::vector<std::function<void()>> tasks;
  {
    const std::scoped_lock lock(mutex_);
    tasks.swap(posted_);
  }
  for (const auto& task : tasks) task();
}

}  // namespace quorate
