#include "membership/report.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/limits.h"

namespace quorate {
namespace {

/// What at least `needed` of the opinions list. An opinion counts once, however often it repeats.
template <class T>
std::set<T> listed_by(const std::vector<const Opinion*>& opinions, std::vector<T> Opinion::* list,
                      std::size_t needed) {
  std::map<T, std::size_t> counts;
  std::set<T> listed;
  for (const Opinion* opinion : opinions) {
    for (const T& each : std::set<T>((opinion->*list).begin(), (opinion->*list).end())) {
      if (++counts[each] == needed) listed.insert(each);
    }
  }
  return listed;
}

std::uint32_t score_in(const std::vector<Score>& scores, MemberId member) {
  const auto found = std::ranges::find(scores, member, &Score::member);
  return found == scores.end() ? 0 : found->score;
}

std::vector<Score> medians(const Epoch& epoch, std::vector<const Opinion*> opinions) {
  std::erase_if(opinions, [](const Opinion* opinion) { return opinion->scores.empty(); });
  if (opinions.size() < epoch.quorum().size()) return {};
  std::vector<Score> agreed;
  for (const Member& member : epoch.members) {
    std::vector<std::uint32_t> scores;
    scores.reserve(opinions.size());
    for (const Opinion* opinion : opinions) scores.push_back(score_in(opinion->scores, member.id));
    std::ranges::sort(scores);
    agreed.push_back({member.id, scores[(scores.size() - 1) / 2]});
  }
  return agreed;
}

}  // namespace

std::uint32_t Findings::score_of(MemberId member) const {
  return score_in(scores, member);
}

bool is_bounded(const Opinion& opinion) {
  return std::max({opinion.dead.size(), opinion.overdue.size(), opinion.ready.size(),
                   opinion.granted.size(), opinion.scores.size()}) <= limits::kMembers &&
         opinion.lapsed_proposals.size() <= limits::kOpenProposals &&
         opinion.lapsed_invitations.size() <= limits::kOpenInvitations;
}

Findings weigh(const Epoch& epoch, std::span<const FiledReport> reports) {
  const Quorum quorum = epoch.quorum();
  std::vector<const Opinion*> opinions;
  for (const FiledReport& filed : reports) opinions.push_back(&filed.report.opinion);
  Findings findings{
      .dead = listed_by(opinions, &Opinion::dead, quorum.size()),
      .overdue = listed_by(opinions, &Opinion::overdue, quorum.size()),
      .ready = listed_by(opinions, &Opinion::ready, quorum.size()),
      .lapsed_proposals = listed_by(opinions, &Opinion::lapsed_proposals, quorum.size()),
      .lapsed_invitations = listed_by(opinions, &Opinion::lapsed_invitations, quorum.size()),
      .scores = medians(epoch, opinions)};

  // A dead voter cannot take back its last words.
  opinions.clear();
  for (const FiledReport& filed : reports) {
    if (!findings.dead.contains(filed.voter)) opinions.push_back(&filed.report.opinion);
  }
  findings.down = listed_by(opinions, &Opinion::dead, quorum.one_correct());
  findings.down.insert(findings.dead.begin(), findings.dead.end());
  findings.returned = listed_by(opinions, &Opinion::ready, quorum.one_correct());
  findings.granted = listed_by(opinions, &Opinion::granted, quorum.one_correct());
  findings.swap_wanted = std::cmp_greater_equal(
      std::ranges::count(opinions, true, &Opinion::wants_swap), quorum.one_correct());
  return findings;
}

}  // namespace quorate
