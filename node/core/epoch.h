// Who belongs to the cluster, in which role and under which settings, for one epoch.
#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "core/hash.h"
#include "core/quorum.h"
#include "core/result.h"
#include "core/settings.h"
#include "core/types.h"

namespace quorate {

enum class MemberRole : std::uint8_t { joining, standby, voter };
/// Each role may do all that the one before it may: read, then write, then steer.
enum class UserRole : std::uint8_t { viewer, client, operator_role };

[[nodiscard]] std::string_view to_string(MemberRole role);
[[nodiscard]] std::string_view to_string(UserRole role);

struct Member {
  MemberId id{};
  std::string name;
  std::string address;
  /// X.509 in DER on a real node; opaque to everything but `Keys`.
  Bytes certificate;
  MemberRole role = MemberRole::voter;

  static auto fields(auto& self) {
    return std::tie(self.id, self.name, self.address, self.certificate, self.role);
  }
};

struct User {
  std::string name;
  Bytes certificate;
  UserRole role = UserRole::viewer;

  static auto fields(auto& self) { return std::tie(self.name, self.certificate, self.role); }
};

/// How reliable a member was, as the voters agreed.
struct Score {
  MemberId member{};
  std::uint32_t score = 0;

  static auto fields(auto& self) { return std::tie(self.member, self.score); }
  friend bool operator==(const Score&, const Score&) = default;
};

/// The foremost reason why an epoch began.
enum class EpochCause : std::uint8_t {
  genesis,
  proposal,     ///< A proposal passed.
  dead_voter,   ///< A standby took the seat of a voter that a quorum found dead.
  reliability,  ///< A standby took the seat of a less reliable voter.
  caught_up,    ///< A member that had caught up was promoted.
  requested,    ///< A member asked for it, as one does that lost its database.
  restored,     ///< A first epoch whose state is not empty: it is state version 1, at height 0.
};

[[nodiscard]] std::string_view to_string(EpochCause cause);

struct Epoch {
  EpochNumber number = 1;
  /// In rising order of id.
  std::vector<Member> members;
  std::vector<User> users;
  Settings settings;
  /// Who leads first, so that the epoch starts without an election.
  MemberId first_leader{};
  /// No member of this or an earlier epoch has a higher id, but for those in `members`.
  MemberId last_id{};
  EpochCause cause = EpochCause::genesis;
  /// The medians of the last election by reliability, if there has been one.
  std::vector<Score> scores;
  /// Under audit: the number of the ordering service that it starts with, and the position in that
  /// service of the block before it. Both come from the last block that was audited.
  std::uint64_t first_service = 0;
  std::uint64_t service_position = 0;

  /// Null if there is no such member.
  [[nodiscard]] const Member* find(MemberId id) const;
  [[nodiscard]] const Member* find(std::string_view name) const;
  [[nodiscard]] const User* find_user(std::string_view name) const;
  /// The member's name, or "#7" for an id that names nobody.
  [[nodiscard]] std::string name_of(MemberId id) const;
  [[nodiscard]] std::vector<std::string> names_of(const std::vector<MemberId>& ids) const;
  [[nodiscard]] bool is_voter(MemberId id) const;
  /// In order of rotation, starting with `first_leader`.
  [[nodiscard]] std::vector<MemberId> voters() const;
  [[nodiscard]] Quorum quorum() const;
};

/// The epoch's record: what is stored, and what a closing proof signs.
[[nodiscard]] Bytes encode_epoch(const Epoch& epoch);
[[nodiscard]] Result<Epoch> decode_epoch(std::string_view bytes);
/// What differs, in short phrases: "n5 joined", "n2 became a standby", "ordering is pbft".
[[nodiscard]] std::vector<std::string> differences(const Epoch& before, const Epoch& after);

/// Completes a new cluster's first epoch: its lowest-numbered members form the committee, and the
/// first of them leads.
void seat_founders(Epoch& epoch);

/// What a cluster starts from. Its id is the digest of this record as `encode_genesis` writes it.
struct Genesis {
  /// Sets apart two clusters that have the same members.
  Bytes nonce;
  Epoch epoch;
};

[[nodiscard]] Bytes encode_genesis(const Genesis& genesis);
[[nodiscard]] Result<Genesis> decode_genesis(std::string_view bytes);
[[nodiscard]] Hash cluster_id(std::string_view genesis_bytes);

}  // namespace quorate
