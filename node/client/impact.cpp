// What a fault or an amendment would do to the quorum.
#include <algorithm>
#include <map>

#include "client/picture.h"
#include "client/summary.h"

namespace quorate {
namespace {

/// The picture's faults, but for any that this release cannot read.
std::vector<Fault> faults_in_force(const ClusterPicture& picture) {
  const std::vector<std::string> names = picture.names();
  std::vector<Fault> faults;
  for (const FaultReport& report : picture.faults) {
    if (auto fault = parse_fault(report.words, names)) faults.push_back(std::move(*fault));
  }
  return faults;
}

/// Whether the fault keeps its member from voting for good blocks.
bool silences(const Fault& fault) {
  return fault.kind == FaultKind::crash || fault.kind == FaultKind::wipe ||
         fault.kind == FaultKind::pause || fault.kind == FaultKind::mute ||
         fault.kind == FaultKind::reject ||
         (fault.kind == FaultKind::drop && fault.drop_percent >= 100);
}

bool equivocates(const Fault& fault) {
  return fault.kind == FaultKind::equivocate;
}

/// Whether the member would vote if there were no faults.
bool would_vote(const MemberPicture& member, const std::vector<Fault>& faults) {
  if (member.role != MemberRole::voter) return false;
  if (member.counts) return true;
  const bool runs = member.view.reach == Reach::answers;
  return runs && member.condition != Condition::disk_stalled &&
         std::ranges::any_of(faults, [&](const Fault& fault) {
           return fault.node == member.view.name || fault.other == member.view.name ||
                  fault.kind == FaultKind::partition;
         });
}

/// Members with the same answer are on the same side of every partition.
std::vector<std::ptrdiff_t> sides_of(const std::string& name, const std::vector<Fault>& faults) {
  std::vector<std::ptrdiff_t> sides;
  for (const Fault& fault : faults) {
    const auto side = std::ranges::find_if(
        fault.groups, [&](const auto& group) { return std::ranges::count(group, name) > 0; });
    sides.push_back(side - fault.groups.begin());
  }
  return sides;
}

/// How many of a group still hear a quorum across the links that are cut.
std::size_t connected(const std::vector<std::string>& group, const std::vector<Fault>& faults,
                      const Quorum& quorum) {
  const auto cut = [&](const std::string& one, const std::string& other) {
    return std::ranges::any_of(faults, [&](const Fault& fault) {
      return severs(fault, one, other) || severs(fault, other, one);
    });
  };
  if (group.size() < quorum.size()) return group.size();
  std::size_t quorate = 0;
  std::size_t widest = 0;
  for (const std::string& one : group) {
    const auto heard = static_cast<std::size_t>(
        std::ranges::count_if(group, [&](const std::string& other) { return !cut(one, other); }));
    if (heard >= quorum.size()) ++quorate;
    widest = std::max(widest, heard);
  }
  return quorum.byzantine && quorate > 0 ? quorate : widest;
}

std::string impact_words(const FaultImpact& impact, const Quorum& quorum) {
  std::string words =
      "After " + to_string(impact.fault) + ", " + turnout_words(impact.live_voters, quorum);
  words += impact.keeps_quorum
               ? ": commits go on; " + margin_words(impact.may_stop, impact.may_lie) + "."
               : ": commits stop.";
  if (impact.fault.kind == FaultKind::wipe) {
    words += " " + impact.fault.node + " takes part again once it has recovered.";
  } else if (impact.fault.kind == FaultKind::age) {
    words += " That holds between its silences, in each of which it counts as stopped.";
  } else if (is_orderer_fault(impact.fault)) {
    words += " First they wait for the voters to replace the ordering service.";
  }
  if (!impact.keeps_safety) {
    words += " More voters lie than this cluster tolerates, so its ledger may fork.";
  }
  return words;
}

Margins margins_of(const Seats& seats) {
  Margins margins{
      .quorum = seats.quorum,
      .live_voters = seats.voters.size() - std::min(seats.down.size(), seats.voters.size()),
      .may_lie = seats.quorum.liars()};
  margins.has_quorum = margins.live_voters > 0 && margins.live_voters >= seats.quorum.size();
  if (margins.has_quorum) margins.may_stop = margins.live_voters - seats.quorum.size();
  return margins;
}

}  // namespace

std::string describe(const Margins& margins) {
  return turnout_words(margins.live_voters, margins.quorum) + ": " +
         (margins.has_quorum ? margin_words(margins.may_stop, margins.may_lie)
                             : "there is no quorum");
}

ChangeImpact impact_of(const Preview& preview) {
  ChangeImpact impact{.before = margins_of(preview.before), .after = margins_of(preview.after)};
  impact.weakens = impact.after.may_stop < impact.before.may_stop ||
                   impact.after.may_lie < impact.before.may_lie ||
                   (impact.before.has_quorum && !impact.after.has_quorum);
  const std::string before = describe(impact.before);
  const std::string after = describe(impact.after);
  impact.summary = before == after ? "The quorum stays as it is: " + before + "."
                                   : "Now " + before + ". Afterwards " + after + ".";
  if (!preview.refusal.empty()) impact.summary += " It would be refused: " + preview.refusal + ".";
  return impact;
}

Result<FaultImpact> impact_of(const Fault& fault, const ClusterPicture& picture) {
  if (!picture.reference) return failure(ErrorCode::unavailable, "no member answers");
  const OrderingStatus& ordering = picture.reference->ordering;
  auto resolved = resolve(fault, ordering.leader, ordering.next_leader);
  if (!resolved) return failure(resolved.error());
  if (is_orderer_fault(*resolved) && !picture.reference->settings.audit) {
    return failure(ErrorCode::refused,
                   "only a cluster under audit has an ordering service to break");
  }
  FaultImpact impact{.fault = std::move(*resolved)};

  const std::vector<Fault> before = faults_in_force(picture);
  std::vector<Fault> after = before;
  std::erase_if(after, [&](const Fault& old) { return ends(impact.fault, old); });
  after.push_back(impact.fault);

  std::map<std::vector<std::ptrdiff_t>, std::vector<std::string>> groups;
  std::size_t liars = 0;
  bool forkable = false;
  for (const MemberPicture& member : picture.members) {
    const auto suffers = [&](const std::vector<Fault>& faults, bool (*of_kind)(const Fault&)) {
      return std::ranges::any_of(
          faults, [&](const Fault& one) { return one.node == member.view.name && of_kind(one); });
    };
    if (would_vote(member, before) && !suffers(after, silences)) {
      groups[sides_of(member.view.name, after)].push_back(member.view.name);
    }
    if (member.role != MemberRole::voter) continue;
    const bool proven_liar = member.lies && !suffers(before, is_byzantine);
    if (proven_liar || suffers(after, is_byzantine)) ++liars;
    // The other faults only hold things up.
    if (proven_liar || suffers(after, equivocates)) forkable = true;
  }
  for (const auto& [sides, group] : groups) {
    impact.live_voters = std::max(impact.live_voters, connected(group, after, picture.quorum));
  }

  const Quorum& quorum = picture.quorum;
  impact.keeps_quorum = impact.live_voters >= quorum.size();
  impact.keeps_safety = liars <= quorum.liars() || !forkable;
  if (impact.keeps_quorum) impact.may_stop = impact.live_voters - quorum.size();
  impact.may_lie = quorum.liars() - std::min(liars, quorum.liars());
  impact.summary = impact_words(impact, quorum);
  return impact;
}

}  // namespace quorate
