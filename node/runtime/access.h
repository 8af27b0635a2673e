// Who may call: the certificates that the current epoch lists, and little else.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "core/epoch.h"
#include "core/result.h"

namespace quorate {

/// What a call asks of its caller.
enum class Clearance : std::uint8_t {
  stranger,  ///< Any certificate. All such callers count as one, listed or not.
  viewer,
  client,
  operator_role,
  member,  ///< A former member too, whom the replica tells no more than that it was removed.
};

struct Caller {
  std::string name;
  /// A member's key reads, as a viewer's does; it neither writes nor steers.
  UserRole role = UserRole::viewer;
  /// `kNobody` for a user.
  MemberId member{};

  friend bool operator==(const Caller&, const Caller&) = default;
};

class AccessList {
 public:
  AccessList() = default;
  /// A removed member's key still reads at that member itself, which is `self`.
  AccessList(const Epoch& epoch, std::span<const Member> former, MemberId self);

  /// `certificate_pem` is what TLS proved the caller to hold. Otherwise `denied`, with the reason.
  [[nodiscard]] Result<Caller> admit(std::string_view certificate_pem, Clearance needed) const;

 private:
  std::map<std::string, Caller, std::less<>> callers_;
  std::map<std::string, Caller, std::less<>> former_;
};

}  // namespace quorate
