#include "lab/world/agenda.h"

#include <algorithm>
#include <utility>

namespace quorate::lab {

void Agenda::at(Time time, Happening happening) {
  add(time, added_++, std::move(happening));
}

void Agenda::last_at(Time time, Happening happening) {
  constexpr std::uint64_t kAfterTheRest = std::uint64_t{1} << 63U;
  add(time, kAfterTheRest + added_++, std::move(happening));
}

void Agenda::add(Time time, std::uint64_t order, Happening happening) {
  if (time == kNever) return;
  if (free_places_.empty()) {
    free_places_.push_back(happenings_.size());
    happenings_.emplace_back();
  }
  const std::size_t place = free_places_.back();
  free_places_.pop_back();
  happenings_[place] = std::move(happening);
  queue_.push({.at = std::max(time, now_), .order = order, .place = place});
}

void Agenda::run_next() {
  if (queue_.empty()) return;
  const Due due = queue_.top();
  queue_.pop();
  now_ = due.at;
  const Happening happening = std::exchange(happenings_[due.place], nullptr);
  free_places_.push_back(due.place);
  happening();
}

void Agenda::run_until(Time time) {
  while (!queue_.empty() && next() <= time) run_next();
  now_ = std::max(now_, time);
}

}  // namespace quorate::lab
