#include "core/amendment.h"

#include <algorithm>

#include "core/limits.h"
#include "core/overloaded.h"
#include "core/text.h"

namespace quorate {
namespace {

Result<> check_address(std::string_view address) {
  const bool plain = std::ranges::all_of(address, [](char c) { return c > ' ' && c <= '~'; });
  if (!plain || address.size() > limits::kAddressBytes || address.find(':') == std::string::npos) {
    return invalid(in_quotes(address) + " is not an address of the form HOST:PORT");
  }
  return {};
}

Result<> check_texts(const std::vector<SettingText>& texts) {
  constexpr std::size_t kMostTextBytes = 4 * limits::kKiB;
  if (texts.empty()) return invalid("no setting is named");
  std::size_t bytes = 0;
  for (const SettingText& text : texts) bytes += text.key.size() + text.value.size();
  if (bytes > kMostTextBytes) return invalid("the settings are over the limit of 4 KiB");
  return parse_settings(texts).map([](const Settings& /*valid*/) {});
}

}  // namespace

std::string_view kind_of(const Amendment& amendment) {
  return match(
      amendment,
      [](const AddMember& add) { return add.replaces ? "replace_member" : "add_member"; },
      [](const RemoveMember&) { return "remove_member"; },
      [](const MoveMember&) { return "move_member"; },
      [](const PromoteMember&) { return "promote_member"; },
      [](const AddUser&) { return "add_user"; }, [](const RemoveUser&) { return "remove_user"; },
      [](const ChangeSettings&) { return "settings"; });
}

std::string subject_of(const Amendment& amendment) {
  return match(
      amendment, [](const auto& named) { return named.name; },
      [](const AddUser& add) { return add.user.name; },
      [](const ChangeSettings& change) {
        std::string words;
        for (const SettingText& text : change.settings) {
          words += (words.empty() ? "" : " ") + text.key + "=" + text.value;
        }
        return words;
      });
}

std::string describe(const Amendment& amendment) {
  const std::string subject = subject_of(amendment);
  return match(
      amendment,
      [&](const AddMember& add) {
        return (add.replaces ? "replace the key of " : "add ") + subject + " at " + add.address;
      },
      [&](const RemoveMember&) { return "remove " + subject; },
      [&](const MoveMember& move) { return "move " + subject + " to " + move.address; },
      [&](const PromoteMember&) { return "make " + subject + " a voter"; },
      [&](const AddUser& add) {
        return "add user " + subject + " as " + std::string(to_string(add.user.role));
      },
      [&](const RemoveUser&) { return "remove user " + subject; },
      [&](const ChangeSettings&) { return "set " + subject; });
}

Result<> check_amendment(const Amendment& amendment) {
  if (const auto* change = std::get_if<ChangeSettings>(&amendment)) {
    return check_texts(change->settings);
  }
  if (auto name = check_name(subject_of(amendment)); !name) return name;
  return match(
      amendment, [](const auto&) { return Result<>(); },
      [](const AddMember& add) {
        return check_address(add.address).and_then([&] {
          return check_certificate_size(add.certificate);
        });
      },
      [](const MoveMember& move) { return check_address(move.address); },
      [](const AddUser& add) -> Result<> {
        if (add.user.role > UserRole::operator_role) return invalid("the user's role is unknown");
        return check_certificate_size(add.user.certificate);
      });
}

Result<> check_name(std::string_view name) {
  const bool plain = std::ranges::all_of(name, [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') ||
           std::string_view("-_.@").find(c) != std::string_view::npos;
  });
  if (!plain || name.empty() || name.size() > limits::kNameBytes) {
    return invalid(in_quotes(name) + " is not a name: use 1 to 64 lower-case letters, digits " +
                   "and the signs - _ . @");
  }
  if (name == "leader" || name == "next-leader" || name == "all") {
    return invalid(in_quotes(name) + " cannot be a name, since faults give it a meaning");
  }
  return {};
}

Result<> check_certificate_size(const Bytes& certificate) {
  if (certificate.empty()) return invalid("the certificate is missing");
  if (certificate.size() > limits::kCertificateBytes) {
    return invalid("the certificate is over the limit of 1 KiB");
  }
  return {};
}

}  // namespace quorate
