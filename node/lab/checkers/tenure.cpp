#include "lab/checkers/tenure.h"

#include <algorithm>

namespace quorate::lab {

void Tenure::on_report(const quorate::Report& report) {
  const Opinion& opinion = report.opinion;
  Hearing& heard = hearings_[report.epoch];
  overdue_.insert(opinion.overdue.begin(), opinion.overdue.end());
  heard.dead.insert(opinion.dead.begin(), opinion.dead.end());
  for (const auto& [member, score] : opinion.scores) {
    std::uint32_t& lowest = heard.lowest.try_emplace(member, score).first->second;
    lowest = std::min(lowest, score);
    heard.highest[member] = std::max(heard.highest[member], score);
  }
}

void Tenure::on_epoch(const Epoch& before, const Epoch& after, const std::set<MemberId>& liars) {
  const Hearing heard = std::move(hearings_[before.number]);
  hearings_.erase(hearings_.begin(), hearings_.upper_bound(before.number));
  const auto lying = std::ranges::count_if(liars, [&](MemberId id) { return before.is_voter(id); });
  if (2 * static_cast<std::size_t>(lying) >= before.quorum().size()) return;

  for (const Member& member : before.members) {
    const bool removed = after.find(member.id) == nullptr;
    const bool unseated = member.role == MemberRole::voter && !after.is_voter(member.id);
    if (liars.contains(member.id) || (!removed && !unseated)) continue;
    ++judged_;
    const bool wanted = removed ? sanctioned_.contains(member.name) || overdue_.contains(member.id)
                                : before.settings.committee != after.settings.committee ||
                                      may_unseat(member.id, before, heard);
    if (wanted) continue;
    object("wrongful-eviction", member.name + (removed ? " was removed" : " lost its seat") +
                                    " in epoch " + std::to_string(after.number) +
                                    ", which no operator and no correct voter had asked for");
  }
}

bool Tenure::may_unseat(MemberId voter, const Epoch& before, const Hearing& heard) {
  if (heard.dead.contains(voter)) return true;
  const auto lowest = heard.lowest.find(voter);
  return lowest != heard.lowest.end() && std::ranges::any_of(heard.highest, [&](const auto& rival) {
           return !before.is_voter(rival.first) && rival.second > lowest->second;
         });
}

std::string Tenure::summary() const {
  return std::to_string(judged_) + " removals and lost seats accounted for";
}

}  // namespace quorate::lab
