#include "runtime/event_ring.h"

#include <algorithm>
#include <bit>

namespace quorate {
namespace {

constexpr Duration kWindow = std::chrono::milliseconds(250);
/// About 1,000 a second.
constexpr std::uint64_t kStepsPerWindow = 256;
constexpr std::uint64_t kRefusalsPerWindow = 16;
constexpr std::size_t kRememberedSpells = 16;
constexpr std::size_t kDetailBytes = 1024;

bool is_ordinary_step(const Event& event, bool block_per_round) {
  switch (event.kind) {
    case EventKind::block_proposed:
    case EventKind::block_received:
    case EventKind::level_raised:
      return true;
    case EventKind::vote_cast:
    case EventKind::vote_seen:
      return event.phase == Phase::prepare || event.phase == Phase::commit;
    case EventKind::round_started:
      return block_per_round;
    default:
      return false;
  }
}

std::uint64_t stride_for(std::uint64_t steps) {
  return std::bit_ceil((steps + kStepsPerWindow - 1) / kStepsPerWindow);
}

}  // namespace

bool EventSampler::keeps(Time now, const Event& event) {
  advance_window(now);
  if (event.kind == EventKind::message_refused) return ++refusals_in_window_ <= kRefusalsPerWindow;
  if (!is_ordinary_step(event, block_per_round_ || audited_)) return true;
  stride_ = std::max(stride_, stride_for(++steps_in_window_));
  if (block_per_round_) return keeps_spell(event.round / kRoundsPerSpell);
  // A vote for a block that has not arrived has no height to go by.
  return event.height == 0 ? stride_ == 1 : keeps_spell(event.height / kRoundsPerSpell);
}

void EventSampler::advance_window(Time now) {
  const Duration elapsed = now - window_start_;
  if (elapsed < kWindow) return;
  stride_ = elapsed < 2 * kWindow ? stride_for(steps_in_window_) : 1;
  // At a slow pace the rest of a spell that was being left out could take all day.
  if (stride_ == 1) decided_.clear();
  window_start_ = now;
  steps_in_window_ = 0;
  refusals_in_window_ = 0;
}

bool EventSampler::keeps_spell(std::uint64_t spell) {
  const auto known = std::ranges::find(decided_, spell, &std::pair<std::uint64_t, bool>::first);
  if (known != decided_.end()) return known->second;
  if (decided_.size() == kRememberedSpells) decided_.pop_back();
  return decided_.emplace_front(spell, spell % stride_ == 0).second;
}

void EventRing::add(Event event) {
  if (event.detail.size() > kDetailBytes) event.detail = event.detail.substr(0, kDetailBytes);
  if (held_.size() == kCapacity) held_.pop_front();
  const bool vote = event.kind == EventKind::vote_cast || event.kind == EventKind::vote_seen;
  if (!vote && !is_ordinary_step(event, true)) {
    std::deque<Numbered>& alike = incidents_[event.kind];
    if (alike.size() == kIncidentsPerKind) alike.pop_front();
    alike.push_back({end_, event});
  }
  held_.push_back({end_++, std::move(event)});
}

std::vector<const Event*> EventRing::incidents_before(std::uint64_t end) const {
  std::map<std::uint64_t, const Event*> in_order;
  for (const auto& [kind, alike] : incidents_) {
    for (const Numbered& incident : alike) {
      if (incident.number < end) in_order.emplace(incident.number, &incident.event);
    }
  }
  std::vector<const Event*> events;
  events.reserve(in_order.size());
  for (const auto& [number, event] : in_order) events.push_back(event);
  return events;
}

std::uint64_t EventRing::start_of_last(std::size_t count) const {
  if (count == 0 || held_.empty()) return end_;
  return held_[held_.size() - std::min(count, held_.size())].number;
}

EventRing::Page EventRing::read(std::uint64_t first, std::size_t most) const {
  first = std::min(first, end_);
  Page page;
  auto entry = std::ranges::lower_bound(held_, first, {}, &Numbered::number);
  for (; entry != held_.end() && page.events.size() < most; ++entry) {
    page.events.push_back(&entry->event);
  }
  page.next = entry == held_.end() ? end_ : entry->number;
  page.skipped = page.next - first - page.events.size();
  return page;
}

}  // namespace quorate
