// Holds what peers send in the next epoch before this member has entered it.
#pragma once

#include <map>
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
  void hold(MemberId from, Bytes message) {
    const std::size_t bytes = kOverheadBytes + message.size();
    std::size_t& senders = bytes_by_sender_[from];
    if (senders + bytes > kBytesPerSender || bytes_ + bytes > 4 * kBytesPerSender) return;
    senders += bytes;
    bytes_ += bytes;
    held_.emplace_back(from, std::move(message));
  }
  [[nodiscard]] Held take() {
    bytes_by_sender_.clear();
    bytes_ = 0;
    return std::exchange(held_, {});
  }
  [[nodiscard]] std::size_t size_bytes() const { return bytes_; }

 private:
  static constexpr std::size_t kBytesPerSender = 4 * limits::kMiB;
  static constexpr std::size_t kOverheadBytes = 4 * limits::kKiB;

  Held held_;
  std::map<MemberId, std::size_t> bytes_by_sender_;
  std::size_t bytes_ = 0;
};

}  // namespace quorate
