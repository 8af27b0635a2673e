#include "membership/amend.h"

#include <algorithm>

#include "core/limits.h"
#include "core/text.h"
#include "membership/seating.h"

namespace quorate {
namespace {

tl::unexpected<Error> refused(std::string why) {
  return failure(ErrorCode::refused, std::move(why));
}

template <class Holder>
Result<Holder*> find_named(std::vector<Holder>& holders, const std::string& name,
                           std::string_view kind) {
  const auto found = std::ranges::find(holders, name, &Holder::name);
  if (found != holders.end()) return &*found;
  std::vector<std::string> names;
  names.reserve(holders.size());
  for (const Holder& holder : holders) names.push_back(holder.name);
  return failure(ErrorCode::not_found, unknown_word(kind, name, names));
}

template <class Holder>
Result<> remove_named(std::vector<Holder>& holders, const std::string& name,
                      std::string_view kind) {
  return find_named(holders, name, kind).map([&](const Holder* holder) {
    holders.erase(holders.begin() + (holder - holders.data()));
  });
}

Result<> check_identity_free(const Epoch& epoch, const std::string& name,
                             const Bytes& certificate) {
  if (epoch.find(name) != nullptr) return refused("the name " + name + " is a member's already");
  if (epoch.find_user(name) != nullptr) return refused("the name " + name + " is a user's already");
  for (const Member& member : epoch.members) {
    if (member.certificate == certificate)
      return refused("the key is " + member.name + "'s already");
  }
  for (const User& user : epoch.users) {
    if (user.certificate == certificate) return refused("the key is " + user.name + "'s already");
  }
  return {};
}

Result<> check_address_free(const Epoch& epoch, const std::string& address) {
  for (const Member& member : epoch.members) {
    if (lower_case(member.address) == lower_case(address)) {
      return refused("the address " + address + " is " + member.name + "'s already");
    }
  }
  return {};
}

Result<> make(Epoch& epoch, const AddMember& add) {
  if (add.replaces) {
    const Member* old = epoch.find(add.name);
    if (old != nullptr && old->certificate == add.certificate) {
      return refused("the key is " + add.name + "'s already");
    }
    if (auto removed = remove_named(epoch.members, add.name, "member"); !removed) return removed;
  }
  if (auto free = check_identity_free(epoch, add.name, add.certificate); !free) return free;
  if (auto free = check_address_free(epoch, add.address); !free) return free;
  if (epoch.members.size() >= limits::kMembers) return refused("there are 256 members, the limit");
  epoch.last_id = MemberId{static_cast<std::uint32_t>(epoch.last_id) + 1};
  epoch.members.push_back({.id = epoch.last_id,
                           .name = add.name,
                           .address = add.address,
                           .certificate = add.certificate,
                           .role = MemberRole::joining});
  return {};
}

Result<> make(Epoch& epoch, const RemoveMember& remove) {
  return remove_named(epoch.members, remove.name, "member");
}

Result<> make(Epoch& epoch, const MoveMember& move) {
  return find_named(epoch.members, move.name, "member").and_then([&](Member* member) {
    return check_address_free(epoch, move.address).map([&] { member->address = move.address; });
  });
}

Result<> make(Epoch& epoch, const PromoteMember& promote) {
  const Result<Member*> member = find_named(epoch.members, promote.name, "member");
  if (!member) return failure(member.error());
  if ((*member)->role == MemberRole::voter) return refused(promote.name + " votes already");
  if ((*member)->role == MemberRole::joining) return refused(promote.name + " has not caught up");
  if (epoch.settings.committee > 0 && epoch.quorum().voters >= epoch.settings.committee) {
    return refused("the committee is full; its seats go by reliability");
  }
  (*member)->role = MemberRole::voter;
  return {};
}

Result<> make(Epoch& epoch, const AddUser& add) {
  if (epoch.users.size() >= limits::kUsers) return refused("there are 256 users, the limit");
  return check_identity_free(epoch, add.user.name, add.user.certificate).map([&] {
    epoch.users.push_back(add.user);
  });
}

Result<> make(Epoch& epoch, const RemoveUser& remove) {
  return remove_named(epoch.users, remove.name, "user");
}

Result<> make(Epoch& epoch, const ChangeSettings& change) {
  const Settings before = epoch.settings;
  for (const SettingText& text : change.settings) {
    if (auto set = apply_setting(epoch.settings, text.key, text.value); !set) return set;
  }
  if (epoch.settings == before) return refused("the settings are like that already");
  if (auto fit = check_settings(epoch.settings); !fit) return refused(fit.error().message);
  return {};
}

Seats seats_of(const Epoch& epoch, const std::set<MemberId>& down) {
  Seats seats{.quorum = epoch.quorum()};
  for (const Member& member : epoch.members) {
    if (member.role != MemberRole::voter) continue;
    seats.voters.push_back(member.name);
    if (down.contains(member.id)) seats.down.push_back(member.name);
  }
  return seats;
}

}  // namespace

Result<Epoch> amend(Epoch epoch, const Amendment& amendment) {
  epoch.last_id = std::max(epoch.last_id, epoch.members.back().id);
  const Result<> made = std::visit([&](const auto& kind) { return make(epoch, kind); }, amendment);
  if (!made) return failure(made.error());
  if (epoch.members.empty()) return refused("it would leave no member");
  const auto operators = std::ranges::count(epoch.users, UserRole::operator_role, &User::role);
  const bool concerns_approval = std::holds_alternative<RemoveUser>(amendment) ||
                                 std::holds_alternative<ChangeSettings>(amendment);
  if (concerns_approval && operators < epoch.settings.approvals) {
    return refused(
        "it would leave too few operators to approve anything: " + std::to_string(operators) +
        ", where a proposal needs " + std::to_string(epoch.settings.approvals));
  }
  return epoch;
}

Result<Epoch> amend_and_seat(const Epoch& epoch, const Amendment& amendment,
                             const Findings& findings) {
  Result<Epoch> next = amend(epoch, amendment);
  if (!next) return next;
  if (const auto* promote = std::get_if<PromoteMember>(&amendment);
      promote != nullptr && !findings.ready.contains(epoch.find(promote->name)->id)) {
    return refused("no quorum lists " + promote->name + " as alive and caught up");
  }
  reseat(*next, findings);
  if (has_live_quorum(*next, findings.down)) return next;
  const Seats seats = seats_of(*next, findings.down);
  if (seats.voters.empty()) return refused("it would leave no voter");
  return refused("it would leave no live quorum: " + std::to_string(seats.quorum.size()) + " of " +
                 std::to_string(seats.voters.size()) + " voters would be needed, and " +
                 in_words(seats.down) + (seats.down.size() == 1 ? " is" : " are") + " down");
}

Preview preview(const Epoch& epoch, const Amendment& amendment, Findings findings) {
  Preview shown{.before = seats_of(epoch, findings.down)};
  shown.after = shown.before;
  if (auto well_formed = check_amendment(amendment); !well_formed) {
    shown.refusal = well_formed.error().message;
    return shown;
  }
  if (auto next = amend_and_seat(epoch, amendment, findings); !next) {
    shown.refusal = next.error().message;
  }
  if (auto next = amend(epoch, amendment)) {
    if (std::holds_alternative<AddMember>(amendment)) findings.ready.insert(next->last_id);
    reseat(*next, findings);
    shown.after = seats_of(*next, findings.down);
  }
  return shown;
}

}  // namespace quorate
