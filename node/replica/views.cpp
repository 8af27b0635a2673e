// What a replica shows to observers. Looking changes nothing.

#include "replica/history.h"
#include "replica/replica.h"

namespace quorate {

Status Replica::status(Now now) const {
  const Machine::Progress& progress = durable_.progress;
  Status status{.node = context_.name,
                .cluster = context_.cluster,
                .time = now.wall,
                .epoch = epoch().number,
                .settings = epoch().settings,
                .height = progress.height,
                .head = durable_.head,
                .state_digest = progress.digest,
                .position = progress.position,
                .retry_window = epoch().settings.retry_window,
                .has_quorum = heartbeats_.in_major_group(),
                .quorum = epoch().quorum(),
                .ordering = seat_->engine().status(),
                .members = heartbeats_.rows(),
                .disk_problem = context_.disk_problem,
                .stalled_for = stalled_since_ ? now.steady - *stalled_since_ : Duration(),
                .writes = progress.writes,
                .held_bytes = intake_.held_bytes() + seat_->pool().size_bytes() +
                              seat_->engine().held_bytes() + context_.outbox.held_bytes() +
                              context_.log.held_bytes()};
  for (MemberStatus& row : status.members) {
    if (row.name != context_.name) continue;
    row.height = status.height;
    row.head = status.head;
  }
  intake_.describe(status, now.steady);
  misconduct_.describe(status);
  return status;
}

Result<BlockReport> Replica::block(Height height) {
  if (height > 0 && height <= ledger_.height()) {
    const CommittedBlock committed = ledger_.at(height);
    BlockReport report = report_committed(committed, epoch());
    const auto finality = seat_->engine().check_proof(*committed.block, committed.record.proof);
    report.proof = finality ? finality->reason : "Its proof fails: " + finality.error().message;
    return report;
  }
  for (BlockReport& pending : seat_->engine().status().pending) {
    if (pending.height == height) return std::move(pending);
  }
  return failure(
      ErrorCode::not_found,
      "there is no block " + std::to_string(height) + "; " + context_.name +
          (ledger_.height() == 0 ? " has committed none yet"
                                 : " has committed 1 to " + std::to_string(ledger_.height())));
}

ChangePage Replica::changes(Height first, std::string_view prefix) {
  return read_changes(ledger_, first, durable_.progress.height, prefix);
}

}  // namespace quorate
