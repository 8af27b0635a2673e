#include "config/profile.h"

#include <algorithm>

#include "config/address.h"
#include "config/files.h"
#include "config/toml.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr std::uint64_t kProfileVersion = 1;

Result<ProfileMember> read_member(const Toml& table) {
  if (const auto known = table.allow_only({"name", "address", "certificate"}); !known) {
    return failure(known.error());
  }
  const auto name = table.parsed("name", parse_name);
  if (!name) return failure(name.error());
  const auto address = table.parsed("address", parse_address);
  if (!address) return failure(address.error());
  const auto certificate = table.parsed("certificate", certificate_from_pem);
  if (!certificate) return failure(certificate.error());
  return ProfileMember{.name = *name, .address = to_string(*address), .certificate = *certificate};
}

Result<std::vector<ProfileMember>> read_members(const Toml& root) {
  const auto tables = root.tables("member");
  if (!tables) return failure(tables.error());
  if (tables->empty()) return root.error("a profile needs at least one [[member]]");
  std::vector<ProfileMember> members;
  for (const Toml& table : *tables) {
    auto member = read_member(table);
    if (!member) return failure(member.error());
    // One member under two names would count twice towards matching replies.
    const auto twin = std::ranges::find_if(members, [&](const ProfileMember& other) {
      return other.name == member->name || other.certificate == member->certificate;
    });
    if (twin != members.end()) {
      return table.error("this member repeats the name or the certificate of " + twin->name);
    }
    members.push_back(std::move(*member));
  }
  return members;
}

Result<Hash> parse_cluster(std::string_view text) {
  const auto id = Hash::from_hex(lower_case(trimmed(text)));
  if (!id) return invalid("a cluster's id has 64 hexadecimal digits");
  return *id;
}

}  // namespace

Profile make_profile(const Hash& cluster, const Epoch& epoch, std::string user, Identity identity) {
  Profile profile{.cluster = cluster, .user = std::move(user), .identity = std::move(identity)};
  for (const Member& member : epoch.members) {
    profile.members.push_back({member.name, member.address, member.certificate});
  }
  return profile;
}

Result<Profile> read_profile(const std::filesystem::path& file) {
  const auto root = Toml::read(file);
  if (!root) return failure(root.error());
  if (root->find("listen") != nullptr && root->find("cluster") == nullptr) {
    return root->error("these are a member's settings, not a profile such as admin.toml");
  }
  const auto known = root->check_version(kProfileVersion).and_then([&] {
    return root->allow_only({"version", "cluster", "user", "key", "certificate", "member"});
  });
  if (!known) return failure(known.error());
  const auto cluster = root->parsed("cluster", parse_cluster);
  if (!cluster) return failure(cluster.error());
  const auto user = root->parsed("user", parse_name);
  if (!user) return failure(user.error());
  const auto certificate = root->parsed("certificate", certificate_from_pem);
  if (!certificate) return failure(certificate.error());
  const auto identity = root->parsed("key", [&](std::string_view key) {
    return parse_identity(key, certificate_to_pem(*certificate));
  });
  if (!identity) return failure(identity.error());
  auto members = read_members(*root);
  if (!members) return failure(members.error());
  return Profile{
      .cluster = *cluster, .user = *user, .identity = *identity, .members = std::move(*members)};
}

Result<> write_profile(const std::filesystem::path& file, const Profile& profile) {
  std::string text =
      "# A Quorate profile. It holds a private key: whoever reads it is this user.\n";
  const auto add = [&text](std::string_view key, std::string_view value) {
    text += std::string(key) + " = " + toml_string(value) + "\n";
  };
  text += "version = " + std::to_string(kProfileVersion) + "\n";
  add("cluster", profile.cluster.hex());
  add("user", profile.user);
  add("key", profile.identity.key_pem);
  add("certificate", certificate_to_pem(profile.identity.certificate));
  for (const ProfileMember& member : profile.members) {
    text += "\n[[member]]\n";
    add("name", member.name);
    add("address", member.address);
    add("certificate", certificate_to_pem(member.certificate));
  }
  return write_file(file, text, {.secret = true});
}

}  // namespace quorate
