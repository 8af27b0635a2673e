#include "ui/models/ranking.h"

#include <algorithm>

#include "membership/seating.h"
#include "ui/models/listings.h"
#include "ui/models/words.h"

namespace quorate::ui {
namespace {

/// `column` gives the place of one member's grade.
void assignRanks(std::vector<Ranked>& members, const auto& column) {
  std::vector<double> shares;
  for (Ranked& member : members) {
    if (column(member)) shares.push_back(column(member)->share());
  }
  std::ranges::sort(shares, std::greater{});
  for (Ranked& member : members) {
    std::optional<Grade>& grade = column(member);
    if (!grade) continue;
    const auto place = std::ranges::lower_bound(shares, grade->share(), std::greater{});
    grade->rank = static_cast<std::size_t>(place - shares.begin()) + 1;
  }
}

std::optional<Grade> medianOf(const std::vector<std::optional<Grade>>& own) {
  std::vector<Grade> given;
  for (const std::optional<Grade>& grade : own) {
    if (grade) given.push_back(*grade);
  }
  if (given.empty()) return std::nullopt;
  std::ranges::sort(given, {}, &Grade::score);
  return given[(given.size() - 1) / 2];
}

std::optional<Grade> agreedOn(const std::string& name, const Roster* roster) {
  const Member* member = roster == nullptr ? nullptr : roster->epoch.find(name);
  if (member == nullptr) return std::nullopt;
  const auto found = std::ranges::find(roster->epoch.scores, member->id, &Score::member);
  if (found == roster->epoch.scores.end()) return std::nullopt;
  return Grade{found->score, kScoreWindow};
}

}  // namespace

Ranking rankingOf(const ClusterPicture& picture, const Roster* roster) {
  Ranking ranking;
  std::vector<const Status*> judges;
  std::uint32_t window = 0;
  for (const MemberPicture& member : picture.members) {
    const Status* status = member.view.status.get();
    if (member.role != MemberRole::voter) continue;
    ++ranking.seated;
    if (member.view.reach != Reach::answers || status->bit_heights.empty()) continue;
    judges.push_back(status);
    window = std::max(window, static_cast<std::uint32_t>(status->bit_heights.size()));
    ranking.judges.push_back(member.view.name);
  }
  for (const MemberPicture& member : picture.members) {
    Ranked ranked{.name = member.view.name, .role = member.role};
    for (const Status* judge : judges) {
      std::optional<Grade>& grade = ranked.own.emplace_back();
      if (const MemberStatus* row = heartbeatRow(judge, ranked.name, ranking.members.size())) {
        // As in a voter's report, the rounds that it has not seen count for everyone.
        const auto unseen = window - static_cast<std::uint32_t>(judge->bit_heights.size());
        grade = Grade{std::min(row->score + unseen, window), window};
      }
    }
    ranked.median = medianOf(ranked.own);
    ranked.agreed = agreedOn(ranked.name, roster);
    ranking.members.push_back(std::move(ranked));
  }
  for (std::size_t i = 0; i < judges.size(); ++i) {
    assignRanks(ranking.members, [i](Ranked& member) -> auto& { return member.own[i]; });
  }
  assignRanks(ranking.members, [](Ranked& member) -> auto& { return member.median; });
  assignRanks(ranking.members, [](Ranked& member) -> auto& { return member.agreed; });
  std::ranges::stable_sort(ranking.members, std::greater{}, [](const Ranked& member) {
    return std::pair(member.role, member.median ? member.median->share() : -1);
  });
  return ranking;
}

std::vector<Swap> swapsIn(const Roster& roster) {
  std::vector<Swap> swaps;
  for (std::size_t i = 1; i < roster.history.size(); ++i) {
    const EpochSummary& before = roster.history[i - 1];
    const EpochSummary& epoch = roster.history[i];
    Swap swap{&epoch, without(epoch.voters, before.voters), without(before.voters, epoch.voters)};
    if (!swap.in.empty() || !swap.out.empty()) swaps.push_back(std::move(swap));
  }
  return swaps;
}

}  // namespace quorate::ui
