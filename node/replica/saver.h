// Decides when the state's changes go to disk, which is never ahead of the log.
#pragma once

#include <deque>

#include "replica/context.h"
#include "state/machine.h"

namespace quorate {

class Saver {
 public:
  Saver(Context& context, Machine& machine);

  void on_executed(const Block& block) { unsaved_log_bytes_ += block.size_bytes(); }
  /// The machine has been loaded afresh, from a state that is durable.
  void on_reloaded();
  /// Seals the state as it stands, with its height.
  void seal();
  /// Seals rows that are not yet a whole state.
  void seal_rows();
  /// Seals the state if enough has been executed since it was last saved.
  void step(bool may_seal);

  /// Whether the log is durable as far as the oldest sealed write set relies on it.
  [[nodiscard]] bool may_write() const;
  /// More is unsaved than a member that keeps saving ever has, so a replay should pause.
  [[nodiscard]] bool is_overdue() const { return is_due(2); }
  /// A start would replay from here.
  [[nodiscard]] Height durable_height() const { return durable_height_; }

 private:
  struct Save {
    std::uint64_t log_mark = 0;
    Height height = 0;
  };

  [[nodiscard]] bool is_due(std::size_t times) const;
  void forget_synced();

  Context& context_;
  Machine& machine_;
  /// One for each sealed write set, oldest first, once `forget_synced` has run.
  std::deque<Save> saves_;
  Height sealed_height_ = 0;
  Height durable_height_ = 0;
  std::size_t unsaved_log_bytes_ = 0;
};

}  // namespace quorate
