#include "runtime/access.h"

#include "config/identity.h"

namespace quorate {
namespace {

UserRole least_role(Clearance clearance) {
  if (clearance == Clearance::viewer) return UserRole::viewer;
  return clearance == Clearance::client ? UserRole::client : UserRole::operator_role;
}

}  // namespace

AccessList::AccessList(const Epoch& epoch, std::span<const Member> former, MemberId self) {
  for (const Member& member : epoch.members) {
    callers_.emplace(certificate_to_pem(member.certificate),
                     Caller{.name = member.name, .member = member.id});
  }
  for (const User& user : epoch.users) {
    callers_.emplace(certificate_to_pem(user.certificate),
                     Caller{.name = user.name, .role = user.role});
  }
  for (const Member& member : former) {
    (member.id == self ? callers_ : former_)
        .emplace(certificate_to_pem(member.certificate),
                 Caller{.name = member.name, .member = member.id});
  }
}

Result<Caller> AccessList::admit(std::string_view certificate_pem, Clearance needed) const {
  // No member or user can have a name with a space in it.
  if (needed == Clearance::stranger) return Caller{.name = "the newcomers"};
  const auto found = callers_.find(certificate_pem);
  if (found == callers_.end()) {
    if (const auto former = former_.find(certificate_pem); former != former_.end()) {
      if (needed == Clearance::member) return former->second;
      return failure(ErrorCode::denied,
                     "this key of " + former->second.name + " was removed from the cluster");
    }
    return failure(ErrorCode::denied,
                   "this cluster does not list your certificate; use a profile that it issued");
  }
  const Caller& caller = found->second;
  if (needed == Clearance::member) {
    if (caller.member != kNobody) return caller;
    return failure(ErrorCode::denied, caller.name + " is a user, and this call is for members");
  }
  if (caller.role >= least_role(needed)) return caller;
  return failure(ErrorCode::denied, caller.name + " has the role " +
                                        std::string(to_string(caller.role)) +
                                        ", and this call needs the role " +
                                        std::string(to_string(least_role(needed))));
}

}  // namespace quorate
