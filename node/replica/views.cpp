// What a replica shows to observers. Looking changes nothing.

#include <algorithm>

#include "core/text.h"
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
  // Observers compare the digests of active members, and a reloaded state's shows only after a
  // sync.
  if (status.condition == Participation::active && !durable_.has_state) {
    status.condition = Participation::recovering;
  }
  if (!votes()) {
    // An engine that does not run knows no round and no leader.
    status.ordering = {.service = status.ordering.service,
                       .number = status.ordering.number,
                       .audit = status.ordering.audit};
  } else if (status.members.size() == epoch().members.size()) {
    reliability_.window().describe(status, epoch());
  }
  versioning_.describe(status);
  status.storage.applied = applied();
  for (MemberStatus& row : status.members) {
    if (row.name != context_.name) continue;
    row.height = status.height;
    row.head = status.head;
    row.applied = status.storage.applied;
    row.state_version = status.storage.own_version;
  }
  change_log_.describe(status.ordering, seat_->epoch());
  application_.describe(status, epoch());
  intake_.describe(status, now.steady);
  misconduct_.describe(status, epoch());
  bearings_.describe(status, now.steady);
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
  if (height > 0 && height < ledger_.first_executed()) {
    return failure(ErrorCode::not_found, "block " + std::to_string(height) + " is pruned; " +
                                             context_.name + " keeps those from " +
                                             std::to_string(ledger_.first_executed()) +
                                             " on, and an archive member keeps all");
  }
  if (ledger_.has(height)) {
    const CommittedBlock committed = ledger_.at(height);
    BlockReport report = report_committed(committed, chain_.at(committed.block->header.epoch));
    const auto finality = check_committed({committed.block, committed.record.proof});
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

Result<ReadReply> Replica::peek(const Query& query) {
  if (versioning_.is_fit()) return machine_.read(query);
  return failure(ErrorCode::unavailable, context_.name + " is reloading its state");
}

Result<Voucher> Replica::vouch(const Bytes& key, Height height) {
  if (auto spelled = check_key(key); !spelled) return failure(spelled.error());
  if (!is_current() || !machine_.epoch().is_voter(context_.setup.self)) {
    return failure(ErrorCode::unavailable, context_.name + " does not vote, so cannot vouch");
  }
  Voucher voucher{.epoch = machine_.epoch().number, .key = key, .height = height};
  std::vector<Entry> entries = machine_.read({.key = key}).entries;
  bool found = !entries.empty() && (height == 0 || entries.front().height == height);
  if (found) {
    voucher.height = entries.front().height;
    voucher.value = std::move(entries.front().value);
  }
  if (voucher.height > durable_.progress.height) {
    return failure(ErrorCode::unavailable, context_.name + " has not stored block " +
                                               std::to_string(voucher.height) + " yet");
  }
  if (!found && height > 0) {
    for (Change& change : read_changes(ledger_, height, height, key).changes) {
      if (change.key != key) continue;
      voucher.value = std::move(change.value);
      found = true;
    }
  }
  if (!found) {
    return failure(
        ErrorCode::not_found,
        height == 0 ? "there is no key " + in_quotes(key)
        : height < ledger_.first_executed()
            ? "block " + std::to_string(height) + " is pruned, and the key has changed since"
            : "block " + std::to_string(height) + " holds no write to " + in_quotes(key));
  }
  voucher.endorsement = {context_.setup.self,
                         context_.setup.keys->sign(context_.cluster, voucher.statement())};
  return voucher;
}

}  // namespace quorate
