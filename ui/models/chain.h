// The recent blocks of every branch, with who voted for each and who committed it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/event.h"
#include "core/status.h"
#include "ui/models/selection.h"

namespace quorate::ui {

/// Member names, each once, with n2 before n10.
class NameSet {
 public:
  /// False if it was there already.
  bool add(const std::string& name);
  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] const std::vector<std::string>& list() const { return names_; }
  [[nodiscard]] bool empty() const { return names_.empty(); }
  [[nodiscard]] std::size_t size() const { return names_.size(); }
  /// For checkpoints.
  static auto fields(auto& self) { return std::tie(self.names_); }

 private:
  std::vector<std::string> names_;
};

/// The first sighting of a block at some level.
struct Sighting {
  Duration time{};
  std::string observer;
};

struct ChainBlock {
  Height height = 0;
  Hash hash;
  /// False while it is known only by its hash; the next five fields are then unset.
  bool described = false;
  Hash parent;
  EpochNumber epoch = 0;
  Round round = 0;
  std::string proposer;
  std::uint32_t writes = 0;

  Level level = Level::none;
  /// It lost to another block, and nobody has committed it.
  bool dropped = false;
  std::optional<Sighting> proposed;
  std::optional<Sighting> prepared;
  std::optional<Sighting> committed;
  NameSet voters;
  NameSet commitVoters;
  NameSet committers;
  /// The ordering service that delivered it.
  std::uint64_t service = 0;
  /// Under audit, once a member has been asked about it.
  std::optional<BlockAudit> audit;
  /// A member has reported on it since it was committed.
  bool fetched = false;

  [[nodiscard]] RoundRef roundRef() const { return {epoch, round, service}; }
  [[nodiscard]] BlockRef ref() const { return {height, hash}; }
};

struct PlacedBlock {
  const ChainBlock* block = nullptr;
  /// 0 for the main line.
  int branch = 0;
};

class Chain {
 public:
  static constexpr std::size_t kCapacity = 1500;

  /// `service` is the ordering service that the event belongs to.
  void note(const Event& event, std::uint64_t service = 0);
  void note(const Status& status);
  void note(const BlockReport& report);
  /// An audit also counts for the block's ancestors that the same service delivered.
  void noteAudit(const Hash& block, const std::string& voter);
  void noteCommit(const BlockRef& block, const std::string& member);

  [[nodiscard]] const ChainBlock* find(const BlockRef& ref) const;
  /// The likeliest to last comes first.
  [[nodiscard]] std::vector<const ChainBlock*> at(Height height) const;
  /// By rising height. A block stays on its parent's branch unless a stronger sibling takes it.
  [[nodiscard]] std::vector<PlacedBlock> place(Height first, Height last) const;
  [[nodiscard]] Height top() const { return heights_.empty() ? 0 : heights_.rbegin()->first; }
  [[nodiscard]] Height committedHeight() const { return committedHeight_; }
  /// The lowest height at which members committed different blocks.
  [[nodiscard]] std::optional<Height> fork() const { return fork_; }
  [[nodiscard]] bool isForked(Height height) const;
  /// The nearest height below `height` that has more than one block, or a dropped one.
  [[nodiscard]] std::optional<Height> branchBelow(Height height) const;
  [[nodiscard]] std::size_t size() const { return blocks_.size(); }
  /// For checkpoints.
  static auto fields(auto& self) {
    return std::tie(self.blocks_, self.heights_, self.arrivals_, self.kept_, self.committedHeight_,
                    self.fork_);
  }

 private:
  ChainBlock& entry(Height height, const Hash& hash);
  ChainBlock& describe(const Event& event, std::uint64_t service);
  void commit(ChainBlock& tip, const std::string& member);
  void settle(Height height);
  void trim();

  std::map<Hash, ChainBlock> blocks_;
  std::map<Height, std::vector<Hash>> heights_;
  /// In order of arrival. The blocks around the fork leave it, and so stay for good.
  std::deque<Hash> arrivals_;
  std::size_t kept_ = 0;
  Height committedHeight_ = 0;
  std::optional<Height> fork_;
};

}  // namespace quorate::ui
