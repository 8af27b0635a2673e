// The timers of the engines that keep one leader until it fails.
#pragma once

#include <algorithm>
#include <optional>

#include "ordering/engine.h"

namespace quorate {

/// Collects the moments that a step asks about, so that the deadline cannot disagree with the step.
class Alarm {
 public:
  explicit Alarm(const EngineHost& host) : host_(host) {}

  /// Call at the start of each step.
  void clear() { next_ = kNever; }
  /// Whether `moment` has come. If not, the next step is due by then.
  [[nodiscard]] bool due(Time moment) {
    if (host_.now().steady >= moment) return true;
    next_ = std::min(next_, moment);
    return false;
  }
  /// Moves `moment` to `delay` from now, and asks for a step then.
  void set(Time& moment, Duration delay) {
    moment = host_.now().steady + std::max(delay, Duration(1));
    next_ = std::min(next_, moment);
  }
  [[nodiscard]] Time next() const { return next_; }

 private:
  const EngineHost& host_;
  Time next_{};
};

/// A timeout that doubles when it proves too short, up to a cap, and halves after a quick commit.
class Backoff {
 public:
  explicit Backoff(Duration base) : base_(base), timeout_(base) {}

  [[nodiscard]] Duration timeout() const { return timeout_; }
  void grow() { timeout_ = std::min(timeout_ * 2, base_ * kCap); }
  void on_commit(Duration took) {
    if (took < timeout_ / 4) timeout_ = std::max(timeout_ / 2, base_);
  }

 private:
  static constexpr int kCap = 8;

  Duration base_;
  Duration timeout_;
};

/// Times the batch that has waited longest, from when it came to the head of the pool. A backlog
/// that moves therefore never looks like a leader that ignores it.
class PoolTimer {
 public:
  PoolTimer(EngineHost& host, Alarm& alarm) : host_(host), alarm_(alarm) {}

  void restart() { oldest_.reset(); }
  /// Call in each step. True, now and then, while the leader should be sent the pool.
  [[nodiscard]] bool should_forward() {
    const Settings& settings = host_.notary().epoch().settings;
    if (const std::optional<Time> oldest = host_.pool().oldest(); oldest != oldest_) {
      oldest_ = oldest;
      since_ = host_.now().steady;
      forward_at_ = since_ + (settings.heartbeat * 2);
    }
    if (!oldest_ || !alarm_.due(forward_at_)) return false;
    alarm_.set(forward_at_, settings.base_timeout());
    return true;
  }
  [[nodiscard]] bool has_waited(Duration limit) { return oldest_ && alarm_.due(since_ + limit); }

 private:
  EngineHost& host_;
  Alarm& alarm_;
  std::optional<Time> oldest_;
  Time since_{};
  Time forward_at_{};
};

}  // namespace quorate
