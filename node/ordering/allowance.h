// Limits the blocks that a voter sends to each of the others on request.
#pragma once

#include <map>

#include "core/limits.h"
#include "ordering/engine.h"

namespace quorate {

/// The answer is far larger than the question, so each voter gets only so much in each heartbeat
/// interval.
class Allowance {
 public:
  explicit Allowance(EngineHost& host) : host_(host) {}

  /// Counts a request. False if it is to be ignored.
  [[nodiscard]] bool admits(MemberId asker) {
    Spent& spent = spent_[asker];
    const Time now = host_.now().steady;
    if (now >= spent.since + host_.notary().epoch().settings.heartbeat) spent = {.since = now};
    return ++spent.requests <= kRequests && spent.bytes < kBytes;
  }
  void charge(MemberId asker, const Block& block) { spent_[asker].bytes += block.size_bytes(); }

 private:
  static constexpr std::size_t kRequests = 32;
  static constexpr std::size_t kBytes = 8 * limits::kMiB;

  struct Spent {
    Time since = Time::min();
    std::size_t requests = 0;
    std::size_t bytes = 0;
  };

  EngineHost& host_;
  std::map<MemberId, Spent> spent_;
};

}  // namespace quorate
