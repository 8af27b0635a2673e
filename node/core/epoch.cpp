#include "core/epoch.h"

#include <algorithm>

#include "core/codec.h"
#include "core/limits.h"

namespace quorate {
namespace {

constexpr std::uint8_t kEpochVersion = 1;
constexpr std::uint8_t kGenesisVersion = 1;

struct EpochRecord {
  std::uint8_t version = kEpochVersion;
  Epoch epoch;
  std::vector<SettingText> settings;

  static auto fields(auto& self) {
    auto& held = self.epoch;
    return std::tie(self.version, held.number, held.members, held.users, self.settings,
                    held.first_leader, held.last_id, held.cause, held.scores, held.first_service,
                    held.service_position);
  }
};

struct GenesisRecord {
  std::uint8_t version = kGenesisVersion;
  Bytes nonce;
  Bytes epoch;

  static auto fields(auto& self) { return std::tie(self.version, self.nonce, self.epoch); }
};

bool is_newer(std::string_view bytes, std::uint8_t version) {
  return !bytes.empty() && static_cast<std::uint8_t>(bytes.front()) > version;
}

void compare_members(const Epoch& before, const Epoch& after, std::vector<std::string>& phrases) {
  for (const Member& member : before.members) {
    if (after.find(member.name) == nullptr) phrases.push_back(member.name + " was removed");
  }
  for (const Member& member : after.members) {
    const Member* was = before.find(member.id);
    if (was == nullptr) {
      phrases.push_back(member.name +
                        (before.find(member.name) != nullptr ? " has a new key" : " was admitted"));
    } else if (was->role != member.role) {
      phrases.push_back(member.name + " became a " + std::string(to_string(member.role)));
    } else if (was->address != member.address) {
      phrases.push_back(member.name + " moved to " + member.address);
    }
  }
}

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

std::string_view to_string(EpochCause cause) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"genesis", "proposal", "dead_voter", "reliability", "caught_up", "requested", "restored"});
  const auto index = static_cast<std::size_t>(cause);
  return index < kNames.size() ? kNames.at(index) : "unknown";
}

const Member* Epoch::find(MemberId id) const {
  const auto found = std::ranges::lower_bound(members, id, {}, &Member::id);
  return found != members.end() && found->id == id ? &*found : nullptr;
}

const Member* Epoch::find(std::string_view name) const {
  const auto found = std::ranges::find(members, name, &Member::name);
  return found != members.end() ? &*found : nullptr;
}

const User* Epoch::find_user(std::string_view name) const {
  const auto found = std::ranges::find(users, name, &User::name);
  return found != users.end() ? &*found : nullptr;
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

Bytes encode_epoch(const Epoch& epoch) {
  return encode(EpochRecord{.epoch = epoch, .settings = to_record(epoch.settings)});
}

Result<Epoch> decode_epoch(std::string_view bytes) {
  if (is_newer(bytes, kEpochVersion)) {
    return invalid("an epoch's record is from a newer Quorate; upgrade this one");
  }
  auto record = decode<EpochRecord>(bytes);
  if (!record) return invalid("an epoch's record is malformed");
  const auto settings = parse_settings(record->settings);
  if (!settings) return invalid("an epoch's record has a bad setting: " + settings.error().message);
  Epoch& epoch = record->epoch;
  epoch.settings = *settings;
  const bool ordered = std::ranges::adjacent_find(epoch.members, std::greater_equal(),
                                                  &Member::id) == epoch.members.end();
  if (!ordered || epoch.quorum().voters == 0 || epoch.members.size() > limits::kMembers) {
    return invalid("an epoch's record has a bad list of members");
  }
  return std::move(epoch);
}

std::vector<std::string> differences(const Epoch& before, const Epoch& after) {
  std::vector<std::string> phrases;
  compare_members(before, after, phrases);
  for (const User& user : before.users) {
    if (after.find_user(user.name) == nullptr) {
      phrases.push_back("user " + user.name + " was removed");
    }
  }
  for (const User& user : after.users) {
    if (before.find_user(user.name) == nullptr) {
      phrases.push_back("user " + user.name + " was added as " + std::string(to_string(user.role)));
    }
  }
  const std::vector<SettingText> old_settings = to_text(before.settings);
  for (const SettingText& setting : to_text(after.settings)) {
    if (std::ranges::find(old_settings, setting) == old_settings.end()) {
      phrases.push_back(setting.key + " is " + setting.value);
    }
  }
  return phrases;
}

void seat_founders(Epoch& epoch) {
  const std::size_t seats = epoch.settings.committee;
  for (std::size_t i = 0; i < epoch.members.size(); ++i) {
    epoch.members[i].role = seats == 0 || i < seats ? MemberRole::voter : MemberRole::standby;
  }
  if (!epoch.members.empty()) epoch.first_leader = epoch.members.front().id;
}

Bytes encode_genesis(const Genesis& genesis) {
  return encode(GenesisRecord{.nonce = genesis.nonce, .epoch = encode_epoch(genesis.epoch)});
}

Result<Genesis> decode_genesis(std::string_view bytes) {
  if (is_newer(bytes, kGenesisVersion)) {
    return invalid("the genesis record is from a newer Quorate; upgrade this one");
  }
  auto record = decode<GenesisRecord>(bytes);
  if (!record) return invalid("the genesis record is malformed");
  return decode_epoch(record->epoch).map([&](Epoch epoch) {
    return Genesis{.nonce = std::move(record->nonce), .epoch = std::move(epoch)};
  });
}

Hash cluster_id(std::string_view genesis_bytes) {
  return hash_of("genesis", genesis_bytes);
}

}  // namespace quorate
