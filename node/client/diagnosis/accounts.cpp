#include "client/diagnosis/accounts.h"

#include <map>

#include "client/outside_words.h"

namespace quorate::diagnosis {
namespace {

constexpr int kStartingTimeouts = 6;
constexpr int kSilentTimeouts = 3;

}  // namespace

const Status* current(const MemberPicture& member) {
  return member.view.reach == Reach::answers ? member.view.status.get() : nullptr;
}

bool disputes_a_version(const StorageStatus& storage) {
  return storage.version_problem.starts_with("the voters' digests");
}

Accounts::Accounts(const ClusterPicture& picture)
    : picture_(picture),
      witnesses_(picture.members.size()),
      rows_(picture.members.size() * picture.members.size()) {
  std::map<std::string_view, std::size_t> index;
  for (std::size_t member = 0; member < size(); ++member) {
    index.emplace(picture.members[member].view.name, member);
  }
  for (std::size_t observer = 0; observer < size(); ++observer) {
    const Status* status = current(picture.members[observer]);
    if (status == nullptr || status->state != RunState::running) continue;
    witnesses_[observer] = status;
    if (status->ordering.audit && status->ordering.audit->step != ChangeStep::none) ++changing_;
    for (const MemberStatus& row : status->members) {
      const auto member = index.find(row.name);
      if (member == index.end() || member->second == observer || !row.watched) continue;
      rows_[(observer * size()) + member->second] = &row;
    }
  }
}

Names Accounts::who(std::size_t member,
                    const std::function<bool(const MemberStatus&)>& holds) const {
  Names names;
  for (std::size_t observer = 0; observer < size(); ++observer) {
    const MemberStatus* found = row(observer, member);
    if (found != nullptr && holds(*found)) names.push_back(picture_.members[observer].view.name);
  }
  return names;
}

bool Accounts::is_starting(std::size_t member) const {
  const Status* status = witness(member);
  return status != nullptr && status->running_for > Duration() &&
         status->running_for < timeouts(kStartingTimeouts);
}

bool Accounts::has_stopped(std::size_t member) const {
  return !is_starting(member) &&
         seen(member, [](const Bearing& bearing) { return bearing.stopped ? 1 : 0; }) > 0;
}

bool Accounts::is_loading(std::size_t member) const {
  const Status* own = witness(member);
  if (own == nullptr || !own->storage.damage.empty() || own->storage.diverged) return false;
  return own->storage.transfer ||
         (own->condition == Participation::recovering && own->storage.applied < own->height &&
          own->running_for < kPlannedAbsence);
}

bool Accounts::is_silent(std::size_t member) const {
  // Audits travel through an outside service, so nobody is heard while that delivers nothing.
  Duration excused{};
  if (const OutsideReport* outside = outside_report(picture_.reference->ordering)) {
    excused = std::max(picture_.reference->stalled_for, outside->delay * 2);
  }
  return picture_.members[member].role == MemberRole::voter &&
         seen(member, &Bearing::unvoted_for) >= timeouts(kSilentTimeouts) + excused;
}

bool Accounts::asks_alone(std::size_t member) const {
  const AuditStatus* own = audit(member);
  if (own == nullptr) return false;
  return own->stands_alone ||
         (own->step == ChangeStep::requested &&
          std::max(changing_, own->requests.size()) < picture_.quorum.one_correct());
}

const AuditStatus* Accounts::audit(std::size_t member) const {
  const Status* status = witness(member);
  return status != nullptr && status->ordering.audit ? &*status->ordering.audit : nullptr;
}

}  // namespace quorate::diagnosis
