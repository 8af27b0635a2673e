// What the lab concludes from a run.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/hash.h"
#include "core/types.h"

namespace quorate::lab {

/// A safety checker's first objection.
struct Violation {
  /// "fork", "repeated-block", "lost-write", "repeated-write", "not-linearizable",
  /// "conflicting-signatures", "two-leaders", "unbounded-memory", "member-failed",
  /// "false-accusation", "bad-closing" or "wrongful-eviction".
  std::string kind;
  Time at{};
  std::string detail;
};

/// Where one checker stands.
struct Verdict {
  /// For people: "Agreement".
  std::string checker;
  bool holds = true;
  /// The objection, or how much has been checked.
  std::string detail;
};

struct Report {
  std::uint64_t seed = 0;
  /// No safety checker objected.
  bool safe = true;
  /// There is a quorum, and every write given to a correct member that has run since and can reach
  /// it is acknowledged.
  bool live = false;
  std::vector<Violation> violations;
  /// Empty if it is live.
  std::string why_not_live;
  /// What a member within reach of a quorum has yet to do about a change of members: catch up,
  /// recover, prove an epoch's end or leave. Empty if nothing.
  std::string unsettled;
  /// The operators' and newcomers' steps that the cluster refused, each with the reason.
  std::vector<std::string> refusals;

  Time ended_at{};
  /// The highest that a correct member has committed.
  Height height = 0;
  /// Writes that clients began, that were acknowledged, and that were then missing at the end.
  std::uint64_t writes = 0;
  std::uint64_t acknowledged = 0;
  std::uint64_t lost = 0;
  std::uint64_t reads = 0;
  /// Everything sent between members, and the proposals and votes among it.
  std::uint64_t messages = 0;
  std::uint64_t consensus_messages = 0;
  /// The longest time with writes waiting and none acknowledged.
  Duration longest_stall{};
  std::uint64_t ordering_changes = 0;
  EpochNumber epoch = 0;
  std::vector<std::string> members;
  std::vector<std::string> voters;
  /// Covers every message, write and reply, and when it happened.
  Hash trace_digest;

  [[nodiscard]] bool passed() const { return safe && live; }
  [[nodiscard]] double consensus_messages_per_block() const;
  /// The first violation's kind, or else "stall" if it is not live, "unsettled", or empty.
  [[nodiscard]] std::string failure_kind() const;
};

/// A few lines for people.
[[nodiscard]] std::string describe(const Report& report);

}  // namespace quorate::lab
