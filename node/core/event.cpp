#include "core/event.h"

#include <algorithm>
#include <array>

#include "core/status.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr auto kKindNames = std::to_array<std::string_view>({
    "started",
    "round_started",
    "round_failed",
    "block_proposed",
    "block_received",
    "vote_cast",
    "vote_seen",
    "level_raised",
    "block_dropped",
    "caught_up",
    "heartbeat_missed",
    "peer_dead",
    "peer_alive",
    "group_changed",
    "message_refused",
    "evidence_found",
    "disk_stalled",
    "disk_recovered",
    "fault_started",
    "fault_ended",
    "epoch_started",
    "proposal_opened",
    "proposal_signed",
    "proposal_closed",
    "condition_changed",
    "audit_disputed",
    "change_requested",
    "change_started",
    "change_completed",
    "version_taken",
    "version_certified",
    "state_diverged",
    "transfer_started",
    "version_installed",
    "ledger_pruned",
    "backup_written",
    "backup_failed",
    "damage_found",
    "application_stalled",
    "application_resumed",
    "application_restored",
    "application_differs",
});
constexpr auto kPhaseNames =
    std::to_array<std::string_view>({"none", "prepare", "commit", "fail", "elect"});
constexpr auto kLevelNames = std::to_array<std::string_view>({"none", "prepared", "committed"});

template <class Enum>
std::string_view name_in(std::span<const std::string_view> names, Enum value) {
  const auto index = static_cast<std::size_t>(value);
  return index < names.size() ? names[index] : "unknown";
}

template <class Enum>
std::optional<Enum> find_in(std::span<const std::string_view> names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

std::string block_words(const Event& event) {
  return "block " + (event.height > 0 ? std::to_string(event.height) : event.block.brief());
}

std::string because(const Event& event) {
  return event.detail.empty() ? "" : ": " + event.detail;
}

std::string vote_words(const Event& event) {
  const std::string round = "round " + std::to_string(event.round);
  switch (event.phase) {
    case Phase::commit:
      return "to commit " + block_words(event) + " in " + round;
    case Phase::fail:
      return "to fail " + round + because(event);
    case Phase::elect:
      return "for " + event.detail + " to lead " + round;
    default:
      return "for " + block_words(event) + " in " + round;
  }
}

/// The sentence without its observer and full stop.
std::string predicate(const Event& event) {
  const std::string round = "round " + std::to_string(event.round);
  const std::string proposal = "proposal " + std::to_string(event.round);
  const std::string service = "ordering service " + std::to_string(event.round);
  const std::string version = "state version " + std::to_string(event.round) + ", at height " +
                              std::to_string(event.height);
  const std::string writes =
      std::to_string(event.writes) + (event.writes == 1 ? " write" : " writes");
  switch (event.kind) {
    case EventKind::started:
      return "started at height " + std::to_string(event.height);
    case EventKind::round_started:
      return "entered " + round +
             (event.member.empty() ? ", which has no leader yet" : ", led by " + event.member) +
             because(event);
    case EventKind::round_failed:
      return "saw " + round + (event.member.empty() ? "" : " of " + event.member) + " fail" +
             because(event);
    case EventKind::block_proposed:
      return "proposed " + block_words(event) + " with " + writes + " in " + round;
    case EventKind::block_received:
      return "received " + block_words(event) + " of " + event.member + " with " + writes;
    case EventKind::vote_cast:
      return "voted " + vote_words(event);
    case EventKind::vote_seen:
      return "saw " + event.member + " vote " + vote_words(event);
    case EventKind::level_raised:
      return "saw " + block_words(event) + " " + std::string(to_string(event.level)) +
             (event.members.empty() ? "" : " by " + in_words(event.members));
    case EventKind::block_dropped:
      return "dropped " + block_words(event) + " of " + event.member + ", which lost to another";
    case EventKind::caught_up:
      return "caught up to height " + std::to_string(event.height) + " from " + event.member;
    case EventKind::heartbeat_missed:
      return "got no answer to a heartbeat from " + event.member;
    case EventKind::peer_dead:
      return "finds " + event.member + " dead" + because(event);
    case EventKind::peer_alive:
      return "hears " + event.member;
    case EventKind::group_changed:
      return "is in the " + event.detail + " group, of " + in_words(event.members);
    case EventKind::message_refused:
      return "refused a message from " + event.member + because(event);
    case EventKind::evidence_found:
      return "has proof that " + event.member + " signed two conflicting things" + because(event);
    case EventKind::disk_stalled:
      return "cannot write to its disk" + because(event);
    case EventKind::disk_recovered:
      return "writes to its disk again";
    case EventKind::fault_started:
      return "took a fault" + because(event);
    case EventKind::fault_ended:
      return "ended a fault" + because(event);
    case EventKind::epoch_started:
      return "entered epoch " + std::to_string(event.epoch) + because(event);
    case EventKind::proposal_opened:
      return "saw " + proposal + " open" + because(event);
    case EventKind::proposal_signed:
      return "saw " + proposal + " " + event.detail + " by " + event.member;
    case EventKind::proposal_closed:
      return "saw " + proposal + ", about " + event.member + ", end as " + event.detail;
    case EventKind::condition_changed:
      return "is now " + event.detail;
    case EventKind::audit_disputed:
      return "saw " + event.member + " audit another block " + std::to_string(event.height) +
             " than its own";
    case EventKind::change_requested:
      return (event.member == event.observer ? "asked" : "saw " + event.member + " ask") + " for " +
             service + because(event);
    case EventKind::change_started:
      return "turned to " + service + ", " + event.detail +
             (event.members.empty() ? "" : ", at the request of " + in_words(event.members));
    case EventKind::change_completed:
      return "saw the change to " + service + ", " + event.detail + ", commit in block " +
             std::to_string(event.height);
    case EventKind::version_taken:
      return "took its snapshot for " + version;
    case EventKind::version_certified:
      return "saw " + in_words(event.members) + " sign " + version;
    case EventKind::state_diverged:
      return "differs from the quorum in " + version + ", and reloads its state";
    case EventKind::transfer_started:
      return "began to fetch " + version;
    case EventKind::version_installed:
      return "installed " + version + ", from " + event.detail;
    case EventKind::ledger_pruned:
      return "pruned the blocks below " + std::to_string(event.height);
    case EventKind::backup_written:
      return "backed up height " + std::to_string(event.height) + " to " + event.detail;
    case EventKind::backup_failed:
      return "could not back up height " + std::to_string(event.height) + because(event);
    case EventKind::damage_found:
      return "found its own data damaged" + because(event);
    case EventKind::application_stalled:
      return "cannot use its application" + because(event);
    case EventKind::application_resumed:
      return "uses its application again, from block " + std::to_string(event.height);
    case EventKind::application_restored:
      return "restored its application from " + version;
    case EventKind::application_differs:
      return (event.member.empty()
                  ? "saw the applications of " + in_words(event.members) + " disagree"
                  : "saw the application of " + event.member + " differ from the others") +
             " after " + block_words(event);
  }
  return "reported something that this version does not know";
}

}  // namespace

std::string_view to_string(Level level) {
  return name_in(kLevelNames, level);
}

std::string_view to_string(Participation condition) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"active", "recovering", "leaving", "removed"});
  return name_in(kNames, condition);
}

std::string_view to_string(ChangeReason reason) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"safety", "liveness", "fairness", "operator", "joined", "timeout", "recovery"});
  return name_in(kNames, reason);
}

std::string_view to_string(ChangeStep step) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"none", "requested", "proposed", "repairing", "auditing"});
  return name_in(kNames, step);
}

std::string_view to_string(CheckState state) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"passing", "suspect", "violated", "suspended"});
  return name_in(kNames, state);
}

std::string_view to_string(OutsideState state) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"connecting", "reachable", "behind", "slow", "down", "full",
                                       "wiped", "restored", "misconfigured"});
  return name_in(kNames, state);
}

std::string_view to_string(EventKind kind) {
  return name_in(kKindNames, kind);
}

std::string_view to_string(Phase phase) {
  return name_in(kPhaseNames, phase);
}

std::optional<EventKind> parse_event_kind(std::string_view name) {
  return find_in<EventKind>(kKindNames, name);
}

std::optional<Phase> parse_phase(std::string_view name) {
  return find_in<Phase>(kPhaseNames, name);
}

std::string describe(const Event& event) {
  const std::string words = event.observer + " " + predicate(event);
  return printable(words.ends_with('.') ? words : words + ".");
}

}  // namespace quorate
