#include "config/profile.h"

#include <algorithm>

#include "config/address.h"
#include "config/cluster_file.h"
#include "config/files.h"
#include "config/openssl.h"
#include "config/toml.h"
#include "core/text.h"

namespace quorate {
namespace {

constexpr const char* kEpochLabel = "QUORATE EPOCH";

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

Result<Bytes> parse_epoch_record(std::string_view pem) {
  if (pem.empty()) return Bytes();
  return from_pem(kEpochLabel, pem).and_then([](const Bytes& record) {
    return decode_epoch(record).map([&](const Epoch& /*readable*/) { return record; });
  });
}

}  // namespace

Result<Profile> read_cluster_keys(const Toml& root, std::vector<std::string> own_keys) {
  own_keys.insert(own_keys.end(), {"version", "cluster", "epoch", "member"});
  const auto known =
      root.check_version(kClusterFileVersion).and_then([&] { return root.allow_only(own_keys); });
  if (!known) return failure(known.error());
  const auto cluster = root.parsed("cluster", parse_cluster);
  if (!cluster) return failure(cluster.error());
  auto epoch = root.parsed("epoch", parse_epoch_record, "");
  if (!epoch) return failure(epoch.error());
  auto members = read_members(root);
  if (!members) return failure(members.error());
  return Profile{.cluster = *cluster, .members = std::move(*members), .epoch = std::move(*epoch)};
}

Result<Identity> read_identity_keys(const Toml& root) {
  return root.parsed("certificate", certificate_from_pem).and_then([&](const Bytes& certificate) {
    return root.parsed("key", [&](std::string_view key) {
      return parse_identity(key, certificate_to_pem(certificate));
    });
  });
}

std::string toml_line(std::string_view key, std::string_view text) {
  return std::string(key) + " = " + toml_string(text) + "\n";
}

std::string identity_lines(const Identity& identity) {
  return toml_line("key", identity.key_pem) +
         toml_line("certificate", certificate_to_pem(identity.certificate));
}

std::string cluster_file_text(std::string_view heading, const Profile& profile,
                              const std::string& own_lines) {
  std::string text = "# " + std::string(heading) +
                     "\nversion = " + std::to_string(kClusterFileVersion) + "\n" +
                     toml_line("cluster", profile.cluster.hex()) + own_lines;
  if (!profile.epoch.empty()) text += toml_line("epoch", to_pem(kEpochLabel, profile.epoch));
  for (const ProfileMember& member : profile.members) {
    text += "\n[[member]]\n" + toml_line("name", member.name) +
            toml_line("address", member.address) +
            toml_line("certificate", certificate_to_pem(member.certificate));
  }
  return text;
}

Result<> check_dialable(const Member& member) {
  return parse_member_address(member.address).and_then([&](const Address& /*valid*/) -> Result<> {
    if (openssl::certificate_from_der(member.certificate)) return {};
    return invalid("its certificate is not X.509");
  });
}

Profile make_profile(const Hash& cluster, const Epoch& epoch, std::string user, Identity identity) {
  Profile profile{.cluster = cluster,
                  .user = std::move(user),
                  .identity = std::move(identity),
                  .epoch = encode_epoch(epoch)};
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
  auto profile = read_cluster_keys(*root, {"user", "key", "certificate", "mirror"});
  if (!profile) return profile;
  const auto user = root->parsed("user", parse_name);
  if (!user) return failure(user.error());
  const auto identity = read_identity_keys(*root);
  if (!identity) return failure(identity.error());
  const auto mirror = root->text("mirror", "");
  if (!mirror) return failure(mirror.error());
  if (!mirror->empty()) profile->mirror = full_path(file).parent_path() / *mirror;
  profile->user = *user;
  profile->identity = *identity;
  return profile;
}

Result<> write_profile(const std::filesystem::path& file, const Profile& profile, bool replace) {
  const std::string text = cluster_file_text(
      "A Quorate profile. It holds a private key: whoever reads it is this user.", profile,
      toml_line("user", profile.user) +
          (profile.mirror.empty() ? "" : toml_line("mirror", profile.mirror.string())) +
          identity_lines(profile.identity));
  return write_file(file, text, {.secret = true, .replace = replace});
}

std::string public_cluster_text(const Profile& profile) {
  return cluster_file_text("How to reach and trust a Quorate cluster, for `quorate profile new`.",
                           profile, "");
}

Result<Profile> read_public_cluster(const std::filesystem::path& file) {
  return Toml::read(file).and_then([](const Toml& root) -> Result<Profile> {
    if (root.find("key") == nullptr) return read_cluster_keys(root, {});
    return root.error(
        "this holds somebody's key; `quorate profile export` prints a cluster file, which holds "
        "none");
  });
}

}  // namespace quorate
