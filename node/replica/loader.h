// Replaces the state with a snapshot, in transactions of bounded size.
#pragma once

#include <optional>

#include "core/status.h"
#include "replica/saver.h"
#include "replica/snapshots.h"

namespace quorate {

/// A mark in the log says that the state is unfit for use. It is durable before the first row is
/// replaced and is erased after the last, so a crash in between only starts the load again.
class Loader {
 public:
  struct Mark {
    /// No version below this will do.
    Height least = 0;
    bool diverged = false;

    static auto fields(auto& self) { return std::tie(self.least, self.diverged); }
  };

  Loader(Context& context, Snapshots& snapshots, Saver& saver);

  /// Nothing while the state is fit.
  [[nodiscard]] const std::optional<Mark>& mark() const { return mark_; }
  void mark_unfit(Mark mark);

  [[nodiscard]] bool is_loading() const { return load_.has_value(); }
  [[nodiscard]] std::optional<Height> height() const;
  /// With no snapshot, it loads the empty state that a cluster starts from.
  void start(const HeldSnapshot* held);
  /// Loads one chunk. True when the state is whole, durable and no longer marked. It stops loading
  /// if the snapshot turns out to be damaged.
  bool step();
  /// Whether `step` has something to do at once.
  [[nodiscard]] bool is_ready() const;
  void describe(StorageStatus& status) const;

 private:
  struct Load {
    std::optional<Version> version;
    std::size_t next = 0;
    std::size_t chunks = 0;
    std::uint64_t bytes = 0;
  };

  [[nodiscard]] bool is_full() const;
  void load_chunk();

  Context& context_;
  Snapshots& snapshots_;
  Saver& saver_;
  std::optional<Mark> mark_;
  std::optional<Load> load_;
};

}  // namespace quorate
