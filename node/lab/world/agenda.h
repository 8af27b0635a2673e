// Simulated time, and all that is due to happen in it.
#pragma once

#include <cstdint>
#include <functional>
#include <queue>
#include <vector>

#include "core/types.h"

namespace quorate::lab {

/// Happenings of one moment run in the order in which they were added.
class Agenda {
 public:
  using Happening = std::function<void()>;

  [[nodiscard]] Time now() const { return now_; }
  /// `kNever` if nothing is due.
  [[nodiscard]] Time next() const { return queue_.empty() ? kNever : queue_.top().at; }
  [[nodiscard]] std::size_t size() const { return queue_.size(); }
  /// When `duration` from now is over; `kNever` if it is endless.
  [[nodiscard]] Time end_of(Duration duration) const {
    return duration == kNever ? kNever : now_ + duration;
  }

  /// A time in the past means now. What is due at `kNever` is forgotten.
  void at(Time time, Happening happening);
  void after(Duration duration, Happening happening) { at(end_of(duration), std::move(happening)); }

  /// The same, but after whatever else is due at that moment, whenever that is added.
  void last_at(Time time, Happening happening);

  void run_next();
  /// Runs all that is due up to and at `time`, and leaves the clock there.
  void run_until(Time time);

 private:
  struct Due {
    Time at{};
    std::uint64_t order = 0;
    std::size_t place = 0;

    bool operator<(const Due& other) const {
      return at != other.at ? at > other.at : order > other.order;
    }
  };

  void add(Time time, std::uint64_t order, Happening happening);

  Time now_{};
  std::uint64_t added_ = 0;
  std::priority_queue<Due> queue_;
  /// Kept out of the queue, whose entries move often.
  std::vector<Happening> happenings_;
  std::vector<std::size_t> free_places_;
};

}  // namespace quorate::lab
