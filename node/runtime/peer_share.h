// How much of the member's thread one peer's messages may take.
#pragma once

#include <algorithm>

#include "core/types.h"

namespace quorate {

/// A small message can ask for much work, so what counts is the time that it took. A peer gets
/// three quarters of the time, in short turns, which leaves room for the others whatever it sends.
class PeerShare {
 public:
  /// A frame that takes longer is put aside, so that other inputs and the timers come in between.
  static constexpr Duration kLongestTurn = std::chrono::milliseconds(5);

  /// When the peer's next turn may begin.
  [[nodiscard]] Time rests_until() const { return paid_until_; }
  void charge(Time began, Time ended) {
    const Duration used = ended - began;
    paid_until_ = std::max(paid_until_, began - kCredit) + used + std::min(used / 3, kCredit);
  }

 private:
  /// What a peer may save up. No turn costs more, since the process may have been frozen in it.
  static constexpr Duration kCredit = std::chrono::milliseconds(20);

  Time paid_until_{};
};

}  // namespace quorate
