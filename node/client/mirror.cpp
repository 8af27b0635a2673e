#include "client/mirror.h"

#include "api/registry.h"
#include "config/files.h"
#include "config/keys.h"
#include "core/codec.h"

namespace quorate {
namespace {

/// The 1 is the version of this layout.
std::string mirror_key(const Hash& cluster, std::string_view name) {
  return "quorate/mirror/1/" + cluster.hex() + "/" + std::string(name);
}

/// These sort as the epochs do.
std::string closing_key(const Hash& cluster, EpochNumber epoch) {
  const std::string digits = std::to_string(epoch);
  return mirror_key(cluster, "closing/" + std::string(20 - digits.size(), '0') + digits);
}

Result<std::optional<Bytes>> mirrored_value(Client& mirror, const Query& query) {
  return mirror.read(query).map([](ReadReply reply) -> std::optional<Bytes> {
    if (reply.entries.empty()) return std::nullopt;
    return std::move(reply.entries.front().value);
  });
}

Result<> adopt_mirrored_genesis(Client& mirror, Channels& channels) {
  const Hash& cluster = channels.profile().cluster;
  const auto bytes = mirrored_value(mirror, {.key = mirror_key(cluster, "genesis"), .stale = true});
  if (!bytes) return failure(bytes.error());
  const Bytes record = bytes->value_or("");
  if (cluster_id(record) != cluster) return invalid("it lacks this cluster's genesis record");
  return decode_genesis(record).map(
      [&](Genesis genesis) { channels.adopt(std::move(genesis.epoch)); });
}

}  // namespace

Result<std::unique_ptr<Client>> open_mirror(const std::filesystem::path& file, const Hash& cluster,
                                            const ClientOptions& options) {
  auto profile = read_profile(file);
  if (!profile) return failure(profile.error());
  if (profile->cluster == cluster) {
    return invalid(shown(file) + " is a profile of this very cluster; a mirror is a second one");
  }
  // Two clusters may mirror each other.
  profile->mirror.clear();
  return Client::open(*profile, options);
}

Result<> write_mirror(Client& mirror, const Bytes& genesis, std::span<const Closing> closings,
                      const RegistryReport& registry) {
  const Hash& cluster = registry.cluster;
  if (!closings.empty()) {
    std::vector<Write> proofs;
    for (const Closing& closing : closings) {
      proofs.push_back({.key = closing_key(cluster, closing.epoch), .value = encode(closing)});
    }
    if (const auto done = mirror.write(std::move(proofs)); !done) return failure(done.error());
  }
  const std::string key = mirror_key(cluster, "registry");
  // Every member may be at it, and each round lets one of them through.
  while (true) {
    const auto there = mirrored_value(mirror, {.key = key});
    if (!there) return failure(there.error());
    const auto earlier = api::parse_registry_json(there->value_or(""));
    if (earlier && earlier->height > registry.height) return {};
    const auto done = mirror.write({{.key = mirror_key(cluster, "genesis"), .value = genesis},
                                    {.kind = WriteKind::cas,
                                     .key = key,
                                     .value = api::registry_json(registry),
                                     .expected = *there}});
    if (!done) return failure(done.error());
    if (done->outcomes.back() == Outcome::done) return {};
  }
}

Result<> follow_mirror(Channels& channels, Duration timeout) {
  const Profile& profile = channels.profile();
  const auto mirror = open_mirror(profile.mirror, profile.cluster, {.timeout = timeout});
  if (!mirror) return failure(mirror.error());
  if (!channels.directory()->epoch) {
    if (auto adopted = adopt_mirrored_genesis(**mirror, channels); !adopted) return adopted;
  }
  OpensslKeys keys(profile.identity);
  Epoch epoch = channels.directory()->epoch.value_or(Epoch());
  for (bool more = true; more;) {
    // The proofs speak for themselves, so the mirror needs no quorum.
    const auto page = (*mirror)->read({.key = mirror_key(profile.cluster, "closing/"),
                                       .list = true,
                                       .stale = true,
                                       .after = closing_key(profile.cluster, epoch.number - 1)});
    if (!page) return failure(page.error());
    for (const Entry& entry : page->entries) {
      auto next = verify_closing(keys, profile.cluster, epoch,
                                 decode<Closing>(entry.value).value_or(Closing()));
      if (!next) return failure(next.error());
      epoch = std::move(*next);
      channels.adopt(epoch);
    }
    more = page->more && !page->entries.empty();
  }
  return {};
}

}  // namespace quorate
