// State versions: snapshots at one height whose digest a quorum has signed, and their backups.
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "core/epoch.h"
#include "core/statement.h"

namespace quorate {

/// What a snapshot is made of. With it, each chunk can be checked on arrival, whoever sent it.
struct Manifest {
  /// The SHA-256 of each chunk.
  std::vector<Hash> chunks;
  std::uint64_t keys = 0;
  /// Of all chunks together, uncompressed.
  std::uint64_t bytes = 0;

  [[nodiscard]] Hash digest() const;
  static auto fields(auto& self) { return std::tie(self.chunks, self.keys, self.bytes); }
  friend bool operator==(const Manifest&, const Manifest&) = default;
};

struct Version {
  /// From 1 up. A number is skipped if no quorum signed it.
  std::uint64_t number = 0;
  /// The last block that the state has executed. At height 0, the cluster's id.
  Height height = 0;
  Hash block;
  /// An engine that starts from this version reads the blocks from here to `height`.
  Height tail = 0;
  /// Of the manifest.
  Hash digest;

  /// What the voters of `epoch` sign. That is the version's own epoch or any later one.
  [[nodiscard]] Statement statement(EpochNumber epoch) const;
  static auto fields(auto& self) {
    return std::tie(self.number, self.height, self.block, self.tail, self.digest);
  }
  friend bool operator==(const Version&, const Version&) = default;
};

struct CertifiedVersion {
  Version version;
  EpochNumber epoch = 0;
  /// A quorum of that epoch's voters, in rising order.
  std::vector<Endorsement> proof;

  static auto fields(auto& self) { return std::tie(self.version, self.epoch, self.proof); }
};

/// Whether a quorum of `signers`, the epoch that it names, signed it. `keys` only verifies.
[[nodiscard]] Result<> verify_version(Keys& keys, const Hash& cluster, const Epoch& signers,
                                      const CertifiedVersion& certified);

/// One member's record of a backup that it wrote.
struct BackupLog {
  /// For a survivor's backup, the last version that counted before it; 0 if none had.
  std::uint64_t version = 0;
  Height height = 0;
  /// Made by a member that had lost its quorum, so nobody else has signed its digest.
  bool survivor = false;
  /// Of the manifest.
  Hash digest;
  /// Milliseconds since 1970, by its maker's clock.
  std::uint64_t started_ms = 0;
  std::uint64_t ended_ms = 0;
  std::vector<std::string> members;
  /// Those that answered its maker.
  std::vector<std::string> alive;
  std::uint64_t keys = 0;
  /// In the store.
  std::uint64_t size_bytes = 0;
  /// On its maker's machine.
  std::string path;
  std::string made_by;

  static auto fields(auto& self) {
    return std::tie(self.version, self.height, self.survivor, self.digest, self.started_ms,
                    self.ended_ms, self.members, self.alive, self.keys, self.size_bytes, self.path,
                    self.made_by);
  }
};

/// The part of the replicated state that says where the cluster can be recovered from.
struct Registry {
  /// The number of the last version that was begun.
  std::uint64_t begun = 0;
  /// The highest version that counts.
  std::optional<CertifiedVersion> latest;
  /// The last 64, in the order in which they were recorded. A store may have let older ones go.
  std::vector<BackupLog> backups;

  static auto fields(auto& self) { return std::tie(self.begun, self.latest, self.backups); }
};

/// One voter's word, given after execution, that a write was committed. A quorum of them in one
/// epoch, with the closing proofs that lead to that epoch, is a receipt.
struct Voucher {
  EpochNumber epoch = 0;
  Bytes key;
  /// The block that holds the write. If it writes the key twice, the last write is meant.
  Height height = 0;
  /// Nothing for a deletion.
  std::optional<Bytes> value;
  Endorsement endorsement;

  /// It leaves out the endorsement.
  [[nodiscard]] Statement statement() const;
};

}  // namespace quorate
