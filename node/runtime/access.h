// Who may call: the certificates that the current epoch lists, and nothing else.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "core/epoch.h"
#include "core/result.h"

namespace quorate {

/// What a call asks of its caller.
enum class Clearance : std::uint8_t { viewer, client, operator_role, member };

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
  explicit AccessList(const Epoch& epoch);

  /// `certificate_pem` is what TLS proved the caller to hold. Otherwise `denied`, with the reason.
  [[nodiscard]] Result<Caller> admit(std::string_view certificate_pem, Clearance needed) const;

 private:
  std::map<std::string, Caller, std::less<>> callers_;
};

}  // namespace quorate
