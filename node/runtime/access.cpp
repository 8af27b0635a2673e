#include "runtime/access.h"

#include "config/identity.h"

namespace quorate {
namespace {

UserRole least_role(Clearance clearance) {
  if (clearance == Clearance::viewer) return UserRole::viewer;
  return clearance == Clearance::client ? UserRole::client : UserRole::operator_role;
}

}  // namespace

AccessList::AccessList(const Epoch& epoch) {
  for (const Member& member : epoch.members) {
    callers_.emplace(certificate_to_pem(member.certificate),
                     Caller{.name = member.name, .member = member.id});
  }
  for (const User& user : epoch.users) {
    callers_.emplace(certificate_to_pem(user.certificate),
                     Caller{.name = user.name, .role = user.role});
  }
}

Result<Caller> AccessList::admit(std::string_view certificate_pem, Clearance needed) const {
  const auto found = callers_.find(certificate_pem);
  if (found == callers_.end()) {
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
