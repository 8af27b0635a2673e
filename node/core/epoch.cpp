#include "core/epoch.h"

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::uint8_t kGenesisVersion = 1;

struct GenesisRecord {
  std::uint8_t version = kGenesisVersion;
  Bytes nonce;
  EpochNumber number = 0;
  std::vector<Member> members;
  std::vector<User> users;
  std::vector<SettingText> settings;
  MemberId first_leader{};

  static auto fields(auto& self) {
    return std::tie(self.version, self.nonce, self.number, self.members, self.users, self.settings,
                    self.first_leader);
  }
};

}  // namespace

std::string_view to_string(MemberRole role) {
  switch (role) {
    case MemberRole::joining:
      return "joining";
    case MemberRole::standby:
      return "standby";
    case MemberRole::voter:
      return "voter";
  }
  return "unknown";
}

std::string_view to_string(UserRole role) {
  switch (role) {
    case UserRole::viewer:
      return "viewer";
    case UserRole::client:
      return "client";
    case UserRole::operator_role:
      return "operator";
  }
  return "unknown";
}

const Member* Epoch::find(MemberId id) const {
  const auto found = std::ranges::lower_bound(members, id, {}, &Member::id);
  return found != members.end() && found->id == id ? &*found : nullptr;
}

const Member* Epoch::find(std::string_view name) const {
  const auto found = std::ranges::find(members, name, &Member::name);
  return found != members.end() ? &*found : nullptr;
}

std::string Epoch::name_of(MemberId id) const {
  const Member* member = find(id);
  return member != nullptr ? member->name : "#" + std::to_string(static_cast<std::uint32_t>(id));
}

std::vector<std::string> Epoch::names_of(const std::vector<MemberId>& ids) const {
  std::vector<std::string> names;
  names.reserve(ids.size());
  for (const MemberId id : ids) names.push_back(name_of(id));
  return names;
}

bool Epoch::is_voter(MemberId id) const {
  const Member* member = find(id);
  return member != nullptr && member->role == MemberRole::voter;
}

std::vector<MemberId> Epoch::voters() const {
  std::vector<MemberId> ids;
  for (const Member& member : members) {
    if (member.role == MemberRole::voter) ids.push_back(member.id);
  }
  std::ranges::rotate(ids, std::ranges::lower_bound(ids, first_leader));
  return ids;
}

Quorum Epoch::quorum() const {
  const auto voters = std::ranges::count(members, MemberRole::voter, &Member::role);
  return {.voters = static_cast<std::size_t>(voters), .byzantine = settings.tolerates_liars()};
}

Bytes encode_genesis(const Genesis& genesis) {
  const Epoch& epoch = genesis.epoch;
  return encode(GenesisRecord{.nonce = genesis.nonce,
                              .number = epoch.number,
                              .members = epoch.members,
                              .users = epoch.users,
                              .settings = to_text(epoch.settings),
                              .first_leader = epoch.first_leader});
}

Result<Genesis> decode_genesis(std::string_view bytes) {
  if (!bytes.empty() && static_cast<std::uint8_t>(bytes.front()) > kGenesisVersion) {
    return invalid("the genesis record is from a newer Quorate; upgrade this one");
  }
  auto record = decode<GenesisRecord>(bytes);
  if (!record) return invalid("the genesis record is malformed");
  const auto settings = parse_settings(record->settings);
  if (!settings)
    return invalid("the genesis record has a bad setting: " + settings.error().message);
  Epoch epoch{.number = record->number,
              .members = std::move(record->members),
              .users = std::move(record->users),
              .settings = *settings,
              .first_leader = record->first_leader};
  const bool ordered = std::ranges::adjacent_find(epoch.members, std::greater_equal(),
                                                  &Member::id) == epoch.members.end();
  if (!ordered || epoch.quorum().voters == 0 || epoch.members.size() > limits::kMembers) {
    return invalid("the genesis record has a bad list of members");
  }
  return Genesis{.nonce = std::move(record->nonce), .epoch = std::move(epoch)};
}

Hash cluster_id(std::string_view genesis_bytes) {
  return hash_of("genesis", genesis_bytes);
}

}  // namespace quorate
