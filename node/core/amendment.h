// The changes to an epoch that can be proposed.
#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "core/epoch.h"

namespace quorate {

/// Only a newcomer's own request proposes this. It starts as joining.
struct AddMember {
  std::string name;
  std::string address;
  Bytes certificate;
  /// It takes the place of the member of that name, whose key is then no longer trusted.
  bool replaces = false;

  static auto fields(auto& self) {
    return std::tie(self.name, self.address, self.certificate, self.replaces);
  }
};

struct RemoveMember {
  std::string name;

  static auto fields(auto& self) { return std::tie(self.name); }
};

struct MoveMember {
  std::string name;
  std::string address;

  static auto fields(auto& self) { return std::tie(self.name, self.address); }
};

/// Gives a standby a vote, although the voters would then be too few to lose one.
struct PromoteMember {
  std::string name;

  static auto fields(auto& self) { return std::tie(self.name); }
};

struct AddUser {
  User user;

  static auto fields(auto& self) { return std::tie(self.user); }
};

struct RemoveUser {
  std::string name;

  static auto fields(auto& self) { return std::tie(self.name); }
};

struct ChangeSettings {
  std::vector<SettingText> settings;

  static auto fields(auto& self) { return std::tie(self.settings); }
};

/// New kinds go at the end.
using Amendment = std::variant<AddMember, RemoveMember, MoveMember, PromoteMember, AddUser,
                               RemoveUser, ChangeSettings>;

/// "add_member", "replace_member", "remove_member", "move_member", "promote_member", "add_user",
/// "remove_user" or "settings".
[[nodiscard]] std::string_view kind_of(const Amendment& amendment);
/// The member's or user's name, or "key=value" for each setting.
[[nodiscard]] std::string subject_of(const Amendment& amendment);
/// "add n5 at 10.0.0.5:7400".
[[nodiscard]] std::string describe(const Amendment& amendment);

/// Checks what needs no epoch: the spelling of names and settings, and the sizes.
[[nodiscard]] Result<> check_amendment(const Amendment& amendment);
/// Up to 64 lower-case letters, digits and the signs "-_.@"; not a word that faults reserve.
[[nodiscard]] Result<> check_name(std::string_view name);
[[nodiscard]] Result<> check_certificate_size(const Bytes& certificate);

}  // namespace quorate
