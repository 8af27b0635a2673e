// What travels on a stream between members: frames, each of which holds the messages that were
// waiting when it was written.
#pragma once

#include <deque>
#include <string_view>
#include <vector>

#include "core/limits.h"
#include "core/result.h"
#include "core/types.h"

namespace quorate {

/// A new layout of frames or messages gets a new path, which older members refuse by name.
inline constexpr const char* kPeerMethod = "/quorate.peer.v1.Peer/Send";
/// The header that holds the sender's cluster id, in hexadecimal.
inline constexpr const char* kClusterHeader = "quorate-cluster";

/// Each message follows its length, in four bytes with the most significant first. The results
/// point into `frame`.
[[nodiscard]] Result<std::vector<std::string_view>> split_frame(std::string_view frame);

/// Messages on their way to one peer. When it is full the oldest go, as the newest matter most.
class PeerQueue {
 public:
  static constexpr std::size_t kCapacityBytes = 16 * limits::kMiB;

  void push(Time now, SharedBytes message);
  void drop_older_than(Time time);
  /// Takes at least one message, and as many more as fit.
  [[nodiscard]] Bytes take_frame();
  [[nodiscard]] bool empty() const { return waiting_.empty(); }

 private:
  struct Waiting {
    Time since;
    SharedBytes message;
  };

  void pop();

  std::deque<Waiting> waiting_;
  std::size_t bytes_ = 0;
};

}  // namespace quorate
