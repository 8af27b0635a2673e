// The uncommitted blocks that a pbft voter holds, and the fetching of those that it lacks.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "ordering/allowance.h"
#include "ordering/displaced.h"
#include "ordering/pbft/context.h"

namespace quorate::pbft {

/// The way from the tip up to some block.
struct Path {
  /// Lowest first. Empty unless they all are held and lead on from the tip.
  std::vector<BlockPtr> blocks;
  /// The highest block on the way that is not held, if it is within reach.
  std::optional<Link> missing;
};

enum class Urgency : std::uint8_t {
  at_once,
  soon,  ///< The block is probably on its way.
};

class Blocks {
 public:
  explicit Blocks(Context& context);

  [[nodiscard]] BlockPtr find(const Link& link) const;
  [[nodiscard]] Path path_to(Link link) const;
  /// Checks a block above the tip, and holds it in memory.
  [[nodiscard]] Result<> receive(const BlockPtr& block);
  void add_own(const BlockPtr& block);
  /// Writes a held block to the disk, once.
  void store(const Link& link);
  /// Reports a held block as prepared, once.
  void raise_to_prepared(const Link& link, const std::vector<MemberId>& voters);
  [[nodiscard]] bool is_prepared(const Link& link) const;

  /// Lets go of all but `tops` and their ancestors.
  void retain(const std::vector<Link>& tops);
  void on_committed(const Block& block);

  /// A block is fetched from `holders`, in turn, for as long as each step wants it again.
  void want(const Link& link, const std::vector<MemberId>& holders, Urgency urgency);
  /// Call at the end of each step.
  void fetch();
  void on_fetch(MemberId from, const FetchBlock& request);
  [[nodiscard]] Result<> on_fetched(const FetchedBlock& answer);

  [[nodiscard]] std::size_t size_bytes() const { return bytes_; }

 private:
  struct Held {
    BlockPtr block;
    bool stored = false;
    bool prepared = false;
  };
  struct Want {
    /// Empty if the current step has not wanted it.
    std::set<MemberId> holders;
    MemberId asked_last{};
    Time ask_at{};
  };
  using HeldMap = std::map<Link, Held>;

  void hold(const BlockPtr& block, bool stored);
  HeldMap::iterator release(HeldMap::iterator held);
  void ask(const Link& link, Want& want);

  Context& context_;
  HeldMap held_;
  std::size_t bytes_ = 0;
  Displaced displaced_;
  std::map<Link, Want> wants_;
  /// The parent of the block fetched last, which is not on its way either.
  Hash next_ancestor_;
  Allowance allowance_{context_.host};
};

}  // namespace quorate::pbft
