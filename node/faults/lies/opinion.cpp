#include "faults/lies/opinion.h"

#include "membership/seating.h"

namespace quorate::faults {

void slander(Opinion& opinion, const Epoch& epoch, MemberId liar) {
  opinion.dead.clear();
  opinion.ready.clear();
  opinion.scores.clear();
  for (const Member& member : epoch.members) {
    const bool rival = member.role == MemberRole::voter && member.id != liar;
    opinion.scores.push_back({member.id, rival ? 0 : kScoreWindow});
    if (member.id != liar) (rival ? opinion.dead : opinion.ready).push_back(member.id);
  }
  opinion.overdue = opinion.dead;
  opinion.wants_swap = true;
}

}  // namespace quorate::faults
