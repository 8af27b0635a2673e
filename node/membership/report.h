// What a voter puts on the ledger about the other members, and what a quorum of that amounts to.
#pragma once

#include <functional>
#include <set>
#include <span>
#include <tuple>
#include <vector>

#include "core/epoch.h"

namespace quorate {

/// A voter's opinion. One that has reported nothing in this epoch has the empty one.
struct Opinion {
  /// They do not answer, or say that they are recovering.
  std::vector<MemberId> dead;
  /// They have not answered for `remove_after`.
  std::vector<MemberId> overdue;
  /// Alive and caught up: the non-voters who are, and any voter whose removal is in question.
  std::vector<MemberId> ready;
  /// Whose wish for a new epoch it supports.
  std::vector<MemberId> granted;
  /// Past their expiry by its clock.
  std::vector<std::uint64_t> lapsed_proposals;
  std::vector<std::uint64_t> lapsed_invitations;
  /// Its own scores call for a swap.
  bool wants_swap = false;
  /// Empty unless it, or enough others, want a swap.
  std::vector<Score> scores;

  static auto fields(auto& self) {
    return std::tie(self.dead, self.overdue, self.ready, self.granted, self.lapsed_proposals,
                    self.lapsed_invitations, self.wants_swap, self.scores);
  }
  friend bool operator==(const Opinion&, const Opinion&) = default;
};

using OpinionEditor = std::function<void(Opinion&, const Epoch&)>;

/// It counts for the origin of its batch, and replaces that voter's report with a lower serial.
struct Report {
  EpochNumber epoch = 0;
  std::uint64_t serial = 0;
  Opinion opinion;

  static auto fields(auto& self) { return std::tie(self.epoch, self.serial, self.opinion); }
};

/// Asks for a new epoch, in the name of its batch's origin.
struct Wish {
  /// Tells the origin's own wish from any that it made before.
  std::uint64_t nonce = 0;

  static auto fields(auto& self) { return std::tie(self.nonce); }
};

struct FiledReport {
  MemberId voter{};
  Report report;

  static auto fields(auto& self) { return std::tie(self.voter, self.report); }
};

/// What the voters' latest reports establish. Whatever could cost a member its place takes a
/// quorum; whatever only holds a change back takes f + 1, so that no liar does either alone.
struct Findings {
  // By a quorum.
  std::set<MemberId> dead;
  std::set<MemberId> overdue;
  std::set<MemberId> ready;
  std::set<std::uint64_t> lapsed_proposals;
  std::set<std::uint64_t> lapsed_invitations;
  /// Each member's median, which f liars cannot drag outside what correct voters reported. Empty
  /// unless a quorum reported scores.
  std::vector<Score> scores;

  // By f + 1 voters that a quorum does not find dead.
  std::set<MemberId> down;
  std::set<MemberId> returned;
  std::set<MemberId> granted;
  bool swap_wanted = false;

  [[nodiscard]] std::uint32_t score_of(MemberId member) const;
};

/// Whether no list in it is longer than a correct voter's could be.
[[nodiscard]] bool is_bounded(const Opinion& opinion);
[[nodiscard]] Findings weigh(const Epoch& epoch, std::span<const FiledReport> reports);

}  // namespace quorate
