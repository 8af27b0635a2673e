// A bounded queue whose items come out in order, a given time after they went in.
#pragma once

#include <deque>
#include <optional>
#include <utility>

#include "core/limits.h"
#include "core/types.h"

namespace quorate::faults {

/// The delay is given when items are taken, so ending a fault frees what it held back.
template <class Item>
class DelayLine {
 public:
  /// Loses the item if the line is full, as a network would.
  void push(Time now, Item item, std::size_t size_bytes) {
    size_bytes += kOverheadBytes;
    if (bytes_ + size_bytes > kMostBytes) return;
    bytes_ += size_bytes;
    entries_.push_back({now, size_bytes, std::move(item)});
  }

  [[nodiscard]] std::optional<Item> pop(Time now, Duration delay) {
    if (due(delay) > now) return std::nullopt;
    Entry entry = std::move(entries_.front());
    entries_.pop_front();
    bytes_ -= entry.size_bytes;
    return std::move(entry.item);
  }

  [[nodiscard]] Time due(Duration delay) const {
    return entries_.empty() ? kNever : entries_.front().since + delay;
  }

 private:
  static constexpr std::size_t kOverheadBytes = 128;
  static constexpr std::size_t kMostBytes = 32 * limits::kMiB;

  struct Entry {
    Time since;
    std::size_t size_bytes;
    Item item;
  };

  std::deque<Entry> entries_;
  std::size_t bytes_ = 0;
};

}  // namespace quorate::faults
