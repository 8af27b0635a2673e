// Holds what peers send in the next epoch before this member has entered it.
#pragma once

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "core/types.h"

namespace quorate {

/// Without it, the new epoch's first batches and votes would have to wait to be sent again.
class EarlyMessages {
 public:
  using Held = std::vector<std::pair<MemberId, Bytes>>;

  /// Past a bound for the sender, or for all, the message is lost.
  void hold(MemberId from, Bytes message, Time now) {
    const std::size_t bytes = std::max(kLeastBytes, message.size());
    std::size_t& senders = bytes_by_sender_[from];
    if (senders + bytes > kBytesPerSender || bytes_ + bytes > 4 * kBytesPerSender) return;
    senders += bytes;
    bytes_ += bytes;
    if (held_.empty()) since_ = now;
    size_bytes_ += sizeof(Held::value_type) + message.size();
    held_.emplace_back(from, std::move(message));
  }
  [[nodiscard]] Held take() {
    bytes_by_sender_.clear();
    bytes_ = 0;
    size_bytes_ = 0;
    return std::exchange(held_, {});
  }
  /// A member that stays behind has no use for them: all that matters is sent again.
  void drop_if_held_before(Time time) {
    if (since_ < time) std::ignore = take();
  }

  [[nodiscard]] std::size_t size_bytes() const { return size_bytes_; }

 private:
  static constexpr std::size_t kBytesPerSender = 4 * limits::kMiB;
  /// What a message counts for at least, which bounds their number.
  static constexpr std::size_t kLeastBytes = 4 * limits::kKiB;

  Held held_;
  std::map<MemberId, std::size_t> bytes_by_sender_;
  std::size_t bytes_ = 0;
  std::size_t size_bytes_ = 0;
  Time since_{};
};

}  // namespace quorate
