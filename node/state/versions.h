// The part of the replicated state that decides when a version is taken and when it counts.
#pragma once

#include <optional>
#include <vector>

#include "core/block.h"
#include "core/version.h"

namespace quorate {

/// A voter's answer for one version, which counts for the origin of its batch.
struct Attestation {
  std::uint64_t number = 0;
  EpochNumber epoch = 0;
  /// Zero if the voter has no snapshot of it. There is then no signature.
  Hash digest;
  Signature signature;

  static auto fields(auto& self) {
    return std::tie(self.number, self.epoch, self.digest, self.signature);
  }
};

/// A version that has begun and does not count yet.
struct OpenVersion {
  struct Answer {
    MemberId voter{};
    Hash digest;
    Signature signature;

    static auto fields(auto& self) { return std::tie(self.voter, self.digest, self.signature); }
  };

  /// Without its digest.
  Version version;
  /// In order of voter. They lapse with the epoch, and the next one's voters answer anew.
  std::vector<Answer> answers;
  /// A quorum has answered without agreeing. It may still come to count, but is not waited for.
  bool undecided = false;

  [[nodiscard]] bool is_answered_by(MemberId voter) const;
  static auto fields(auto& self) { return std::tie(self.version, self.answers, self.undecided); }
};

/// A version begins only when a quorum has answered for the one before, so however often they are
/// due, the voters are never split over snapshots of different heights.
class Versions {
 public:
  /// A restored cluster has begun with version 1.
  explicit Versions(const Epoch& genesis);
  Versions() = default;

  [[nodiscard]] const Registry& registry() const { return registry_; }
  /// Lowest first.
  [[nodiscard]] const std::vector<OpenVersion>& open() const { return open_; }
  /// The last version, if the voters' digests of it differ and none has a quorum.
  [[nodiscard]] std::optional<std::uint64_t> disputed() const;

  /// Returns the number that the version will have.
  std::uint64_t ask();
  /// True if it makes a version count, which is then the registry's latest.
  bool execute(MemberId origin, const Attestation& attestation, const Epoch& epoch, Keys& keys,
               const Hash& cluster);
  void execute(const Member& origin, BackupLog log);
  /// Begins a version of the state after `block`, if one is due. `writes` are all since genesis.
  void finish_block(const Block& block, std::uint64_t writes, const Settings& settings,
                    bool closed_epoch);

  static auto fields(auto& self) {
    return std::tie(self.registry_, self.open_, self.asked_, self.writes_, self.log_bytes_,
                    self.service_, self.service_since_);
  }

 private:
  Registry registry_;
  std::vector<OpenVersion> open_;
  bool asked_ = false;
  /// When the last version began, and what the blocks since then take up.
  std::uint64_t writes_ = 0;
  std::uint64_t log_bytes_ = 0;
  /// Under audit: the last block's service, and that service's first block in this epoch.
  std::optional<std::uint64_t> service_;
  Height service_since_ = 0;
};

}  // namespace quorate
