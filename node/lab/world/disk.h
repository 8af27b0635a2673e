// One machine's disk: it takes time to sync, can fill up or hang, and tears what a crash cuts
// short.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "core/memory_store.h"
#include "core/random.h"
#include "lab/action.h"
#include "lab/scenario.h"
#include "lab/world/agenda.h"

namespace quorate::lab {

class Disk {
 public:
  struct Listener {
    /// The write is durable, and the member has yet to be told.
    std::function<void(Volume)> on_synced;
    /// Once for each write.
    std::function<void(Volume, const Result<>&)> on_written;
  };

  Disk(Agenda& agenda, const DiskModel& model, std::uint64_t seed, Listener listener);

  /// What is durable.
  [[nodiscard]] MemoryStore& store(Volume volume) { return part(volume).store; }
  [[nodiscard]] std::uint64_t writes() const { return writes_; }
  [[nodiscard]] DiskCondition condition() const { return condition_; }
  [[nodiscard]] bool is_writing(Volume volume) { return part(volume).unsynced != nullptr; }
  [[nodiscard]] bool works() const {
    return condition_ != DiskCondition::full && condition_ != DiskCondition::stall;
  }

  void write(Volume volume, std::shared_ptr<const WriteSet> writes);
  /// `extra_latency` is added to each sync from now on.
  void set_condition(DiskCondition condition, Duration extra_latency = {});
  /// The disk is well again afterwards, unless its condition has been set anew.
  void set_condition_for(Duration lasting, DiskCondition condition, Duration extra_latency = {});
  /// Each volume's unsynced transaction survives whole or not at all, by its own luck.
  void cut_power();
  /// Makes sure that the unsynced transactions are lost.
  void drop_unsynced();

 private:
  struct Part {
    MemoryStore store;
    std::shared_ptr<const WriteSet> unsynced;
    /// Only the sync that was planned last takes place.
    std::uint64_t plan = 0;
  };

  [[nodiscard]] Part& part(Volume volume) { return parts_.at(static_cast<std::size_t>(volume)); }
  void plan_sync(Volume volume);
  void sync(Volume volume);
  void answer(Volume volume, Duration wait, Result<> result);

  Agenda& agenda_;
  DiskModel model_;
  Random random_;
  Listener listener_;
  std::array<Part, kVolumes.size()> parts_;
  DiskCondition condition_ = DiskCondition::ok;
  Duration extra_latency_{};
  std::uint64_t conditions_set_ = 0;
  std::uint64_t writes_ = 0;
};

}  // namespace quorate::lab
