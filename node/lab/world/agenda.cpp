#include "lab/world/agenda.h"

#include <algorithm>
#include <utility>

namespace quorate::lab {

void Agenda::at(Time time, Happening happening) {
  if (time == kNever) return;
  if (free_places_.empty()) {
    free_places_.push_back(happenings_.size());
    happenings_.emplace_back();
  }
  const std::size_t place = free_places_.back();
  free_places_.pop_back();
  happenings_[place] = std::move(happening);
  queue_.push({.at = std::max(time, now_), .order = added_++, .place = place});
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
