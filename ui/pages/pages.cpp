#include "ui/pages/pages.h"

#include <algorithm>

#include "ui/models/session.h"
#include "ui/models/versions.h"

namespace quorate::ui {
namespace {

std::size_t membersInTrouble(const Session& session) {
  return static_cast<std::size_t>(
      std::ranges::count_if(session.picture().members, [](const MemberPicture& member) {
        return member.condition != Condition::up && member.condition != Condition::unknown;
      }));
}

std::size_t forksSeen(const Session& session) {
  return session.chain().fork() ? 1 : 0;
}

std::size_t votesToChange(const Session& session) {
  const Status* status = session.statusOf(session.witness());
  return status != nullptr && status->ordering.audit ? status->ordering.audit->requests.size() : 0;
}

std::size_t proposalsWaiting(const Session& session) {
  return session.roster() == nullptr ? 0 : session.roster()->open.size();
}

std::size_t objections(const Session& session) {
  return session.lab() == nullptr ? 0 : session.lab()->report.violations.size();
}

}  // namespace

std::vector<PageSpec> pageSpecs() {
  return {
      {"overview", Session::tr("Overview"), makeOverviewPage},
      {"blocks", Session::tr("Blocks"), makeBlocksPage, forksSeen},
      {"rounds", Session::tr("Rounds"), makeRoundsPage},
      {"committee", Session::tr("Committee"), makeCommitteePage},
      {"heartbeats", Session::tr("Heartbeats"), makeHeartbeatsPage, membersInTrouble},
      {"ordering", Session::tr("Ordering"), makeOrderingPage, votesToChange},
      {"members", Session::tr("Members"), makeMembersPage, proposalsWaiting},
      {"backups", Session::tr("Backups"), makeBackupsPage, storageTroubles},
      {"data", Session::tr("Data"), makeDataPage},
      {"events", Session::tr("Events"), makeEventsPage},
      {"lab", Session::tr("Lab"), makeLabPage, objections, true, false},
      {"lessons", Session::tr("Lessons"), makeLessonsPage, nullptr, false, false},
  };
}

}  // namespace quorate::ui
