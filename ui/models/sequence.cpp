#include "ui/models/sequence.h"

#include <algorithm>
#include <map>
#include <ranges>
#include <tuple>

namespace quorate::ui {
namespace {

bool isSend(const Event& event) {
  return event.kind == EventKind::block_proposed || event.kind == EventKind::vote_cast;
}

bool isArrival(const Event& event) {
  return event.kind == EventKind::block_received || event.kind == EventKind::vote_seen;
}

bool isStep(const Event& event) {
  return isSend(event) || isArrival(event) || event.kind == EventKind::level_raised ||
         event.kind == EventKind::round_failed || event.kind == EventKind::round_started;
}

bool concerns(const LoggedEvent& logged, const Selection& about) {
  const Event& event = logged.event;
  if (const auto* block = std::get_if<BlockRef>(&about)) {
    return block->hash.is_zero() ? event.height == block->height : event.block == block->hash;
  }
  const auto* round = std::get_if<RoundRef>(&about);
  return round == nullptr || *round == logged.round();
}

void linkMessages(std::vector<SequenceStep>& steps) {
  const auto message = [](const Event& event) {
    return std::tuple(isSend(event) ? event.observer : event.member, event.phase, event.round,
                      event.block);
  };
  std::map<decltype(message({})), std::size_t> sends;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (isSend(steps[i].logged->event)) sends.emplace(message(steps[i].logged->event), i);
  }
  for (SequenceStep& step : steps) {
    if (!isArrival(step.logged->event)) continue;
    const auto send = sends.find(message(step.logged->event));
    if (send != sends.end()) step.sent = send->second;
  }
}

}  // namespace

std::vector<SequenceStep> sequenceOf(const EventLog& log, const std::vector<std::string>& lanes,
                                     std::size_t most, const Selection& about) {
  // Members report in bunches, so arrival order is only roughly the order of time.
  constexpr std::size_t kOutOfOrder = 400;
  std::vector<SequenceStep> steps;
  for (const LoggedPtr& logged : std::views::reverse(log.recent())) {
    const Event& event = logged->event;
    if (!isStep(event) || !concerns(*logged, about)) continue;
    const auto lane = std::ranges::find(lanes, event.observer);
    if (lane == lanes.end()) continue;
    if (event.kind == EventKind::vote_seen && std::ranges::count(lanes, event.member) == 0)
      continue;
    steps.push_back({logged, static_cast<std::size_t>(lane - lanes.begin())});
    if (steps.size() >= most + kOutOfOrder) break;
  }
  std::ranges::sort(steps, {}, [](const SequenceStep& step) {
    return std::pair(step.logged->event.time, step.logged->number);
  });
  if (steps.size() > most) steps.erase(steps.begin(), steps.end() - static_cast<long>(most));
  linkMessages(steps);
  return steps;
}

}  // namespace quorate::ui
