// Reading what a command proposes.
#include <algorithm>

#include "cli/governance.h"
#include "config/address.h"
#include "config/files.h"
#include "core/text.h"

namespace quorate::cli {
namespace {

template <class Kind>
Result<Amendment> naming(const std::string& text) {
  return parse_name(text).map([](std::string name) -> Amendment { return Kind{std::move(name)}; });
}

Result<UserRole> parse_role(const std::string& text) {
  std::vector<std::string> words;
  for (const UserRole role : {UserRole::viewer, UserRole::client, UserRole::operator_role}) {
    if (words.emplace_back(to_string(role)) == lower_case(trimmed(text))) return role;
  }
  return invalid(unknown_word("role", text, words));
}

Result<Bytes> read_certificate(const std::string& file) {
  const auto text = read_file(file);
  if (!text) return failure(text.error());
  if (text->find("PRIVATE KEY-----") != std::string::npos) {
    return invalid(shown(file) + " holds a private key, which should never leave its owner; " +
                   "give the certificate alone");
  }
  auto certificate = certificate_from_pem(*text);
  const Result<> usable = certificate.and_then(check_certificate_size).and_then([&] {
    return check_certificate(*certificate);
  });
  if (!usable) return invalid(shown(file) + ": " + usable.error().message);
  return certificate;
}

}  // namespace

Result<Amendment> member_removal(const std::string& name) {
  return naming<RemoveMember>(name);
}

Result<Amendment> member_promotion(const std::string& name) {
  return naming<PromoteMember>(name);
}

Result<Amendment> user_removal(const std::string& name) {
  return naming<RemoveUser>(name);
}

Result<Amendment> member_move(const std::string& name, const std::string& address) {
  const auto member = parse_name(name);
  if (!member) return failure(member.error());
  return parse_member_address(address).map(
      [&](const Address& to) -> Amendment { return MoveMember{*member, to_string(to)}; });
}

Result<Amendment> user_addition(const std::string& name, const std::string& file,
                                const std::string& role) {
  const auto user = parse_name(name);
  if (!user) return failure(user.error());
  const auto given = parse_role(role);
  if (!given) return failure(given.error());
  return read_certificate(file).map(
      [&](const Bytes& certificate) -> Amendment { return AddUser{{*user, certificate, *given}}; });
}

Result<Amendment> settings_change(const std::vector<std::string>& assignments) {
  // Each is proposed in its one spelling and in the manual's order, so that two operators who mean
  // the same sign the same proposal.
  Settings values;
  std::vector<std::string> keys;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) return invalid(in_quotes(assignment) + " must be KEY=VALUE");
    std::string key = lower_case(trimmed(assignment.substr(0, equals)));
    std::ranges::replace(key, '-', '_');
    if (auto set = apply_setting(values, key, assignment.substr(equals + 1)); !set) {
      return failure(set.error());
    }
    if (std::ranges::count(keys, key) > 0) return invalid(key + " is given twice");
    keys.push_back(std::move(key));
  }
  std::vector<SettingText> texts = to_text(values);
  std::erase_if(texts,
                [&](const SettingText& text) { return std::ranges::count(keys, text.key) == 0; });
  return ChangeSettings{std::move(texts)};
}

}  // namespace quorate::cli
