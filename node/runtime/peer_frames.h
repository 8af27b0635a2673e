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
inline constexpr const char* kPeerMethod = "/quorate.peer.v2.Peer/Send";
/// The header that holds the sender's cluster id, in hexadecimal.
inline constexpr const char* kClusterHeader = "quorate-cluster";

/// Each message follows its length, in four bytes with the most significant first. The results
/// point into `frame`.
[[nodiscard]] Result<std::vector<std::string_view>> split_frame(std::string_view frame);

/// Messages on their way to one peer. When it is full the oldest go, as the newest matter most.
///
/// Offers of batches have a lane of their own, behind everything else. They are large and are
/// repeated until they commit, so on a slow link they would crowd out the votes that commit them.
class PeerQueue {
 public:
  void push(Time now, SharedBytes message);
  void drop_older_than(Time time);
  /// Takes messages until the frame passes 1 MiB.
  [[nodiscard]] Bytes take_frame();
  [[nodiscard]] bool empty() const { return main_.waiting.empty() && offers_.waiting.empty(); }

 private:
  struct Waiting {
    Time since;
    SharedBytes message;
  };
  struct Lane {
    std::size_t capacity_bytes = 0;
    std::size_t bytes = 0;
    std::deque<Waiting> waiting;

    void pop();
  };

  Lane main_{.capacity_bytes = 16 * limits::kMiB};
  Lane offers_{.capacity_bytes = 7 * limits::kMiB};
};

}  // namespace quorate
