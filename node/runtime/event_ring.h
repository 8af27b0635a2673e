// A member's recent events, for observers who read them at their own pace.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <utility>
#include <vector>

#include "core/event.h"

namespace quorate {

/// Thins out the steps of ordinary rounds when there are more than anyone could look at.
///
/// It keeps or leaves whole spells of consecutive rounds, so that a block can be followed from its
/// proposal to its commit. The spells are picked by their numbers, so all members keep the same
/// ones. What tells of trouble is always kept, but for a flood of refused messages.
class EventSampler {
 public:
  static constexpr std::uint64_t kRoundsPerSpell = 8;

  /// A raft term or pbft view spans many blocks, so there each height counts as a round.
  void set_block_per_round(bool block_per_round) { block_per_round_ = block_per_round; }
  /// Under audit, blocks go by height while the service beneath may still start a round for each.
  void set_audited(bool audited) { audited_ = audited; }
  [[nodiscard]] bool keeps(Time now, const Event& event);

 private:
  void advance_window(Time now);
  [[nodiscard]] bool keeps_spell(std::uint64_t spell);

  bool block_per_round_ = true;
  bool audited_ = false;
  Time window_start_{};
  std::uint64_t steps_in_window_ = 0;
  std::uint64_t refusals_in_window_ = 0;
  /// One spell in so many is kept. A power of two, so a sparser choice is part of a denser one.
  std::uint64_t stride_ = 1;
  /// The latest spells and their fates, which a change of stride must not alter halfway.
  std::deque<std::pair<std::uint64_t, bool>> decided_;
};

/// Events are numbered from 0, whether they are kept or not.
class EventRing {
 public:
  static constexpr std::size_t kCapacity = 8192;
  /// Of each kind apart, so that a flood of one does not hide a rare one.
  static constexpr std::size_t kIncidentsPerKind = 32;

  struct Page {
    /// They hold until the next `add`.
    std::vector<const Event*> events;
    /// How many of the numbers that the page covers were sampled out or overwritten.
    std::uint64_t skipped = 0;
    std::uint64_t next = 0;
  };

  void add(Event event);
  /// Counts an event that is not kept.
  void skip() { ++end_; }

  /// The number of the next event.
  [[nodiscard]] std::uint64_t end() const { return end_; }
  /// Where to read from to get the last `count` events held.
  [[nodiscard]] std::uint64_t start_of_last(std::size_t count) const;
  [[nodiscard]] Page read(std::uint64_t first, std::size_t most) const;
  /// Those numbered below `end`, oldest first. They hold until the next `add`.
  [[nodiscard]] std::vector<const Event*> incidents_before(std::uint64_t end) const;

 private:
  struct Numbered {
    std::uint64_t number = 0;
    Event event;
  };

  std::deque<Numbered> held_;
  std::map<EventKind, std::deque<Numbered>> incidents_;
  std::uint64_t end_ = 0;
};

}  // namespace quorate
