// Whom a client knows as members: at first those of its profile, and then those that closing proofs
// lead to.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/profile.h"

namespace quorate {

struct Directory {
  struct Entry {
    ProfileMember member;
    /// What the ledger has for it. The profile may say otherwise, to go through a tunnel.
    std::string listed_address;
    bool votes = true;
  };

  /// Entries are only ever added, so a place always stands for one key at one address.
  std::vector<Entry> entries;
  /// The places of those who are members now.
  std::vector<std::size_t> current;
  /// Nothing while the profile's members are taken for those of genesis.
  std::optional<Epoch> epoch;

  [[nodiscard]] static Directory of(const Profile& profile);
  /// `next` must have been verified.
  void adopt(Epoch next);

  [[nodiscard]] EpochNumber epoch_number() const { return epoch ? epoch->number : 1; }
  [[nodiscard]] std::size_t voters() const;
  [[nodiscard]] bool is_current(std::size_t place) const;
  [[nodiscard]] const std::string& name_of(std::size_t place) const;
  /// The current member of that name, or else the last one that had it.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  /// Of the current members.
  [[nodiscard]] std::vector<std::string> names() const;
  /// `profile` with the current members in place of its own.
  [[nodiscard]] Profile applied_to(Profile profile) const;
};

}  // namespace quorate
