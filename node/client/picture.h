// The whole cluster as its members' own views add up, with the one verdict on its health. It needs
// no network: the target quorate::picture holds it without gRPC. A picture depends on the views
// alone, so the same answers always give the same verdict.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "client/finding.h"
#include "core/roster.h"
#include "core/status.h"
#include "faults/fault.h"

namespace quorate {

enum class Reach : std::uint8_t {
  not_asked,    ///< It has not been asked, or its first answer is still to come.
  answers,      ///< It answered the last question.
  unreachable,  ///< It did not.
};

/// What the observer has from one member.
struct MemberView {
  std::string name;
  Reach reach = Reach::not_asked;
  /// Its last answer, however old. Null if it never gave one.
  std::shared_ptr<const Status> status;
  Duration age{};
  /// Why it is unreachable.
  Error problem;
};

enum class Condition : std::uint8_t {
  up,
  behind,       ///< It runs, and has many blocks to catch up.
  unreachable,  ///< Unreachable from here, though other members hear it.
  cut_off,      ///< It runs, and too few voters answer it.
  disk_stalled,
  paused,
  crashed,     ///< By a fault, as it says itself.
  dead,        ///< It answers neither the observer nor any member that does.
  unknown,     ///< Nobody who could tell has answered.
  recovering,  ///< It lost its database, and does not vote until it is safe to.
  leaving,     ///< It was removed, and stays to hand over.
  removed,
  silent,  ///< It answers heartbeats, and does not vote.
};

struct MemberPicture {
  MemberView view;
  std::string address;
  MemberRole role = MemberRole::voter;
  Condition condition = Condition::unknown;
  /// Its own word, or else what it last told the others.
  Height height = 0;
  /// The running members that it answers, and those that it does not.
  std::vector<std::string> heard_by;
  std::vector<std::string> missed_by;
  /// It is a voter that can help to make a quorum now.
  bool counts = false;
  /// More members than may lie have seen it sign conflicting statements.
  bool lies = false;
  /// Stopping it now would leave a quorum of voters that are up to date and hear each other.
  bool safe_to_stop = false;
  /// Why, or why not.
  std::string stop_reason;
};

/// `unknown` only while no member answers.
enum class Health : std::uint8_t { healthy, degraded, stalled, unknown };

struct ClusterPicture {
  Health health = Health::unknown;
  /// A few sentences: what holds, who is missing, and what to do about it.
  std::string summary;
  /// The gravest first.
  std::vector<Finding> findings;
  /// The member best placed to speak for the cluster. Null only if health is `unknown`.
  std::shared_ptr<const Status> reference;
  bool has_quorum = false;
  Quorum quorum;
  /// The voters that count.
  std::size_t live_voters = 0;
  /// How many more voters may stop before commits do, and may lie before safety is at risk.
  std::size_t may_stop = 0;
  std::size_t may_lie = 0;
  /// Any one voter is `safe_to_stop`, so a rolling restart may go on.
  bool next_may_stop = false;
  /// Those of the current epoch.
  std::vector<MemberPicture> members;
  /// The others among the views, each `leaving` or `removed`.
  std::vector<MemberPicture> departed;
  /// A sentence for each thing on which members contradict each other and never should.
  std::vector<std::string> disagreements;
  /// Every member's, without repeats. The faults are for showing: the verdict does not read them.
  std::vector<FaultReport> faults;
  std::vector<EvidenceReport> evidence;

  /// Null if there is no such member.
  [[nodiscard]] const MemberPicture* find(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> names() const;
  /// How many findings are more than notices.
  [[nodiscard]] std::size_t alarms() const;
};

[[nodiscard]] ClusterPicture make_picture(std::vector<MemberView> views);
/// For an observer that sees every member, as in the lab.
[[nodiscard]] ClusterPicture make_picture(std::vector<Status> statuses);

/// The enumerator's own name, as JSON has it.
[[nodiscard]] std::string_view to_string(Health health);
[[nodiscard]] std::string_view to_string(Condition condition);
/// For people: "unreachable from here".
[[nodiscard]] std::string_view describe(Condition condition);

/// What a fault would do to the cluster as it stands.
struct FaultImpact {
  /// With `leader` and `next-leader` resolved.
  Fault fault;
  std::size_t live_voters = 0;
  std::size_t may_stop = 0;
  std::size_t may_lie = 0;
  bool keeps_quorum = true;
  /// False if more voters would lie than the engine tolerates, in a way that can fork it.
  bool keeps_safety = true;
  /// "After crash n2, 3 of 4 voters take part and 3 are needed: commits go on, but ..."
  std::string summary;
};

/// Refused if the fault names a leader and none is known.
[[nodiscard]] Result<FaultImpact> impact_of(const Fault& fault, const ClusterPicture& picture);

/// What a set of voters can bear, by live health.
struct Margins {
  Quorum quorum;
  std::size_t live_voters = 0;
  bool has_quorum = false;
  std::size_t may_stop = 0;
  std::size_t may_lie = 0;
};

/// What an amendment would do to the cluster as it stands.
struct ChangeImpact {
  Margins before;
  Margins after;
  /// Either margin shrinks.
  bool weakens = false;
  /// "Now 4 of 4 voters take part and 3 are needed: ... Afterwards ...", with any refusal.
  std::string summary;
};

[[nodiscard]] ChangeImpact impact_of(const Preview& preview);
/// "4 of 4 voters take part and 3 are needed: 1 more may stop and 1 may lie".
[[nodiscard]] std::string describe(const Margins& margins);

/// The member's application as `status`, which may be null, has it. Null if it shows none.
[[nodiscard]] const ApplicationCopy* copy_in(const Status* status, const std::string& member);
/// "serving", "differs after block 12", and so on.
[[nodiscard]] std::string describe(const ApplicationCopy& copy, const ApplicationStatus& all);

}  // namespace quorate
