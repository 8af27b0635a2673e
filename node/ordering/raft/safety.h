// All that decides whether a raft voter may vote or lead, and the promises that it stores.
#pragma once

#include <compare>
#include <optional>
#include <tuple>

#include "ordering/raft/context.h"

namespace quorate::raft {

/// Where a log ends. The greater is the more up to date (Raft, section 5.4.1).
struct LogEnd {
  Round term = 0;
  Height height = 0;

  static auto fields(auto& self) { return std::tie(self.term, self.height); }
  friend auto operator<=>(const LogEnd&, const LogEnd&) = default;
};

/// What one voter tells another that has lost its database.
struct Testimony {
  MemberId witness{};
  Round term = 0;
  LogEnd log;

  static auto fields(auto& self) { return std::tie(self.witness, self.term, self.log); }
};

class Safety {
 public:
  explicit Safety(Context& context);

  [[nodiscard]] Round term() const { return promises_.term; }
  [[nodiscard]] MemberId voted_for() const { return promises_.voted_for; }

  /// Does nothing unless `term` is later than the current one.
  void enter(Round term);
  /// Whether `vote` would succeed. A pre-vote asks no more than this.
  [[nodiscard]] bool would_vote(MemberId candidate, Round term, LogEnd theirs, LogEnd ours) const;
  /// Enters `term` and stores the vote, if it may be cast. A candidate votes for itself.
  [[nodiscard]] bool vote(MemberId candidate, Round term, LogEnd theirs, LogEnd ours);

  /// Whether this voter leads term 1 without an election. Ask only at the start.
  [[nodiscard]] bool leads_first_term() const;
  /// Call before making a block.
  void claim_term();
  /// When a leader's messages may go out.
  [[nodiscard]] Release leader_release() const;

  /// `highest` is the testimony with the most up-to-date log, and `term` the latest of any.
  void adopt(const Testimony& highest, Round term);
  /// This voter now holds all of the current leader's log.
  void on_log_complete();

 private:
  struct Promises {
    Round term = 1;
    MemberId voted_for{};
    /// Stands in for the log that this voter lost.
    std::optional<Testimony> adopted;

    static auto fields(auto& self) { return std::tie(self.term, self.voted_for, self.adopted); }
  };

  void store();

  Context& context_;
  Promises promises_;
  bool stored_ = false;
  std::uint64_t write_mark_ = 0;
};

}  // namespace quorate::raft
