// How one epoch ends, and the proof that lets anyone follow the voters from genesis.
#pragma once

#include <span>
#include <tuple>
#include <vector>

#include "core/epoch.h"
#include "core/statement.h"

namespace quorate {

/// The epoch's voters sign it after executing the closing block, so it cannot be had for a block
/// that was ordered but dropped.
struct Closing {
  /// The epoch that ended, and its last block.
  EpochNumber epoch = 0;
  Height height = 0;
  Hash block;
  /// The next epoch, as `encode_epoch` wrote it.
  Bytes next;
  /// A quorum of the old voters, in rising order; empty until they have been gathered.
  std::vector<Endorsement> proof;

  [[nodiscard]] Statement statement() const;
  static auto fields(auto& self) {
    return std::tie(self.epoch, self.height, self.block, self.next, self.proof);
  }
};

/// The epoch after `closed`, if a quorum of its voters signed `closing`. `keys` only verifies.
[[nodiscard]] Result<Epoch> verify_closing(Keys& keys, const Hash& cluster, const Epoch& closed,
                                           const Closing& closing);
/// Follows consecutive closings from `trusted`, skipping those from before it.
[[nodiscard]] Result<Epoch> verify_closings(Keys& keys, const Hash& cluster, Epoch trusted,
                                            std::span<const Closing> closings);

}  // namespace quorate
