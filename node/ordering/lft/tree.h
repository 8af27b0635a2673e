// The uncommitted blocks that an lft voter holds.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ordering/lft/proofs.h"

namespace quorate::lft {

/// A leader puts batches in its block only this many rounds past the last commit, and a voter
/// accepts them for twice as many. Empty blocks then go on alone until one commits, which bounds
/// what a long run of failed rounds can pile up.
inline constexpr Round kLoadedRounds = 8;

/// The way from the tip up to some block.
struct Branch {
  /// Lowest first. Without `complete`, only the upper part.
  std::vector<const Link*> links;
  bool complete = false;
  /// The block below `links`, if fetching it could complete the branch.
  std::optional<Hash> missing;

  [[nodiscard]] std::vector<BlockPtr> blocks() const;
  [[nodiscard]] bool has_batches() const;
};

class Tree {
 public:
  /// Null if it is not held. Valid until the block is pruned.
  [[nodiscard]] const Link* find(const Hash& hash) const;
  /// False if it was already held.
  bool add(Link link);
  /// A block that this voter voted for stays until a commit passes it, as others may fetch it.
  void pin(const Hash& hash);

  [[nodiscard]] Branch branch_to(Hash hash, const Tip& tip) const;
  /// Removes, and returns, the blocks that can no longer commit. The tip itself goes silently.
  [[nodiscard]] std::vector<BlockPtr> prune_below(const Tip& tip);
  /// Removes old blocks that it did not vote for, unless `certified` may soon commit them.
  void shed(Round round, const Branch& certified, const Tip& tip);

  [[nodiscard]] std::size_t size_bytes() const;

 private:
  struct Held {
    Link link;
    bool pinned = false;
  };

  std::map<Hash, Held> held_;
};

}  // namespace quorate::lft
