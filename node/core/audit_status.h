// What one member shows of its audit of the ordering service.
#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

/// Why a voter asks for another service. These numbers are signed, so they never change.
enum class ChangeReason : std::uint8_t {
  safety,
  liveness,
  fairness,
  operator_request,
  joined,    ///< f + 1 others had asked.
  timeout,   ///< The last change did not complete in time.
  recovery,  ///< It lost its database, and with it the record of what it had audited.
};

/// How far a change has come at one voter.
enum class ChangeStep : std::uint8_t {
  none,
  requested,  ///< It has asked, and waits for a quorum of requests.
  proposed,   ///< It has turned to the new service, and waits for that to deliver a proposal.
  repairing,  ///< It has the change block, and fetches the blocks up to its base.
  auditing,   ///< The change block is in its chain, and not yet committed.
};

enum class CheckState : std::uint8_t {
  passing,
  suspect,    ///< A dispute with at most f voters, or a wait that has used a third of its limit.
  violated,   ///< It stays so until the service is left.
  suspended,  ///< Not timed, since the voter is in the minor group or cannot write.
};

/// How one voter finds an outside service. From `slow` on, something is wrong.
enum class OutsideState : std::uint8_t {
  connecting,
  reachable,
  behind,  ///< What this voter needs next is cleaned up, so it fetches those blocks from peers.
  slow,
  down,
  full,
  wiped,
  restored,  ///< It holds an older or another history than the one that was read from it.
  misconfigured,
};

/// The enumerator's own name, but "operator" for `operator_request`.
[[nodiscard]] std::string_view to_string(ChangeReason reason);
[[nodiscard]] std::string_view to_string(ChangeStep step);
[[nodiscard]] std::string_view to_string(CheckState state);
[[nodiscard]] std::string_view to_string(OutsideState state);

struct CheckReport {
  CheckState state = CheckState::passing;
  /// A sentence, in every state.
  std::string evidence;
  /// For liveness and fairness: the longest wait now, and the wait that is a violation.
  Duration waited{};
  Duration limit{};
};

/// A signed audit that contradicts the observer's chain.
struct DisputeReport {
  std::string voter;
  Height height = 0;
  Hash theirs;
  Hash ours;
};

struct AuditorReport {
  std::string voter;
  /// How many of its audits the service has delivered since the observer started to follow it.
  std::uint64_t audits = 0;
  /// The highest block that it is known to have audited.
  Height height = 0;
};

struct ChangeRequestReport {
  std::string voter;
  /// The number that it asks for.
  std::uint64_t number = 0;
  ChangeReason reason = ChangeReason::safety;
  /// In the voter's own words; empty in a past change.
  std::string evidence;
  /// Its highest prepared block; 0 if it has none in this epoch.
  Height prepared = 0;

  static auto fields(auto& self) {
    return std::tie(self.voter, self.number, self.reason, self.evidence, self.prepared);
  }
};

/// A change whose change block has committed.
struct ChangeReport {
  EpochNumber epoch = 0;
  std::uint64_t number = 0;
  /// The candidate that ordered the block before, and the one that took over.
  std::string from;
  std::string to;
  /// The change block. Its parent is the base.
  Height height = 0;
  std::uint64_t time_ms = 0;
  std::vector<ChangeRequestReport> requests;

  static auto fields(auto& self) {
    return std::tie(self.epoch, self.number, self.from, self.to, self.height, self.time_ms,
                    self.requests);
  }
};

/// One voter's connection to a candidate that runs elsewhere, whether that serves now or not.
struct OutsideReport {
  std::string candidate;
  OutsideState state = OutsideState::connecting;
  /// "HOST:PORT": the one in use, or being tried.
  std::string endpoint;
  /// What is wrong, as a phrase.
  std::string problem;
  /// What was wrong when this voter last left it in this epoch.
  std::string left_because;
  /// What it says of itself, such as its version.
  std::string about;
  /// Of the last probe, and from the last broadcast to its delivery. Each is 0 until it is known.
  Duration round_trip{};
  Duration delay{};
  /// The last revision or block that was read, while it serves.
  std::uint64_t index = 0;

  [[nodiscard]] bool is_troubled() const { return state >= OutsideState::slow; }
};

/// A member that does not vote fills in only `candidates`, the thresholds and `changes`.
struct AuditStatus {
  /// Service number s is candidate s modulo their count.
  std::vector<std::string> candidates;
  /// How many requests make a voter join them (f + 1), and how many make the change (n - f).
  std::uint32_t join_threshold = 0;
  std::uint32_t change_threshold = 0;

  CheckReport safety;
  CheckReport liveness;
  CheckReport fairness;
  std::vector<DisputeReport> disputes;
  /// Every voter, in order of id.
  std::vector<AuditorReport> auditors;
  /// The observer's own chain: its last block, and its highest prepared one.
  Height delivered = 0;
  Height prepared = 0;

  ChangeStep step = ChangeStep::none;
  /// Each voter's latest request, for a later service or for one whose change is under way.
  std::vector<ChangeRequestReport> requests;
  /// The observer has asked, and audits no more, while the others go on committing.
  bool stands_alone = false;
  /// The last 32 at most, oldest first.
  std::vector<ChangeReport> changes;

  /// Forged, stale, repeated, oversized or malformed input in this epoch since the observer
  /// started, and what the last of it was.
  std::uint64_t ignored = 0;
  std::string last_ignored;

  /// Each outside candidate once.
  std::vector<OutsideReport> outside;
};

/// One audit that a block holds.
struct AuditReport {
  std::string voter;
  Height height = 0;
  Hash block;
};

/// A block under audit. Who audited it, or a descendant, is in `BlockReport::voters`.
struct BlockAudit {
  /// The number of the service that delivered it, and where.
  std::uint64_t service = 0;
  std::uint64_t position = 0;
  bool is_change = false;
  /// The blocks whose audits raised it to each level; 0 while it is not there.
  Height prepared_by = 0;
  Height committed_by = 0;
  std::vector<AuditReport> audits;
};

}  // namespace quorate
