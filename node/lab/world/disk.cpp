#include "lab/world/disk.h"

#include <utility>

#include "lab/world/journal.h"

namespace quorate::lab {

Disk::Disk(Agenda& agenda, const DiskModel& model, std::uint64_t seed, Listener listener)
    : agenda_(agenda), model_(model), random_(seed), listener_(std::move(listener)) {}

void Disk::write(Volume volume, std::shared_ptr<const WriteSet> writes) {
  ensure(!part(volume).unsynced, "a volume has one write in flight at most");
  ++writes_;
  part(volume).unsynced = std::move(writes);
  plan_sync(volume);
}

void Disk::set_condition(DiskCondition condition, Duration extra_latency) {
  ++conditions_set_;
  if (condition == condition_ && extra_latency == extra_latency_) return;
  condition_ = condition;
  extra_latency_ = extra_latency;
  for (const Volume volume : kVolumes) {
    if (part(volume).unsynced) plan_sync(volume);
  }
}

void Disk::set_condition_for(Duration lasting, DiskCondition condition, Duration extra_latency) {
  set_condition(condition, extra_latency);
  agenda_.after(lasting, [this, setting = conditions_set_] {
    if (setting == conditions_set_) set_condition(DiskCondition::ok);
  });
}

void Disk::cut_power() {
  for (const Volume volume : kVolumes) {
    if (!part(volume).unsynced || !works()) continue;
    if (const auto whole = recover(tear(journal_record(*part(volume).unsynced), random_))) {
      store(volume).apply(*whole);
    }
  }
  drop_unsynced();
}

void Disk::drop_unsynced() {
  for (const Volume volume : kVolumes) {
    if (part(volume).unsynced) answer(volume, {}, failure(ErrorCode::storage, "the power failed"));
  }
}

void Disk::plan_sync(Volume volume) {
  const std::uint64_t plan = ++part(volume).plan;
  if (condition_ == DiskCondition::stall) return;
  const Duration latency = model_.sync + extra_latency_ + random_.between({}, model_.jitter);
  agenda_.after(latency, [this, volume, plan] {
    if (part(volume).plan == plan) sync(volume);
  });
}

void Disk::sync(Volume volume) {
  if (condition_ == DiskCondition::full) {
    answer(volume, {}, failure(ErrorCode::storage, "the disk is full"));
    return;
  }
  store(volume).apply(*part(volume).unsynced);
  // Now and then the member can read a write for a while before it hears that it is done.
  answer(volume, random_.below(4) == 0 ? random_.between({}, model_.jitter) : Duration{}, {});
  listener_.on_synced(volume);
}

void Disk::answer(Volume volume, Duration wait, Result<> result) {
  part(volume).unsynced = nullptr;
  ++part(volume).plan;
  agenda_.after(
      wait, [this, volume, result = std::move(result)] { listener_.on_written(volume, result); });
}

}  // namespace quorate::lab
