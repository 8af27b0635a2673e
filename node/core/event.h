// What a member tells observers as it happens. With `Status`, it is all that a console draws from.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

/// Each comment lists the fields that the kind sets. "The block" stands for `height`, `block`,
/// `parent`, `writes`, `round` and its proposer in `member`.
enum class EventKind : std::uint8_t {
  started,           ///< The observer started at `height`.
  round_started,     ///< `round`, its leader in `member` (empty in an election), why in `detail`.
  round_failed,      ///< `round`, its leader in `member`, who failed it in `members`, `detail`.
  block_proposed,    ///< The observer proposed the block.
  block_received,    ///< The observer received the block.
  vote_cast,         ///< The observer voted: `phase`, `round`; `block` and `height`, or `detail`.
  vote_seen,         ///< The same for a vote by `member` that reached the observer.
  level_raised,      ///< The block reached `level`, thanks to `members`.
  block_dropped,     ///< The block lost to another and will never commit.
  caught_up,         ///< Fetched committed blocks up to `height` from `member`.
  heartbeat_missed,  ///< `member` left a heartbeat unanswered after answering the one before.
  peer_dead,         ///< `member` passed the limit of unanswered heartbeats.
  peer_alive,        ///< `member` answers, for the first time or again.
  group_changed,     ///< `detail` is "major" or "minor"; `members` are the voters who answer.
  message_refused,   ///< `member` sent something bad; the cause is in `detail`.
  evidence_found,    ///< `member` signed two conflicting things in `round`; see `detail`.
  disk_stalled,      ///< The observer cannot store; the cause is in `detail`.
  disk_recovered,    ///< It can again.
  fault_started,     ///< `detail` holds the fault's words.
  fault_ended,       ///< The same.
  epoch_started,    ///< `epoch` began after `height`; its voters in `members`; changes in `detail`.
  proposal_opened,  ///< Its id in `round`, its subject in `member`, what it would do in `detail`.
  proposal_signed,  ///< Its id in `round`, the operator in `member`, "approved" or "rejected".
  proposal_closed,  ///< Its id in `round`, its subject in `member`, how it ended in `detail`.
  condition_changed,    ///< The observer's `Status::condition`, by name, in `detail`.
  audit_disputed,       ///< `member` audited `block` at `height`, where the observer has another.
  change_requested,     ///< `member` asks for the service numbered `round`; why is in `detail`.
  change_started,       ///< `members` asked for the service numbered `round`, named in `detail`.
  change_completed,     ///< That service's change block, at `height`, is committed.
  version_taken,        ///< The observer's snapshot for version `round`, at `height`, is durable.
  version_certified,    ///< `members` have signed one digest for version `round`, at `height`.
  state_diverged,       ///< The observer's digest for version `round` is not the quorum's.
  transfer_started,     ///< The observer began to fetch version `round`, at `height`.
  version_installed,    ///< Its state is now that version's. `detail` says where it came from.
  ledger_pruned,        ///< It has let the blocks below `height` go.
  backup_written,       ///< It backed up the state at `height`, to the path in `detail`.
  backup_failed,        ///< It could not; the cause is in `detail`.
  damage_found,         ///< Some of its own data is damaged; what, and what it did, is in `detail`.
  application_stalled,  ///< The observer's application takes no block; the cause is in `detail`.
  application_resumed,  ///< It does again, and has applied `height`.
  application_restored,  ///< It was given version `round`, at `height`.
  application_differs,   ///< That of `member` differs from the others' after `height`; or those of
                         ///< `members` differ among themselves.
};

/// What a vote is for.
enum class Phase : std::uint8_t {
  none,
  prepare,  ///< Towards prepared: an lft vote, a pbft prepare, a raft "stored", an audit.
  commit,   ///< Towards committed: a pbft commit.
  fail,     ///< Against the leader of `round`: an lft fail vote, a pbft view change.
  elect,    ///< For a raft candidate in `round`, who is named in `detail`.
};

struct Event {
  EventKind kind = EventKind::started;
  /// The observer's wall clock.
  Duration time{};
  std::string observer;
  EpochNumber epoch = 0;
  std::string member;
  std::vector<std::string> members;
  Round round = 0;
  /// 0 in a vote for a block that the observer does not have.
  Height height = 0;
  Hash block;
  Hash parent;
  std::uint32_t writes = 0;
  Level level = Level::none;
  Phase phase = Phase::none;
  std::string detail;
};

/// The enumerator's own name, as JSON has it.
[[nodiscard]] std::string_view to_string(EventKind kind);
[[nodiscard]] std::string_view to_string(Phase phase);
[[nodiscard]] std::optional<EventKind> parse_event_kind(std::string_view name);
[[nodiscard]] std::optional<Phase> parse_phase(std::string_view name);

/// One plain sentence: "n1 saw block 812 prepared by n1, n2 and n4."
[[nodiscard]] std::string describe(const Event& event);

}  // namespace quorate
