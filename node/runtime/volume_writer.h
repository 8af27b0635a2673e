// The thread that writes one volume, so that a sync never holds up the member. Between writes
// it gives free space back.
#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "core/histogram.h"
#include "storage/database.h"

namespace quorate {

class VolumeWriter {
 public:
  /// Called on the writer's thread, once the write is durable or has failed.
  using Done = std::function<void(Result<>)>;
  /// Called there in its place. Nothing is written afterwards.
  using Damaged = std::function<void(const DamageError&)>;

  VolumeWriter(Database& database, Done done, Damaged damaged);
  VolumeWriter(const VolumeWriter&) = delete;
  VolumeWriter& operator=(const VolumeWriter&) = delete;
  /// Finishes the write in flight.
  ~VolumeWriter();

  /// Not again until this one is done.
  void write(std::shared_ptr<const WriteSet> writes);
  /// How long each has taken.
  [[nodiscard]] Histogram sync_times() const;

 private:
  void run();
  /// Null if no write comes in time, and nothing once it is time to stop.
  [[nodiscard]] std::optional<std::shared_ptr<const WriteSet>> take(
      std::chrono::milliseconds patience);

  Database& database_;
  Done done_;
  Damaged damaged_;
  mutable std::mutex mutex_;
  Histogram sync_times_;
  std::condition_variable changed_;
  std::shared_ptr<const WriteSet> next_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace quorate
