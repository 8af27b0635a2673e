// One member's view of itself and of its cluster at one moment.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/application_status.h"
#include "core/audit_status.h"
#include "core/epoch.h"
#include "core/hash.h"
#include "core/histogram.h"
#include "core/request.h"
#include "core/statement.h"
#include "core/types.h"

namespace quorate {

/// The marks in `MemberStatus::beats`.
inline constexpr char kBeatAnswered = '+';
inline constexpr char kBeatLate = '~';
inline constexpr char kBeatMissed = '-';

/// What the observer has lately seen of a member. Good conduct resets each count, and so does time.
struct Bearing {
  /// The observer's heartbeats since one came from it. With `missed`, it shows which way a link
  /// fails.
  std::uint32_t unheard = 0;
  /// It said that it was stopping, and has not started again.
  bool stopped = false;
  /// How long it has lacked blocks that the observer had a base timeout before.
  Duration behind_for{};
  /// The observer's votes in a row that it has not matched, and the time since the first.
  std::uint32_t votes_missed = 0;
  Duration unvoted_for{};
  /// Its votes against leaders that the others kept.
  std::uint32_t objections = 0;
  /// Its turns as leader that failed, the times that it kept work waiting, and the last such wait.
  std::uint32_t turns_failed = 0;
  std::uint32_t turns_late = 0;
  Duration lateness{};
  /// Pairs of conflicting signatures. Unlike `Status::evidence`, these are forgotten.
  std::uint32_t conflicts = 0;
  /// A height at which it claims another block than the observer committed; 0 for none.
  Height forked_at = 0;
};

/// A member's or user's certificate that has an end.
struct ExpiryReport {
  std::string name;
  bool is_member = true;
  /// By the wall clock.
  Duration time{};
};

/// A row of the heartbeat table. A member's row for itself is alive and has no beats.
struct MemberStatus {
  std::string name;
  std::string address;
  MemberRole role = MemberRole::voter;
  /// It has answered since this member started, and has not passed the limit since.
  bool alive = false;
  /// The no-response count: heartbeats gone unanswered since its last answer.
  std::uint32_t missed = 0;
  Duration round_trip{};
  /// A mark for each of the last 64 heartbeats at most, oldest first.
  std::string beats;
  /// What it last claimed to have committed.
  Height height = 0;
  Hash head;
  /// It says that it lost its database and may not vote yet, so it counts as down.
  bool recovering = false;
  /// False if both it and the observer are non-voters, who exchange no heartbeats.
  bool watched = true;
  /// Its reliability in the observer's eyes: a '1' or '0' for each of `Status::bit_heights`, and
  /// the number of ones. Only voters keep these.
  std::string bits;
  std::uint32_t score = 0;
  /// What it last claimed: the height that its state has executed, and its own state version.
  Height applied = 0;
  std::uint64_t state_version = 0;
  Bearing bearing;
};

struct WriteReport {
  WriteKind kind = WriteKind::put;
  Bytes key;
  /// At most the first 256 bytes.
  Bytes value;
  std::uint64_t value_bytes = 0;
  std::string user;
  /// The member whose batch carried it.
  std::string origin;
  /// False for a repeated or expired request, which has no outcome here.
  bool executed = false;
  Outcome outcome = Outcome::done;
};

struct BlockReport {
  EpochNumber epoch = 0;
  Height height = 0;
  Hash hash;
  Hash parent;
  Round round = 0;
  std::string proposer;
  std::uint64_t time_ms = 0;
  Level level = Level::none;
  /// Who is known to have voted for it.
  std::vector<std::string> voters;
  std::uint32_t writes = 0;
  std::uint32_t batches = 0;
  std::uint64_t size_bytes = 0;
  /// For a committed block: why it is final, in a sentence, and at most its first 200 writes.
  std::string proof;
  std::vector<WriteReport> contents;
  std::optional<BlockAudit> audit;
};

struct OrderingStatus {
  /// "lft", "raft" or "pbft". Under audit, the candidate that serves now, whose round and leaders
  /// follow.
  std::string service;
  std::uint64_t number = 0;
  Round round = 0;
  /// Empty while none is known.
  std::string leader;
  /// Who follows by rotation; under raft, the likeliest successor.
  std::string next_leader;
  /// Who is known to want the leader replaced.
  std::vector<std::string> fail_votes;
  /// Uncommitted blocks on the branch being built, lowest first.
  std::vector<BlockReport> pending;
  bool has_work = false;
  /// There under audit, unless the member is crashed.
  std::optional<AuditStatus> audit;
};

struct EvidenceReport {
  std::string member;
  Round round = 0;
  /// "a vote in round 7".
  std::string occasion;
  Hash first;
  Signature first_signature;
  Hash second;
  Signature second_signature;
};

struct FaultReport {
  /// The fault's words, with `leader` resolved: "crash n2".
  std::string words;
  /// `kNever` if it does not expire.
  Duration remaining = kNever;
};

enum class RunState : std::uint8_t { running, paused, crashed };

/// How a member stands in its cluster.
enum class Participation : std::uint8_t {
  active,
  recovering,  ///< It lost its database or is reloading its state, and does not vote yet.
  leaving,     ///< It was removed, and stays to hand over.
  removed,     ///< It takes no further part.
};

[[nodiscard]] std::string_view to_string(Participation condition);

/// A state version on its way into a member.
struct TransferStatus {
  std::uint64_t version = 0;
  Height height = 0;
  /// "fetching" its chunks, then "loading" them into the state.
  std::string stage;
  /// The member that was asked last; empty if none has been.
  std::string from;
  /// Within the stage.
  std::uint64_t chunks_done = 0;
  std::uint64_t chunks = 0;
  std::uint64_t bytes = 0;
};

struct StorageStatus {
  /// The height that its state has executed. It is below the ledger's only during a reload.
  Height applied = 0;
  /// The latest version that counts and of which this member holds the snapshot; 0 for none.
  std::uint64_t own_version = 0;
  Height own_version_height = 0;
  /// The version whose snapshot it is taking; 0 for none.
  std::uint64_t taking = 0;
  /// The lowest block that it still has.
  Height first_height = 1;
  /// It prunes nothing.
  bool archive = false;
  /// Its digest of a version was not the quorum's, and it has yet to reload.
  bool diverged = false;
  std::optional<TransferStatus> transfer;
  /// Why its last snapshot or backup failed; empty if it did not.
  std::string version_problem;
  std::string backup_problem;
  /// What it found damaged and has yet to repair; empty if nothing.
  std::string damage;
};

struct Status {
  std::string node;
  Hash cluster;
  /// A crashed member knows only its name, its cluster, its members' names and its faults.
  RunState state = RunState::running;
  /// The member's wall clock.
  Duration time{};
  Participation condition = Participation::active;
  /// The latest that it knows of, which `settings`, `quorum` and `members` describe. Its ledger may
  /// still be in an earlier one.
  EpochNumber epoch = 0;
  Settings settings;
  std::uint32_t open_proposals = 0;

  Height height = 0;
  Hash head;
  /// A running digest of every request executed and its outcomes. Empty blocks leave it alone.
  Hash state_digest;
  /// The latest version that a quorum has signed, as far as its ledger goes; 0 for none.
  std::uint64_t state_version = 0;
  StorageStatus storage;
  Position position = 0;
  Position retry_window = 0;

  /// It and the voters who answer it make a quorum: it is in the major group.
  bool has_quorum = false;
  Quorum quorum;
  OrderingStatus ordering;
  /// All members, itself included, in order of id.
  std::vector<MemberStatus> members;

  /// The height of each round in the window of reliability bits, oldest first.
  std::vector<Height> bit_heights;

  /// Empty while the disk keeps up.
  std::string disk_problem;
  /// Its own clients' calls that wait for a commit.
  std::uint64_t waiting_calls = 0;
  Duration longest_wait{};
  /// How long it has had work without a commit; 0 when idle.
  Duration stalled_for{};

  /// Writes executed since genesis.
  std::uint64_t writes = 0;
  /// From arrival to execution of its own clients' writes, since it started.
  Histogram commit_latency;
  std::uint64_t refused_messages = 0;
  /// Roughly what its queues, pool and uncommitted blocks hold.
  std::uint64_t held_bytes = 0;

  std::vector<EvidenceReport> evidence;
  bool allows_faults = false;
  std::vector<FaultReport> faults;
  /// Since it started, and since it last changed epoch or ordering service.
  Duration running_for{};
  Duration settled_for{};
  /// Only a real node knows these.
  std::vector<ExpiryReport> expiries;
  /// There if any member is known to have one, or to have had.
  std::optional<ApplicationStatus> application;
};

}  // namespace quorate
