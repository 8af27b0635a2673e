#include "client/directory.h"

#include <algorithm>

namespace quorate {

Directory Directory::of(const Profile& profile) {
  Directory directory;
  if (auto epoch = decode_epoch(profile.epoch)) directory.epoch = std::move(*epoch);
  for (const ProfileMember& member : profile.members) {
    Entry entry{.member = member, .listed_address = member.address};
    if (directory.epoch) {
      const Member* listed = directory.epoch->find(member.name);
      const bool same = listed != nullptr && listed->certificate == member.certificate;
      if (same) entry.listed_address = listed->address;
      entry.votes = same && listed->role == MemberRole::voter;
    }
    directory.current.push_back(directory.entries.size());
    directory.entries.push_back(std::move(entry));
  }
  return directory;
}

void Directory::adopt(Epoch next) {
  std::vector<std::size_t> places;
  for (const Member& member : next.members) {
    auto entry = std::ranges::find_if(entries, [&](const Entry& known) {
      // Until a first record is known, no address in the profile can be told from the ledger's.
      return known.member.name == member.name && known.member.certificate == member.certificate &&
             (!epoch || known.listed_address == member.address);
    });
    if (entry == entries.end()) {
      if (!check_dialable(member)) continue;
      entry = entries.insert(entry, {.member = {member.name, member.address, member.certificate}});
    }
    entry->listed_address = member.address;
    entry->votes = member.role == MemberRole::voter;
    places.push_back(static_cast<std::size_t>(entry - entries.begin()));
  }
  if (!places.empty()) current = std::move(places);
  epoch = std::move(next);
}

std::size_t Directory::voters() const {
  return epoch ? epoch->quorum().voters : current.size();
}

bool Directory::is_current(std::size_t place) const {
  return std::ranges::count(current, place) > 0;
}

const std::string& Directory::name_of(std::size_t place) const {
  return entries.at(place).member.name;
}

std::optional<std::size_t> Directory::find(std::string_view name) const {
  std::optional<std::size_t> found;
  for (std::size_t place = 0; place < entries.size(); ++place) {
    if (name_of(place) != name) continue;
    found = place;
    if (is_current(place)) break;
  }
  return found;
}

std::vector<std::string> Directory::names() const {
  std::vector<std::string> all;
  all.reserve(current.size());
  for (const std::size_t place : current) all.push_back(name_of(place));
  return all;
}

Profile Directory::applied_to(Profile profile) const {
  profile.members.clear();
  for (const std::size_t place : current) profile.members.push_back(entries[place].member);
  if (epoch) profile.epoch = encode_epoch(*epoch);
  return profile;
}

}  // namespace quorate
