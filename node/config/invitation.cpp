#include "config/invitation.h"

#include "config/cluster_file.h"
#include "config/files.h"
#include "core/codec.h"

namespace quorate {
namespace {

constexpr const char* kGenesisLabel = "QUORATE GENESIS";
constexpr const char* kRequestLabel = "QUORATE JOIN REQUEST";

Result<Act> parse_join_request(std::string_view pem) {
  return from_pem(kRequestLabel, pem).and_then([](const Bytes& bytes) -> Result<Act> {
    auto act = decode<Act>(bytes);
    if (!act || !std::holds_alternative<Join>(act->deed)) return invalid("the request is damaged");
    return std::move(*act);
  });
}

}  // namespace

std::string invitation_text(const InvitationFile& invitation) {
  return cluster_file_text(
      "An invitation to a Quorate cluster, for `quorate join`. Whoever reads it can ask to join.",
      invitation.profile,
      "expires_ms = " + std::to_string(invitation.expires_ms) + "\n" +
          toml_line("replaces", invitation.replaces) + identity_lines(invitation.profile.identity) +
          toml_line("genesis", to_pem(kGenesisLabel, invitation.genesis)));
}

Result<InvitationFile> read_invitation(const std::filesystem::path& file) {
  const auto root = Toml::read(file);
  if (!root) return failure(root.error());
  if (root->find("genesis") == nullptr) {
    if (auto known = root->check_version(kClusterFileVersion); !known)
      return failure(known.error());
    return root->error(
        "this is not an invitation; an operator makes one with `quorate member invite`");
  }
  auto profile =
      read_cluster_keys(*root, {"expires_ms", "replaces", "key", "certificate", "genesis"});
  if (!profile) return failure(profile.error());
  auto identity = read_identity_keys(*root);
  if (!identity) return failure(identity.error());
  profile->identity = std::move(*identity);
  const auto genesis = root->parsed("genesis", [&](std::string_view pem) -> Result<Bytes> {
    auto bytes = from_pem(kGenesisLabel, pem);
    if (!bytes) return bytes;
    if (cluster_id(*bytes) != profile->cluster)
      return invalid("it is another cluster's, or damaged");
    return decode_genesis(*bytes).map([&](const Genesis& /*readable*/) { return *bytes; });
  });
  if (!genesis) return failure(genesis.error());
  const auto expires_ms = root->count("expires_ms", 0, Toml::kLargest);
  if (!expires_ms) return failure(expires_ms.error());
  const auto replaces = root->parsed(
      "replaces", [](const std::string& name) { return name.empty() ? name : parse_name(name); },
      "");
  if (!replaces) return failure(replaces.error());
  return InvitationFile{std::move(*profile), *genesis, *expires_ms, *replaces};
}

std::filesystem::path join_file(const std::filesystem::path& folder) {
  return folder / "join.toml";
}

Result<JoinFile> read_join_file(const std::filesystem::path& folder) {
  const auto root = Toml::read(join_file(folder));
  if (!root) return failure(root.error());
  auto cluster = read_cluster_keys(*root, {"request"});
  if (!cluster) return failure(cluster.error());
  return root->parsed("request", parse_join_request).map([&](Act act) {
    return JoinFile{std::move(*cluster), std::move(act)};
  });
}

Result<> write_join_file(const std::filesystem::path& folder, const JoinFile& join) {
  return write_file(
      join_file(folder),
      cluster_file_text("A newcomer's signed request to join, and the members to bring it to.",
                        join.cluster,
                        toml_line("request", to_pem(kRequestLabel, encode(join.act)))));
}

}  // namespace quorate
