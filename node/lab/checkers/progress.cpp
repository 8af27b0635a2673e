#include "lab/checkers/progress.h"

#include <algorithm>
#include <map>

#include "core/text.h"

namespace quorate::lab {
namespace {

std::size_t needed(const Situation& situation) {
  const std::size_t voters = situation.voters.size();
  return (situation.tolerates_liars ? 2 * voters / 3 : voters / 2) + 1;
}

}  // namespace

bool reaches_quorum(const Situation& situation, MemberId member) {
  if (!situation.working.contains(member)) return false;
  const auto apart = [&situation](MemberId a, MemberId b) {
    return a != b && !(situation.reaches(a, b) && situation.reaches(b, a));
  };
  std::vector<MemberId> group = situation.voters;
  std::erase_if(group, [&](MemberId voter) {
    return !situation.working.contains(voter) || apart(member, voter);
  });
  const auto strangers = [&](MemberId voter) {
    return std::ranges::count_if(group, [&](MemberId other) { return apart(voter, other); });
  };
  while (group.size() >= needed(situation)) {
    const auto worst = std::ranges::max_element(group, {}, strangers);
    if (strangers(*worst) == 0) return true;
    group.erase(worst);
  }
  return false;
}

std::optional<std::string> why_no_progress(const Situation& situation) {
  std::map<MemberId, bool> known;
  const auto served = [&](MemberId member) {
    const auto [place, fresh] = known.try_emplace(member);
    if (fresh) place->second = reaches_quorum(situation, member);
    return place->second;
  };
  if (std::ranges::none_of(situation.voters, served)) {
    return "there is no quorum: it takes " + std::to_string(needed(situation)) + " of the " +
           std::to_string(situation.voters.size()) +
           " voters, working and in touch with each other";
  }

  std::size_t owed = 0;
  std::set<MemberId> debtors;
  for (const std::vector<MemberId>& holders : situation.waiting) {
    const auto debtor = std::ranges::find_if(holders, [&](MemberId holder) {
      return !situation.faulty.contains(holder) && served(holder);
    });
    if (debtor != holders.end()) debtors.insert(*debtor);
    if (debtor != holders.end() || holders.empty()) ++owed;
  }
  if (owed == 0) return std::nullopt;
  std::vector<std::string> names(debtors.size());
  std::ranges::transform(debtors, names.begin(), situation.name_of);
  return std::to_string(owed) + (owed == 1 ? " call is" : " calls are") + " unanswered" +
         (names.empty() ? "" : " at " + in_words(names)) + ", with a quorum in reach";
}

}  // namespace quorate::lab
