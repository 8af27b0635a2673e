#include "replica/backups.h"

#include <algorithm>

#include "core/limits.h"

namespace quorate {
namespace {

// In base timeouts, which are half a second by default.
constexpr int kTimeoutsPerTurn = 4;
constexpr int kTimeoutsUntilRetry = 10;
constexpr int kTimeoutsWithoutQuorum = 2;
/// Members are not all started at the same moment, and that is no loss of quorum.
constexpr int kTimeoutsToFindQuorum = 60;
constexpr int kTimeoutsBetweenSurvivors = 120;
/// A turn is one timeout longer for this much state.
constexpr std::uint64_t kBackupBytesPerTimeout = 10 * limits::kMiB;

}  // namespace

Backups::Backups(Context& context, const HeartbeatTable& heartbeats, Snapshots& snapshots)
    : context_(context), heartbeats_(heartbeats), snapshots_(snapshots) {}

void Backups::on_beat(const HeldSnapshot* latest, const Registry& registry,
                      const Settings& settings) {
  if (!context_.setup.backs_up) return;
  const Time now = context_.now.steady;
  if (major_at_ == kNever) major_at_ = now + (settings.base_timeout() * kTimeoutsToFindQuorum);
  if (heartbeats_.in_major_group()) major_at_ = now;

  const bool starting = !seen_;
  if (latest != nullptr && latest->version.number > seen_.value_or(0)) {
    const std::int64_t turn = turn_for(latest->certified.value());
    const auto timeouts = static_cast<std::int64_t>(
        kTimeoutsPerTurn + (latest->manifest.bytes / kBackupBytesPerTimeout));
    const Time due = now + (settings.base_timeout() * timeouts * turn);
    // Versions may come faster than turns do, and that must not put every backup off for ever.
    const Duty before = version_duty_.value_or(Duty{.due = kNever});
    version_duty_ = {.version = latest->version.number,
                     .height = latest->version.height,
                     .due = std::min(due, before.due),
                     .regardless = before.regardless || (turn == 0 && !starting)};
  }
  seen_ = std::max(seen_.value_or(0), latest != nullptr ? latest->version.number : 0);
  if (version_duty_ && !version_duty_->regardless &&
      std::ranges::any_of(registry.backups, [this](const BackupLog& log) {
        return !log.survivor && log.version >= version_duty_->version;
      })) {
    version_duty_.reset();
  }
}

std::int64_t Backups::turn_for(const CertifiedVersion& certified) const {
  std::vector<MemberId> signers;
  for (const Endorsement& endorsement : certified.proof) {
    if (!heartbeats_.is_down(endorsement.signer)) signers.push_back(endorsement.signer);
  }
  if (signers.empty()) return 0;
  std::ranges::rotate(signers, signers.begin() + static_cast<std::ptrdiff_t>(
                                                     certified.version.number % signers.size()));
  return std::ranges::find(signers, context_.setup.self) - signers.begin();
}

bool Backups::wants_survivor(Height height, const Settings& settings) const {
  const Time now = context_.now.steady;
  return major_at_ != kNever && height > survivor_height_ && !survivor_duty_ &&
         now > major_at_ + (settings.base_timeout() * kTimeoutsWithoutQuorum) &&
         now > survivor_at_ + (settings.base_timeout() * kTimeoutsBetweenSurvivors);
}

void Backups::on_survivor(Height height, std::uint64_t version) {
  survivor_duty_ = {.version = version, .height = height, .survivor = true};
  survivor_at_ = context_.now.steady;
}

bool Backups::needs(Height height) const {
  return (running_ && running_->height == height) ||
         (survivor_duty_ && survivor_duty_->height == height);
}

std::optional<Job> Backups::next_job(const Epoch& epoch) {
  if (std::optional<Job> job = job_for(survivor_duty_, epoch)) return job;
  return job_for(version_duty_, epoch);
}

std::optional<Job> Backups::job_for(std::optional<Duty>& duty, const Epoch& epoch) {
  if (!duty || context_.now.steady < duty->due) return std::nullopt;
  const HeldSnapshot* held = snapshots_.find(duty->height);
  if (held == nullptr) {
    const Version* taking = snapshots_.taking();
    if (taking == nullptr || taking->height != duty->height) duty.reset();
    return std::nullopt;
  }
  BackupLog log{.version = duty->version,
                .height = duty->height,
                .survivor = duty->survivor,
                .digest = held->version.digest,
                .started_ms = context_.now.wall_ms(),
                .keys = held->manifest.keys,
                .made_by = context_.name};
  for (const Member& member : epoch.members) {
    log.members.push_back(member.name);
    if (heartbeats_.is_alive(member.id)) log.alive.push_back(member.name);
  }
  running_ = std::exchange(duty, std::nullopt);
  return WriteBackup{log, held->manifest, log.survivor ? std::nullopt : held->certified, epoch};
}

std::optional<BackupLog> Backups::on_done(JobResult result, const Settings& settings) {
  Duty duty = std::exchange(running_, std::nullopt).value();
  const std::string before = std::exchange(problem_, result ? "" : result.error().message);
  if (result) {
    if (duty.survivor) survivor_height_ = duty.height;
    context_.emit({.kind = EventKind::backup_written,
                   .round = duty.version,
                   .height = duty.height,
                   .detail = result->log.path});
    return std::move(result->log);
  }
  if (problem_ != before) {
    context_.emit({.kind = EventKind::backup_failed,
                   .round = duty.version,
                   .height = duty.height,
                   .detail = problem_});
  }
  // The cause may be the snapshot, and reading it is what sets a damaged one aside.
  snapshots_.suspect(duty.height);
  duty.due = context_.now.steady + (settings.base_timeout() * kTimeoutsUntilRetry);
  duty.regardless = true;
  std::optional<Duty>& slot = duty.survivor ? survivor_duty_ : version_duty_;
  if (!slot) slot = duty;
  return std::nullopt;
}

}  // namespace quorate
