// How long an lft voter waits for each leader.
#pragma once

#include <map>

#include "core/quorum.h"
#include "core/settings.h"
#include "core/types.h"

namespace quorate::lft {

/// The wait doubles with each failed round, up to a cap, and halves with each commit. Up to f
/// leaders that wasted a turn get a quarter of it, for a while, and only as long as the others
/// keep committing: so a slow network is never mistaken for bad leaders.
class Patience {
 public:
  Patience(const Settings& settings, const Quorum& quorum);

  /// For a whole round.
  [[nodiscard]] Duration full() const;
  /// For `leader`'s block to arrive.
  [[nodiscard]] Duration for_block(MemberId leader, Time now) const;

  /// `leader`'s block came after this voter had been waiting for `waited`.
  void on_block(MemberId leader, Duration waited, Time now);
  /// The round of a leader that answers heartbeats has failed.
  void on_failure(MemberId leader, Time now);
  void on_commit();

 private:
  struct Suspicion {
    Time until{};
    bool others_committed = false;
  };

  [[nodiscard]] bool hurries(MemberId leader, Time now) const;
  void suspect(MemberId leader, Time now);

  Duration base_;
  std::size_t most_suspects_;
  int doublings_ = 0;
  std::map<MemberId, Suspicion> suspects_;
};

}  // namespace quorate::lft
