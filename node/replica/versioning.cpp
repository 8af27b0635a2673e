#include "replica/versioning.h"

#include <algorithm>
#include <ranges>

namespace quorate {
namespace {

/// The latest, and the one before it, in case the latest turns out to be damaged.
constexpr std::size_t kVersionsKept = 2;

}  // namespace

Versioning::Versioning(const Parts& parts, Owner& owner)
    : context_(parts.context),
      machine_(parts.machine),
      saver_(parts.saver),
      snapshots_(parts.snapshots),
      loader_(parts.loader),
      ledger_(parts.ledger),
      chain_(parts.chain),
      heartbeats_(parts.heartbeats),
      owner_(owner),
      transfer_(context_, heartbeats_),
      backups_(context_, heartbeats_, snapshots_) {
  if (!is_fit()) return;
  // The state was lost, is an older release's, or belongs to a restored cluster that has never run.
  if (!machine_.was_saved() &&
      (machine_.progress().height > 0 || ledger_.first_executed() > 1 || latest() != nullptr ||
       machine_.epoch().cause == EpochCause::restored)) {
    loader_.mark_unfit({});
    return;
  }
  if (const auto& certified = machine_.versions().registry().latest) {
    snapshots_.on_certified(*certified);
  }
  take_if_begun();
}

const HeldSnapshot* Versioning::latest() const {
  return snapshots_.latest(chain_.first_unproven().number);
}

void Versioning::on_executed(const Execution& execution) {
  for (const CertifiedVersion& certified : execution.certified) snapshots_.on_certified(certified);
  take_if_begun();
}

bool Versioning::can_take() const {
  return snapshots_.can_take() &&
         (context_.setup.has_application || !machine_.application().height);
}

/// A member that is still busy with an earlier snapshot lets this one pass.
void Versioning::take_if_begun() {
  const std::vector<OpenVersion>& open = machine_.versions().open();
  if (open.empty()) return;
  const Version& version = open.back().version;
  if (version.height != machine_.progress().height || snapshots_.find(version.height) != nullptr) {
    return;
  }
  if (can_take()) {
    take(version);
  } else if (snapshots_.can_take()) {
    // It will fetch this version, and can prune only as far as its state is saved.
    saver_.seal();
  }
}

void Versioning::take(const Version& version) {
  const VersionOffer* fetching = transfer_.offer();
  if (fetching != nullptr && fetching->certified.version.height == version.height) transfer_.end();
  saver_.seal();
  snapshots_.take(version, machine_.application().height);
}

void Versioning::step(bool current) {
  served_.clear();
  if (const std::optional<Version> version = snapshots_.take_divergence()) {
    context_.emit(
        {.kind = EventKind::state_diverged, .round = version->number, .height = version->height});
    snapshots_.forget_uncertified();
    loader_.mark_unfit({.least = version->height, .diverged = true});
    owner_.on_unfit();
  }
  follow_transfer();
  follow_load();
  if (current && is_fit()) {
    attest();
  } else {
    attested_.clear();
  }
  if (!context_.setup.archive && !context_.disk_stalled()) ledger_.sweep();
}

Time Versioning::deadline() const {
  return loader_.is_ready() ? context_.now.steady : transfer_.deadline();
}

/// The digest is a committed fact, so this is safe even for a voter that has forgotten its votes.
void Versioning::attest() {
  const std::vector<OpenVersion>& open = machine_.versions().open();
  const Epoch& epoch = machine_.epoch();
  if (open.empty() || epoch.number != chain_.latest().number ||
      !epoch.is_voter(context_.setup.self)) {
    return;
  }
  attested_.erase(attested_.begin(), attested_.lower_bound({open.front().version.number, 0}));
  const Version* taking = snapshots_.taking();
  for (const OpenVersion& each : open) {
    const Version& version = each.version;
    const HeldSnapshot* held = snapshots_.find(version.height);
    if (each.is_answered_by(context_.setup.self) || (held == nullptr && each.undecided) ||
        (taking != nullptr && taking->height == version.height) ||
        !attested_.emplace(version.number, epoch.number).second) {
      continue;
    }
    Attestation attestation{.number = version.number, .epoch = epoch.number};
    if (held != nullptr) {
      Version own = version;
      attestation.digest = own.digest = held->version.digest;
      attestation.signature =
          context_.setup.keys->sign(context_.cluster, own.statement(epoch.number));
    }
    owner_.submit(std::move(attestation));
  }
}

void Versioning::on_beat(bool current) {
  if (context_.setup.snapshots == nullptr) return;
  ask_for_version();
  snapshots_.scrub();
  if (!current || chain_.latest().find(context_.setup.self) == nullptr) return;
  backups_.on_beat(latest(), machine_.versions().registry(), chain_.latest().settings);
  back_up_as_survivor();
  prune();
}

void Versioning::back_up_as_survivor() {
  const Height height = machine_.progress().height;
  if (!backups_.wants_survivor(height, chain_.latest().settings)) return;
  if (snapshots_.find(height) == nullptr) {
    if (!can_take() || context_.disk_stalled()) return;
    take({.height = height, .block = ledger_.head()});
  }
  const auto& certified = machine_.versions().registry().latest;
  backups_.on_survivor(height, certified ? certified->version.number : own_version());
}

void Versioning::prune() {
  const std::vector<OpenVersion>& open = machine_.versions().open();
  const std::set<std::uint64_t> needed = heartbeats_.needed_versions();
  const std::uint64_t own = own_version();
  std::size_t kept = 0;
  // Those that no peer can check while a closing proof is missing. They do not replace the others.
  std::size_t kept_unproven = 0;
  Height first = saver_.durable_height();
  std::vector<Height> unneeded;
  for (const auto& [height, held] : std::views::reverse(snapshots_.held())) {
    const std::uint64_t number = held.version.number;
    std::size_t& count = number <= own ? kept : kept_unproven;
    const bool keeps =
        held.certified ? count < kVersionsKept ||
                             (needed.contains(number) && number + kVersionsHeldForPeers > own)
                       : std::ranges::count(
                             open, height, [](const auto& one) { return one.version.height; }) > 0;
    if (keeps && held.certified) {
      ++count;
      first = std::min(first, held.version.tail);
    } else if (!keeps && !backups_.needs(height)) {
      unneeded.push_back(height);
    }
  }
  for (const Height height : unneeded) snapshots_.forget(height);
  if (kept < kVersionsKept || first <= ledger_.first() || context_.setup.archive) return;
  ledger_.prune_below(first);
  snapshots_.drop_strays();
  context_.emit({.kind = EventKind::ledger_pruned, .height = first});
}

std::optional<Job> Versioning::next_job(Lane lane) {
  if (lane == Lane::backups) return backups_.next_job(chain_.latest());
  const VersionOffer* fetching = transfer_.offer();
  if (auto job = snapshots_.next_job(
          fetching != nullptr ? std::optional(fetching->certified.version.height) : std::nullopt)) {
    return job;
  }
  return transfer_.next_job();
}

void Versioning::on_done(Lane lane, JobResult result) {
  const Settings& settings = chain_.latest().settings;
  if (lane == Lane::snapshots) {
    transfer_.on_done(result, settings);
    snapshots_.on_done(std::move(result));
  } else if (std::optional<BackupLog> log = backups_.on_done(std::move(result), settings)) {
    owner_.submit(std::move(*log));
  }
}

std::uint64_t Versioning::own_version() const {
  const HeldSnapshot* held = latest();
  return held != nullptr ? held->version.number : 0;
}

void Versioning::describe(Status& status) const {
  const HeldSnapshot* held = latest();
  const Version* taking = snapshots_.taking();
  StorageStatus& storage = status.storage;
  storage = {.own_version = own_version(),
             .own_version_height = held != nullptr ? held->version.height : 0,
             .taking = taking != nullptr ? taking->number : 0,
             .first_height = ledger_.first_executed(),
             .archive = context_.setup.archive,
             .version_problem = snapshots_.problem(),
             .backup_problem = backups_.problem()};
  status.state_version = storage.own_version;
  if (const auto& certified = machine_.versions().registry().latest; certified && is_fit()) {
    status.state_version = std::max(status.state_version, certified->version.number);
  }
  if (const auto disputed = machine_.versions().disputed(); disputed && is_fit()) {
    storage.version_problem = "the voters' digests of state version " + std::to_string(*disputed) +
                              " differ, and none has a quorum";
  }
  if (const auto& damaged = snapshots_.damaged()) {
    storage.damage = "its snapshot of state version " + std::to_string(damaged->version.number);
  }
  transfer_.describe(storage, chain_.latest());
  loader_.describe(storage);
}

}  // namespace quorate
