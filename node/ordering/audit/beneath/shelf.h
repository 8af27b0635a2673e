// The blocks of an engine that runs beneath the audit layer: uncommitted ones, and recent history.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ordering/audit/service.h"

namespace quorate::audit::beneath {

/// What the layer is given for one of the engine's blocks.
[[nodiscard]] Delivery delivery_of(const Block& block);

/// Names the audited block that holds a row's batches.
struct Place {
  Height height = 0;
  Hash block;

  static auto fields(auto& self) { return std::tie(self.height, self.block); }
};

/// A block's batches are nearly always just those of the audited block that it will become, so its
/// row names that block instead of holding them, and they are written once. If another block
/// commits in that one's place, the row is written again in full.
class Shelf {
 public:
  explicit Shelf(ServiceHost& host);

  [[nodiscard]] const Tip& tip() const { return tip_; }
  /// Nothing unless the block is committed and still held.
  [[nodiscard]] std::optional<ProvenBlock> at(Height height);
  /// The lowest such height from `first` on.
  [[nodiscard]] std::optional<Height> next_from(Height first) const;
  /// The lowest height from `first` on above the blocks whose batches were pruned with the ledger.
  [[nodiscard]] Height skip_pruned(Height first);
  /// Lowest first.
  [[nodiscard]] std::vector<BlockPtr> kept() const;

  void keep(const BlockPtr& block);
  void discard(const Block& block);
  /// Makes the block the tip. It need not be a child of the last.
  void commit(const ProvenBlock& proven);
  /// The layer has read all below `height`, of which only the last thousand or so stay.
  void release(Height height);
  /// An audited block has joined the ledger, which has erased its rivals.
  void on_audited(const Block& audited);

  /// So much waits for the layer to read it that the engine should rest.
  [[nodiscard]] bool is_overfull() const;
  [[nodiscard]] std::size_t size_bytes() const { return unread_bytes_; }

 private:
  struct Row {
    /// Without its batches if they are in `place`.
    BlockPtr block;
    std::optional<Place> place;
    Bytes proof;

    static auto fields(auto& self) { return std::tie(self.block, self.place, self.proof); }
  };
  /// A row whose batches are in a block that is not yet committed.
  struct Loan {
    ProvenBlock proven;
    Place place;
  };

  void store(const std::string& key, const ProvenBlock& proven, const std::optional<Place>& place);
  void erase(const std::string& key);
  [[nodiscard]] std::optional<Place> lend(const Block& block);
  [[nodiscard]] std::optional<Row> read(const std::string& key);
  [[nodiscard]] BlockPtr restore(const Row& row);

  ServiceHost& service_;
  EngineHost& host_;
  Tip tip_;
  std::set<Height> committed_;
  /// These two by their rows' keys.
  std::map<std::string, BlockPtr> kept_;
  std::map<std::string, Loan> loans_;
  /// The committed blocks from the last one that the layer has read.
  std::map<Height, ProvenBlock> unread_;
  std::size_t unread_bytes_ = 0;
};

}  // namespace quorate::audit::beneath
