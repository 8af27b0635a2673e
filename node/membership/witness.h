// Decides what a voter reports, and when.
#pragma once

#include <map>
#include <optional>

#include "membership/governance.h"
#include "membership/heartbeat_table.h"
#include "membership/reliability.h"

namespace quorate {

/// At each beat it compares what the voter believes with what the ledger has it saying, and reports
/// if they differ. So a report that was lost, went stale or lapsed with its epoch is made again,
/// and a cluster in which nothing changes makes none.
class Witness {
 public:
  Witness(MemberId self, const HeartbeatTable& heartbeats, const ScoreWindow& window,
          OpinionEditor editor);

  /// The caller has no earlier report in flight.
  [[nodiscard]] std::optional<Report> on_beat(const Governance& governance, Now now);

 private:
  void judge_members(Opinion& opinion, const Governance& governance) const;
  void judge_scores(Opinion& opinion, const Governance& governance) const;
  void judge_wishes(Opinion& opinion, const Governance& governance, Time now);

  MemberId self_;
  const HeartbeatTable& heartbeats_;
  const ScoreWindow& window_;
  OpinionEditor editor_;
  std::optional<Time> reported_at_;
  /// The last wish of each member that it supported.
  struct Grant {
    EpochNumber epoch = 0;
    Time at{};
  };
  std::map<MemberId, Grant> grants_;
};

}  // namespace quorate
