// The heartbeat that members exchange, and its answer.
#pragma once

#include <tuple>

#include "core/hash.h"
#include "core/types.h"

namespace quorate {

/// All of it is the sender's claim, and none of it is proof.
struct Heartbeat {
  /// Counts up from a number drawn at each start, so an answer cannot be from an earlier run.
  std::uint64_t beat = 0;
  /// The epoch that the sender's ledger is in.
  EpochNumber epoch = 0;
  Height height = 0;
  Hash head;
  Height applied = 0;
  std::uint64_t state_version = 0;
  /// It lost its database and may not vote yet.
  bool recovering = false;
  /// See `Engine::note`. Under audit it holds the sender's latest signed audit.
  Bytes note;
  /// The state version that it is fetching or catching up from, which peers keep for it; or 0.
  std::uint64_t needed_version = 0;

  static auto fields(auto& self) {
    return std::tie(self.beat, self.epoch, self.height, self.head, self.applied, self.state_version,
                    self.recovering, self.note, self.needed_version);
  }
};

struct HeartbeatAnswer {
  std::uint64_t beat = 0;
  /// For a member that was removed, which is sent no heartbeats.
  EpochNumber epoch = 0;
  /// For the same: the sender holds the closing proofs of the epochs before this one.
  EpochNumber proven = 0;

  static auto fields(auto& self) { return std::tie(self.beat, self.epoch, self.proven); }
};

}  // namespace quorate
