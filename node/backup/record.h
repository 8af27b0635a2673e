// What a backup's sealed log holds: all that it takes to open the snapshot and to believe it.
#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "core/closing.h"
#include "core/codec.h"
#include "core/version.h"

namespace quorate::backup {

inline constexpr const char* kLogPart = "log.cms";
inline constexpr const char* kRegistryPart = "registry.cms";
/// The first byte of the log, before the `SignedRecord`.
inline constexpr char kRecordVersion = 1;

struct Record {
  BackupLog log;
  Manifest manifest;
  /// Nothing for a survivor's backup.
  std::optional<CertifiedVersion> certified;
  Bytes genesis;
  /// For epochs 1, 2 and so on.
  std::vector<Closing> closings;
  /// What the chunks are sealed with.
  Bytes key;
  /// The SHA-256 of the sealed copy of the registry.
  Hash registry;
  /// The SHA-256 of each sealed chunk, since CMS does not authenticate its own framing.
  std::vector<Hash> sealed_chunks;

  /// What its maker signs.
  [[nodiscard]] Statement statement() const {
    return standalone(Purpose::backup, closings.size() + 1, hash_of("backup", *this));
  }
  static auto fields(auto& self) {
    return std::tie(self.log, self.manifest, self.certified, self.genesis, self.closings, self.key,
                    self.registry, self.sealed_chunks);
  }
};

struct SignedRecord {
  Record record;
  Signature signature;

  static auto fields(auto& self) { return std::tie(self.record, self.signature); }
};

}  // namespace quorate::backup
