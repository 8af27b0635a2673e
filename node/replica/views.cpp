// What a replica shows to observers. Looking changes nothing.

#include <algorithm>

#include "membership/amend.h"
#include "replica/history.h"
#include "replica/replica.h"

namespace quorate {

Status Replica::status(Now now) const {
  const Machine::Progress& progress = durable_.progress;
  Status status{
      .node = context_.name,
      .cluster = context_.cluster,
      .time = now.wall,
      .condition = condition(),
      .epoch = epoch().number,
      .settings = epoch().settings,
      .open_proposals = static_cast<std::uint32_t>(machine_.governance().state().open.size()),
      .height = progress.height,
      .head = durable_.head,
      .state_digest = progress.digest,
      .position = progress.position,
      .retry_window = epoch().settings.retry_window,
      .has_quorum = heartbeats_.in_major_group() && !handover_.has_left(),
      .quorum = epoch().quorum(),
      .ordering = seat_->engine().status(),
      .members = heartbeats_.rows(),
      .disk_problem = context_.disk_problem,
      .stalled_for = stalled_since_ ? now.steady - *stalled_since_ : Duration(),
      .writes = progress.writes,
      .held_bytes = intake_.held_bytes() + seat_->pool().size_bytes() +
                    seat_->engine().held_bytes() + context_.outbox.held_bytes() +
                    context_.log.held_bytes() + early_.size_bytes()};
  if (!votes()) {
    // An engine that does not run knows no round and no leader.
    status.ordering = {.service = status.ordering.service,
                       .number = status.ordering.number,
                       .audit = status.ordering.audit};
  } else if (status.members.size() == epoch().members.size()) {
    reliability_.window().describe(status, epoch());
  }
  for (MemberStatus& row : status.members) {
    if (row.name != context_.name) continue;
    row.height = status.height;
    row.head = status.head;
  }
  change_log_.describe(status.ordering, seat_->epoch());
  intake_.describe(status, now.steady);
  misconduct_.describe(status);
  return status;
}

Roster Replica::roster() const {
  const GovernanceState& state = machine_.governance().state();
  Roster roster{.epoch = epoch(),
                .closed = state.closed,
                .open_invitations = static_cast<std::uint32_t>(
                    std::ranges::count_if(state.invitations, &Invitation::is_open)),
                .history = {chain_.history().begin(), chain_.history().end()}};
  for (const Proposal& proposal : state.open) {
    roster.open.push_back({proposal, preview(proposal.amendment)});
  }
  return roster;
}

Preview Replica::preview(const Amendment& amendment) const {
  Findings live = machine_.governance().findings();
  live.down.merge(down_now());
  return quorate::preview(machine_.epoch(), amendment, std::move(live));
}

std::set<MemberId> Replica::down_now() const {
  std::set<MemberId> down;
  for (const Member& member : epoch().members) {
    if (heartbeats_.is_down(member.id)) down.insert(member.id);
  }
  return down;
}

Result<BlockReport> Replica::block(Height height) {
  if (height > 0 && height <= ledger_.height()) {
    const CommittedBlock committed = ledger_.at(height);
    const Seat past(context_, ledger_, heartbeats_, chain_.at(committed.block->header.epoch),
                    nullptr);
    BlockReport report = report_committed(committed, past.epoch());
    const auto finality = past.engine().check_proof(*committed.block, committed.record.proof);
    report.proof = finality ? finality->reason : "Its proof fails: " + finality.error().message;
    if (finality) report.audit = finality->audit;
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
