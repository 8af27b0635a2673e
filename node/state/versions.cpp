#include "state/versions.h"

#include <algorithm>
#include <set>

#include "core/limits.h"

namespace quorate {
namespace {

/// Large values, and the blocks that reads make, must not grow the log without end either.
constexpr std::uint64_t kLogBytesPerVersion = 1024 * limits::kMiB;
/// About what a block's header, proof and record take.
constexpr std::uint64_t kLogBytesPerBlock = limits::kKiB;
/// A slow voter's answer may come when later versions have begun.
constexpr std::size_t kOpenVersions = 4;
constexpr std::size_t kBackupLogs = 64;
constexpr std::size_t kBackupPathBytes = 2 * limits::kKiB;

bool are_names(const std::vector<std::string>& names) {
  return names.size() <= limits::kMembers && std::ranges::all_of(names, [](const auto& name) {
           return name.size() <= limits::kNameBytes;
         });
}

}  // namespace

bool OpenVersion::is_answered_by(MemberId voter) const {
  return std::ranges::binary_search(answers, voter, {}, &Answer::voter);
}

Versions::Versions(const Epoch& genesis) {
  if (genesis.cause == EpochCause::restored) registry_.begun = 1;
}

std::optional<std::uint64_t> Versions::disputed() const {
  if (open_.empty() || !open_.back().undecided) return std::nullopt;
  std::set<Hash> digests;
  for (const OpenVersion::Answer& answer : open_.back().answers) digests.insert(answer.digest);
  digests.erase(Hash());
  return digests.size() > 1 ? std::optional(open_.back().version.number) : std::nullopt;
}

std::uint64_t Versions::ask() {
  asked_ = true;
  return registry_.begun + 1;
}

bool Versions::execute(MemberId origin, const Attestation& attestation, const Epoch& epoch,
                       Keys& keys, const Hash& cluster) {
  const auto open = std::ranges::find(open_, attestation.number,
                                      [](const OpenVersion& each) { return each.version.number; });
  if (open == open_.end() || attestation.epoch != epoch.number || !epoch.is_voter(origin) ||
      open->is_answered_by(origin) || attestation.signature.size() > limits::kSignatureBytes) {
    return false;
  }
  CertifiedVersion certified{.version = open->version, .epoch = epoch.number};
  certified.version.digest = attestation.digest;
  const bool lacks = attestation.digest.is_zero();
  if (!lacks && !keys.verify(epoch.find(origin)->certificate, cluster,
                             certified.version.statement(epoch.number), attestation.signature)) {
    return false;
  }

  std::vector<OpenVersion::Answer>& answers = open->answers;
  answers.insert(std::ranges::lower_bound(answers, origin, {}, &OpenVersion::Answer::voter),
                 {origin, attestation.digest, attestation.signature});
  for (const OpenVersion::Answer& answer : answers) {
    if (answer.digest == attestation.digest) {
      certified.proof.push_back({answer.voter, answer.signature});
    }
  }
  const std::size_t quorum = epoch.quorum().size();
  if (lacks || certified.proof.size() < quorum) {
    open->undecided = open->undecided || answers.size() >= quorum;
    return false;
  }
  registry_.latest = std::move(certified);
  open_.erase(open_.begin(), std::next(open));
  return true;
}

void Versions::execute(const Member& origin, BackupLog log) {
  if (log.version > registry_.begun || log.path.size() > kBackupPathBytes ||
      !are_names(log.members) || !are_names(log.alive)) {
    return;
  }
  log.made_by = origin.name;
  std::vector<BackupLog>& logs = registry_.backups;
  std::erase_if(logs, [&](const BackupLog& old) {
    return old.made_by == log.made_by && old.height == log.height && old.survivor == log.survivor;
  });
  logs.push_back(std::move(log));
  if (logs.size() <= kBackupLogs) return;
  // The oldest of the member with the most goes, so a liar pushes out only its own.
  logs.erase(std::ranges::max_element(logs, {}, [&logs](const BackupLog& each) {
    return std::ranges::count(logs, each.made_by, &BackupLog::made_by);
  }));
}

void Versions::finish_block(const Block& block, std::uint64_t writes, const Settings& settings,
                            bool closed_epoch) {
  const Header& header = block.header;
  // The block's own size will not do, since its basis may differ between members.
  log_bytes_ += kLogBytesPerBlock;
  for (const BatchPtr& batch : block.batches) log_bytes_ += batch->size_bytes();
  Height tail = header.height;
  if (header.audit) {
    if (std::exchange(service_, header.audit->service) != service_) service_since_ = header.height;
    // The audits that can still count lie above the prepared block.
    tail = std::min(tail, std::max(header.audit->prepared + 1, service_since_));
  }
  if (closed_epoch) {
    service_.reset();
    for (OpenVersion& open : open_) open.answers.clear();
  }

  const bool due = asked_ || log_bytes_ >= kLogBytesPerVersion ||
                   writes / settings.version_every > writes_ / settings.version_every;
  if (!due || (!open_.empty() && !open_.back().undecided)) return;
  if (open_.size() == kOpenVersions) open_.erase(open_.begin());
  open_.push_back({.version = {.number = ++registry_.begun,
                               .height = header.height,
                               .block = block.hash,
                               .tail = tail}});
  asked_ = false;
  writes_ = writes;
  log_bytes_ = 0;
}

}  // namespace quorate
