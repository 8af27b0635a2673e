#include "ui/models/service_clock.h"

namespace quorate::ui {
namespace {

std::uint64_t serviceAt(const std::map<Duration, std::uint64_t>& turns, Duration time) {
  const auto after = turns.upper_bound(time);
  return (after == turns.begin() ? after : std::prev(after))->second;
}

}  // namespace

void ServiceClock::note(const Event& event) {
  if (event.kind == EventKind::change_started) mark(event.observer, event.time, event.round);
}

void ServiceClock::note(const Status& status) {
  if (!status.ordering.audit || !status.ordering.audit->auditors.empty()) {
    mark(status.node, status.time, status.ordering.number);
  }
}

void ServiceClock::mark(const std::string& member, Duration time, std::uint64_t service) {
  constexpr std::size_t kMostTurns = 64;
  auto& turns = turns_[member];
  if (!turns.empty() && serviceAt(turns, time) == service) return;
  turns[time] = service;
  latest_ = turns.rbegin()->second;
  if (turns.size() > kMostTurns) turns.erase(turns.begin());
}

std::uint64_t ServiceClock::serviceOf(const Event& event) const {
  const auto turns = turns_.find(event.observer);
  return turns == turns_.end() ? latest_ : serviceAt(turns->second, event.time);
}

}  // namespace quorate::ui
