#include "ui/models/event_log.h"

#include <algorithm>

#include "ui/models/words.h"

namespace quorate::ui {

bool isChore(const Event& event) {
  return event.kind == EventKind::version_taken || event.kind == EventKind::version_certified ||
         event.kind == EventKind::ledger_pruned || event.kind == EventKind::backup_written;
}

bool isIncident(const Event& event) {
  switch (event.kind) {
    case EventKind::round_started:
    case EventKind::block_proposed:
    case EventKind::block_received:
    case EventKind::vote_cast:
    case EventKind::vote_seen:
    case EventKind::level_raised:
      return false;
    default:
      return !isChore(event);
  }
}

Tone toneOf(const Event& event) {
  switch (event.kind) {
    case EventKind::round_started:
      return Tone::leader;
    case EventKind::block_proposed:
    case EventKind::block_received:
    case EventKind::caught_up:
    case EventKind::epoch_started:
    case EventKind::proposal_signed:
    case EventKind::version_taken:
      return Tone::action;
    case EventKind::ledger_pruned:
      return Tone::none;
    case EventKind::vote_cast:
    case EventKind::vote_seen:
      if (event.phase == Phase::elect) return Tone::leader;
      return event.phase == Phase::fail ? Tone::failed : Tone::good;
    case EventKind::level_raised:
      return toneOf(event.level);
    case EventKind::group_changed:
      return event.detail == "major" ? Tone::good : Tone::failed;
    case EventKind::proposal_closed:
      return event.detail == "passed" ? Tone::good : Tone::none;
    case EventKind::condition_changed:
      return event.detail == "active" ? Tone::good : Tone::waiting;
    case EventKind::change_completed:
    case EventKind::started:
    case EventKind::peer_alive:
    case EventKind::disk_recovered:
    case EventKind::fault_ended:
    case EventKind::version_certified:
    case EventKind::version_installed:
    case EventKind::backup_written:
    case EventKind::application_resumed:
    case EventKind::application_restored:
      return Tone::good;
    case EventKind::heartbeat_missed:
    case EventKind::block_dropped:
    case EventKind::fault_started:
    case EventKind::proposal_opened:
    case EventKind::audit_disputed:
    case EventKind::change_requested:
    case EventKind::change_started:
    case EventKind::transfer_started:
      return Tone::waiting;
    default:
      return Tone::failed;
  }
}

void EventLog::add(Event event, std::uint64_t service) {
  const bool firstCommit = event.kind == EventKind::level_raised &&
                           event.level == Level::committed && event.writes > 0 &&
                           event.height > committed_;
  if (firstCommit) committed_ = event.height;
  recent_.push_back(
      std::make_shared<LoggedEvent>(LoggedEvent{++total_, std::move(event), firstCommit, service}));
  if (isIncident(recent_.back()->event)) incidents_.push_back(recent_.back());
  if (incidents_.size() > kIncidents) incidents_.pop_front();
  if (isChore(recent_.back()->event)) chores_.push_back(recent_.back());
  if (chores_.size() > kChores) chores_.pop_front();
  if (recent_.size() > kRecent) recent_.pop_front();
}

std::vector<LoggedPtr> EventLog::after(std::uint64_t number) const {
  const auto above = [](const std::deque<LoggedPtr>& part, std::uint64_t floor) {
    return std::ranges::upper_bound(part, floor, {}, &LoggedEvent::number);
  };
  const std::uint64_t forgotten = std::max(number, total_ - recent_.size());
  std::vector<LoggedPtr> found;
  std::ranges::merge(above(incidents_, number), above(incidents_, forgotten),
                     above(chores_, number), above(chores_, forgotten), std::back_inserter(found),
                     {}, &LoggedEvent::number, &LoggedEvent::number);
  found.insert(found.end(), above(recent_, number), recent_.end());
  return found;
}

std::vector<LoggedPtr> EventLog::latestIncidents(std::size_t most) const {
  return {incidents_.rbegin(),
          incidents_.rbegin() + static_cast<long>(std::min(most, incidents_.size()))};
}

}  // namespace quorate::ui
