#include "membership/seating.h"

#include <algorithm>

namespace quorate {
namespace {

/// The voters and the standbys that could take a seat, each from the best down.
struct Ranking {
  std::vector<Member*> voters;
  std::vector<Member*> candidates;

  Ranking(Epoch& epoch, const Findings& findings) {
    for (Member& member : epoch.members) {
      if (member.role == MemberRole::voter) {
        voters.push_back(&member);
      } else if (member.role == MemberRole::standby && findings.ready.contains(member.id) &&
                 !findings.down.contains(member.id)) {
        candidates.push_back(&member);
      }
    }
    // Ties go to the lower id.
    const auto merit = [&](const Member* member) {
      return std::tuple(!findings.dead.contains(member->id), !findings.down.contains(member->id),
                        findings.score_of(member->id));
    };
    std::ranges::stable_sort(voters, std::greater(), merit);
    std::ranges::stable_sort(candidates, std::greater(), merit);
  }
};

/// Fills or empties seats until the committee has its size.
bool resize(Epoch& epoch, const Findings& findings) {
  const Ranking ranking(epoch, findings);
  const std::size_t seated = ranking.voters.size();
  std::size_t wanted = seated + ranking.candidates.size();
  if (epoch.settings.committee > 0)
    wanted = std::min<std::size_t>(wanted, epoch.settings.committee);
  // Two or three voters are more fragile than one, so newcomers wait until there are enough.
  if (wanted > seated && wanted < epoch.settings.fewest_tolerant()) {
    wanted = std::max<std::size_t>(seated, 1);
  }
  for (std::size_t i = wanted; i < seated; ++i) ranking.voters[i]->role = MemberRole::standby;
  for (std::size_t i = seated; i < wanted; ++i) {
    ranking.candidates[i - seated]->role = MemberRole::voter;
  }
  return wanted != seated;
}

/// Sets the worst voters against the best candidates.
std::optional<EpochCause> swap_seats(Epoch& epoch, const Findings& findings) {
  if (epoch.settings.committee == 0) return std::nullopt;
  Ranking ranking(epoch, findings);
  std::optional<EpochCause> cause;
  auto candidate = ranking.candidates.begin();
  for (auto voter = ranking.voters.rbegin();
       voter != ranking.voters.rend() && candidate != ranking.candidates.end(); ++voter) {
    const bool dead = findings.dead.contains((*voter)->id);
    const std::uint64_t to_beat = std::uint64_t{findings.score_of((*voter)->id)} + kSwapMargin;
    if (!dead && findings.score_of((*candidate)->id) < to_beat) continue;
    std::swap((*voter)->role, (*candidate++)->role);
    if (!cause) cause = dead ? EpochCause::dead_voter : EpochCause::reliability;
  }
  return cause;
}

}  // namespace

std::optional<EpochCause> reseat(Epoch& epoch, const Findings& findings) {
  std::optional<EpochCause> cause;
  for (Member& member : epoch.members) {
    if (member.role != MemberRole::joining || !findings.ready.contains(member.id)) continue;
    member.role = MemberRole::standby;
    cause = EpochCause::caught_up;
  }
  Epoch seated = epoch;
  const bool resized = resize(seated, findings);
  const std::optional<EpochCause> swapped = swap_seats(seated, findings);
  if ((!resized && !swapped) || !has_live_quorum(seated, findings.down)) return cause;
  if (!findings.scores.empty()) seated.scores = findings.scores;
  epoch = std::move(seated);
  return swapped.value_or(EpochCause::caught_up);
}

bool has_live_quorum(const Epoch& epoch, const std::set<MemberId>& down) {
  const auto live = std::ranges::count_if(epoch.members, [&](const Member& member) {
    return member.role == MemberRole::voter && !down.contains(member.id);
  });
  return live > 0 && static_cast<std::size_t>(live) >= epoch.quorum().size();
}

}  // namespace quorate
